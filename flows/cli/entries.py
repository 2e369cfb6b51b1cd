"""What `stlf imports`, `undo` and `forget` say. They orchestrate nothing, so they start no Prefect."""

import pandas as pd

from data_lake import Entry, Retracted
from data_lake.entries import IMPORT, UNDO
from data_lake.files.words import printable
from flows.cli.output import console, warning_only
from tasks.history.aftermath import forecast_to_replace, models_after
from tasks.workspace import Workspace

_LONGEST_LABEL = 80


def undo_command(workspace: Workspace, region: str, number: int) -> str:
    return f"stlf undo {number}" + (f" --region {region}" if len(workspace.regions()) > 1 else "")


def title(entry: Entry) -> str:
    if entry.kind == UNDO:
        return f"undo {entry.undoes or ''}".strip()
    label = printable(entry.label)
    label = label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"
    return f"{IMPORT} {label}".strip() if entry.kind == IMPORT else entry.kind


def contents(entry: Entry, timezone: str) -> str:
    if entry.first is None or entry.last is None:
        return "no values"
    first, last = local(entry.first, timezone), local(entry.last, timezone)
    return f"{entry.values:,} values of {', '.join(entry.columns)}, {first} to {last}"


def local(moment: pd.Timestamp, timezone: str) -> str:
    return f"{moment.tz_convert(timezone):%Y-%m-%d %H:%M}"


def show_retraction(workspace: Workspace, region: str, done: Retracted) -> None:
    entry, say = done.entry, lambda text: console.print(f"{region}: {text}")
    what = contents(entry, workspace.settings.regions[region].timezone)
    if entry.undoes:
        undone = workspace.lake.imports(region)[entry.undoes - 1]
        say(f"Undid number {undone.number}, {title(undone)}: {what}.")
        say(f"{done.withdrawn:,} values withdrawn, {done.restored:,} brought back.")
    else:
        say(f"Withdrew {what}.")
    if done.kept:
        others = f"import {', '.join(map(str, done.kept_by))}" if done.kept_by else "a live source"
        say(f"{done.kept:,} values stay, as {others} gave them too. `stlf forget` withdraws those.")
    with warning_only("looking at the models"):
        for line in models_after(workspace, region):
            say(line)
    with warning_only("looking at the forecasts"):
        if stale := forecast_to_replace(workspace, region):
            say(stale)
    say(f"Nothing was deleted. To reverse this, run `{undo_command(workspace, region, entry.number)}`.")
