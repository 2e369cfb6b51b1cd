"""`stlf import`: store the load, the weather and a user's own inputs from files."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from flows.cli import reading_flags as reading
from flows.cli.options import HERE, RegionOption, WorkspaceOption
from tasks.errors import UserError


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, Excel, Parquet or zip.")],
    column: reading.ColumnOption = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input", metavar="NAME=HEADER", help="A column of your own that is known ahead. Repeatable."
        ),
    ] = None,
    unit: reading.UnitOption = None,
    hour_ending: reading.HourEndingOption = None,
    zone: reading.ZoneOption = None,
    day_first: reading.DayFirstOption = None,
    decimal: reading.DecimalOption = None,
    timezone: reading.TimezoneOption = None,
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be stored, and store nothing.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Store it even if it does not fit what the lake holds.")
    ] = False,
) -> None:
    """Store the load, weather and your own inputs in files. If one is refused, nothing is stored."""
    import pandas as pd

    from data_lake.files.batch import read_files
    from data_lake.files.questions import Unanswered
    from flows.cli.storing import store
    from tasks.workspace import Workspace

    opened, now = Workspace.open(workspace), pd.Timestamp.now("UTC")
    timezones = {name: opened.settings.regions[name].timezone for name in opened.regions(region)}
    flags = reading.reading_options(
        column=column,
        unit=unit,
        hour_ending=hour_ending,
        zone=zone,
        day_first=day_first,
        decimal=decimal,
        timezone=timezone,
        inputs=inputs,
    )
    batches = {}
    for name, region_timezone in timezones.items():
        options = replace(flags, region=name, region_timezone=region_timezone)
        other_flags = [
            *["--workspace", str(workspace)] * (workspace != HERE),
            *["--region", name] * bool(region or len(timezones) > 1),
            *["--dry-run"] * dry_run,
            *["--force"] * force,
        ]
        try:
            batches[name] = read_files(files, options, now, other_flags)
        except Unanswered as refusal:
            if len(timezones) == 1:
                raise
            raise UserError(f"Choose one of {', '.join(timezones)} with --region. {refusal}") from None
        if zone or any(part.reading.zone != name for part in batches[name].parts):
            opened.one_region(region)  # only files that name each row's region can fill several
    store(opened, batches, now, dry_run=dry_run, force=force)
