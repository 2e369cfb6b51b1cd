"""`stlf import`: store the load, the weather and a user's own inputs from files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import HERE, RegionOption, WorkspaceOption
from tasks.errors import UserError


class _Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, Excel, Parquet or zip.")],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="Which column is load, temperature, time, ... Repeatable."),
    ] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input", metavar="NAME=HEADER", help="A column of your own that is known ahead. Repeatable."
        ),
    ] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(
            "--unit", metavar="UNIT", help="Where headers do not say: kW, kWh, F, 10MW, ... Repeatable."
        ),
    ] = None,
    hour_ending: Annotated[
        bool | None,
        typer.Option("--hour-ending/--hour-beginning", help="Whether times end or begin their intervals."),
    ] = None,
    zone: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            show_default="the system's total",
            help="In a file that holds several. Repeat it to add some up.",
        ),
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read a date like 01/02/2024.")
    ] = None,
    decimal: Annotated[_Mark | None, typer.Option(help="The decimal mark, for numbers like 1.234.")] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", show_default="the region's", help="The file's clock: UTC, UTC-5, ..."),
    ] = None,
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
    from data_lake.files.layout import Options, columns_named, inputs_named
    from data_lake.files.questions import Unanswered
    from flows.cli.storing import store
    from tasks.workspace import Workspace

    opened, now = Workspace.open(workspace), pd.Timestamp.now("UTC")
    timezones = {name: opened.settings.regions[name].timezone for name in opened.regions(region)}
    batches = {}
    for name, region_timezone in timezones.items():
        options = Options(
            region=name,
            region_timezone=region_timezone,
            columns=columns_named(column or []) | inputs_named(inputs or []),
            units=tuple(unit or ()),
            zone=tuple(zone or ()),
            timezone=timezone,
            hour_ending=hour_ending,
            day_first=day_first,
            decimal={_Mark.POINT: ".", _Mark.COMMA: ","}[decimal] if decimal else None,
        )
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
