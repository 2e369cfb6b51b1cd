"""The second half of `stlf import`: store what was read."""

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

    for name, batch in batches.items():
        console.print("\n".join(describe(batch, workspace.settings.regions[name].timezone, now)))
        if dry_run:
            continue
        new, revised, unchanged = workspace.lake.add(name, batch.history, source="import", now=now)
        console.print(f"{name}: {new:,} new values, {revised:,} revised, {unchanged:,} unchanged.")
