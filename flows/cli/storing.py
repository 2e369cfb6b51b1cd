"""The second half of `stlf import`: store what was read, if it fits the lake."""

from typing import TYPE_CHECKING

from flows.cli.output import console

if TYPE_CHECKING:
    import pandas as pd

    from data_lake.files.batch import Batch
    from tasks.workspace import Workspace


def store(
    workspace: "Workspace",
    batches: "dict[str, Batch]",
    now: "pd.Timestamp",
    *,
    dry_run: bool = False,
    force: bool = False,
) -> None:
    from data_lake.files.summary import describe
    from flows.cli.entries import undo_command
    from tasks.history.importing import Refused, import_histories
    from tasks.inbox.folders import Inbox
    from tasks.inbox.layouts import remember

    for name, batch in batches.items():
        console.print("\n".join(describe(batch, workspace.settings.regions[name].timezone, now)))
    histories = {name: batch.history for name, batch in batches.items()}
    label = ", ".join(dict.fromkeys(part.path.name for batch in batches.values() for part in batch.parts))
    refusal = None
    try:
        imports = import_histories(workspace, histories, now, label=label, dry_run=dry_run, force=force)
    except Refused as error:
        imports, refusal = error.imports, error
    for name, one in imports.items():
        for objection in one.objections:
            if not refusal or objection not in str(refusal):
                console.print(f"{name}: Warning: {objection}")
        for note in one.notes:
            console.print(f"{name}: Note: {note}")
        counts = "{:,} new values, {:,} revised, {:,} unchanged".format(*one.added)
        if dry_run:
            console.print(f"{name}: {counts}. This was a dry run: nothing was stored.")
        elif not refusal:
            console.print(f"{name}: {counts}.")
            remember(workspace.lake, batches[name], one.number)
            for path in batches[name].files:
                Inbox(workspace.root, name).settle(path.name)
        if one.number and (one.objections or one.added.revised):
            console.print(f"{name}: To take it back, run `{undo_command(workspace, name, one.number)}`.")
    if refusal:
        raise refusal
