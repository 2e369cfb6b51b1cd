"""Import each file of a region's inbox, or set it aside with its reason."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data_lake import LakeError
from data_lake.files.batch import Batch, read_files
from data_lake.files.layout import Options
from data_lake.files.summary import describe
from data_lake.files.words import printable
from tasks.errors import UserError, is_mendable, one_line
from tasks.history.importing import Imported, Refused, import_histories, store_examined
from tasks.inbox.dating import as_known, when_written
from tasks.inbox.folders import IMPORTED, IMPORTING, INBOX, REFUSED, Inbox, Taken, written_at
from tasks.inbox.layouts import Remembered, recall, standing_layouts
from tasks.inbox.writing import wait_for_quiet, why_it_waits
from tasks.workspace import Workspace, workspace_lock

_MOST_TRIES = 2


@dataclass(frozen=True)
class _Accepted:
    history: pd.DataFrame
    written: pd.Timestamp
    examined: Imported
    account: list[str]  # of how it was read


def empty_inbox(workspace: Workspace, region: str) -> Iterator[str]:
    """Yields lines for the log. A fault of the lake or the disk raises, and keeps the files for next time."""
    inbox = Inbox(workspace.root, region)
    with workspace_lock(workspace.root, f"inbox-{region}"):
        for left_over in inbox.taken(IMPORTING):
            yield from _import_or_refuse(workspace, inbox, left_over)
        wait_for_quiet(inbox.arrivals())
        for path in inbox.arrivals():
            if why := why_it_waits(path):
                yield printable(f"{region}: {path.name} waits in the inbox: {why}.")
            elif taken := inbox.take(path):
                yield from _import_or_refuse(workspace, inbox, taken)


def _import_or_refuse(workspace: Workspace, inbox: Inbox, taken: Taken) -> list[str]:
    region, name = inbox.region, printable(taken.path.name)
    entries = workspace.lake.imports(region)
    if any(entry.at == taken.at for entry in entries):
        lines = [f"{region}: {name} was imported by an ingest that did not finish."]
    else:
        known = standing_layouts(workspace.lake, region, entries)
        try:
            with _counting_kills(taken):
                accepted = _examine(workspace, region, taken, known)
        except Exception as error:
            return _set_aside(taken, region, str(error) if is_mendable(error) else one_line(error))
        lines = _store(workspace, region, taken, accepted)
    inbox.settle(taken.path.name)
    taken.move_to(IMPORTED)
    return [_as_if_in(IMPORTED, line, taken) for line in lines]


@contextmanager
def _counting_kills(taken: Taken) -> Iterator[None]:
    """A file that takes all the memory must not stop every morning. Only a kill leaves the count behind."""
    tries = taken.path.with_name(".tries")
    with suppress(OSError), tries.open("ab") as file:  # a full disk is not the file's fault
        file.write(b".")
    try:
        if tries.exists() and tries.stat().st_size > _MOST_TRIES:
            raise UserError(
                f"{_MOST_TRIES} ingests were killed while they read {printable(str(taken.path))}. "
                "If it is very large, split it."
            )
        yield
    finally:
        tries.unlink(missing_ok=True)


def _examine(workspace: Workspace, region: str, taken: Taken, known: list[Remembered]) -> _Accepted:
    """Read the file and put it to the checks of any import. It stores nothing."""
    path, now, timezone = taken.path, pd.Timestamp(taken.at), workspace.settings.regions[region].timezone
    plain, where = Options(region=region, region_timezone=timezone), _where(workspace, region)
    options, is_same_layout = recall(path, known, plain)
    flags = options.flags()
    command = printable(shlex.join(["stlf", "import", str(path), *flags, *where]))
    batch = read_files([path], options, now, where)
    if not is_same_layout and flags and _reads_otherwise(path, plain, now, batch):
        raise UserError(
            f"{printable(str(path))}: Its headers are like those of an earlier import, but not the same. "
            f"If that one's flags are right for it, run:\n  {command}"
        )
    modified = pd.Timestamp(int(written_at(path) * 1e6), unit="us", tz="UTC")
    written = when_written(batch.history, modified, now)
    history = as_known(batch.history, written)
    try:
        examined = import_histories(workspace, {region: history}, now, written=written, dry_run=True)[region]
    except Refused as refusal:
        raise UserError(
            f"{printable(str(path))}: {refusal.imports[region].objections[0]} "
            f"If the file is right, run:\n  {command} --force"
        ) from None
    recalled = [printable(f"  Flags    {shlex.join(flags)}, as last time")] if flags else []
    return _Accepted(history, written, examined, [*describe(batch, timezone, written), *recalled])


def _reads_otherwise(path: Path, plain: Options, now: pd.Timestamp, batch: Batch) -> bool:
    try:
        return not read_files([path], plain, now).history.equals(batch.history)
    except LakeError:
        return False


def _store(workspace: Workspace, region: str, taken: Taken, accepted: _Accepted) -> list[str]:
    label = f"{INBOX}/{printable(taken.path.name)}"
    now = pd.Timestamp(taken.at)
    done = store_examined(
        workspace, region, accepted.history, accepted.examined, now, label=label, written=accepted.written
    )
    counts = "{:,} new values, {:,} revised, {:,} unchanged".format(*done.added)
    number = f" It is import {done.number}." if done.number else ""
    notes = [f"{region}: Note: {note}" for note in done.notes]
    return [*accepted.account, *notes, f"{region}: {label}: {counts}.{number}"]


def _set_aside(taken: Taken, region: str, reason: str) -> list[str]:
    reason = _as_if_in(REFUSED, reason, taken)
    taken.reason.write_text(f"{reason}\n", encoding="utf-8", errors="replace")
    taken.move_to(REFUSED)
    return [f"{region}: Warning: {printable(taken.path.name)} was refused, and set aside. {reason}"]


def _as_if_in(stage: str, text: str, taken: Taken) -> str:
    """With the path that the file is about to have, so that a command in the text works when pasted."""
    moment = taken.path.parent.name
    return text.replace(f"{IMPORTING}{os.sep}{moment}", f"{stage}{os.sep}{moment}")


def _where(workspace: Workspace, region: str) -> list[str]:
    return ["--workspace", str(workspace.root), *["--region", region] * (len(workspace.regions()) > 1)]
