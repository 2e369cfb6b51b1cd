"""`stlf export`: write the hourly history to a file."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import HERE, RegionOption, WorkspaceOption
from flows.cli.table_files import write_table
from tasks.errors import UserError


def command(
    output: Annotated[Path, typer.Option(metavar="FILE.parquet", help="Where to write; .csv works too.")],
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
) -> None:
    """Write the hourly history, in the lake's column names. Several regions get a `region` column."""
    import pandas as pd

    from data_lake.columns import lake_columns
    from flows.cli.output import console
    from tasks.workspace import Workspace

    if output.suffix.lower() not in (".parquet", ".csv"):
        raise UserError(f"Cannot tell what to write to {str(output)!r}. End its name with .parquet or .csv.")
    opened = Workspace.open(workspace)
    regions = opened.regions(region)
    histories = {name: history for name in regions if len(history := opened.lake.history(name))}
    if not histories:
        raise UserError("There is no history to export. Add some with `stlf import` or `stlf ingest`.")
    rows = pd.concat([history.assign(region=name) for name, history in histories.items()])
    rows = rows[["timestamp", *["region"] * (len(regions) > 1), *lake_columns(rows)]]

    write_table(rows, output)
    console.print(f"Wrote {len(rows):,} hours of {', '.join(histories)} to {output}.")
