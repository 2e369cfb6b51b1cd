"""`stlf forecast`. It reads the lake, and starts nothing."""

import sys
from contextlib import suppress
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import reading_flags as reading
from flows.cli.options import HERE, DateOption, RegionOption, WorkspaceOption, parse_day
from flows.cli.table_files import OutputOption, check_output, write_table
from flows.cli.what_if import WarmerOption, WeatherOption, other_weather, parse_degrees, show_what_if
from tasks.errors import UserError, is_mendable

if TYPE_CHECKING:
    import pandas as pd

    from tasks.workspace import Workspace

_MOST_DAYS = 3660


def command(
    day: DateOption = None,
    days: Annotated[str, typer.Option(metavar="N", help="How many days, from that one on.")] = "1",
    output: OutputOption = None,
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    warmer: WarmerOption = None,
    weather: WeatherOption = None,
    column: reading.ColumnOption = None,
    unit: reading.UnitOption = None,
    hour_ending: reading.HourEndingOption = None,
    zone: reading.ZoneOption = None,
    day_first: reading.DayFirstOption = None,
    decimal: reading.DecimalOption = None,
    timezone: reading.TimezoneOption = None,
) -> None:
    """Show the published forecast, or write it to a file. Or ask what other weather would make of it."""
    first, count = None if day is None else parse_day("--date", day), _parse_days(days)
    if warmer is not None and weather:
        raise UserError("--warmer and --weather each set the weather. Give one of them.")
    if not weather and any(
        one is not None for one in (column, unit, hour_ending, zone, day_first, decimal, timezone)
    ):
        raise UserError(
            "Flags such as --unit and --timezone say how to read a file. Name one with --weather."
        )
    asked = weather if warmer is None else parse_degrees(warmer)
    check_output(output)
    import pandas as pd

    from flows.cli.output import console
    from flows.cli.week import show_forecast
    from tasks.workspace import Workspace

    opened = Workspace.open(workspace)
    regions, found, failures = [opened.one_region(region)] if weather else opened.regions(region), {}, []
    if asked is not None:
        from tasks.explaining.what_if import what_if

        given = {"--date": day, "--days": count > 1 and count, "--output": output, "--region": region}
        given["--workspace"] = workspace != HERE and workspace
        flags = [word for flag, value in given.items() if value for word in (flag, str(value))]
        options = reading.reading_options(
            column=column,
            unit=unit,
            hour_ending=hour_ending,
            zone=zone,
            day_first=day_first,
            decimal=decimal,
            timezone=timezone,
        )
        other = other_weather(opened, regions[0], asked, options, flags)
    for name in regions:
        try:
            rows = read_published(opened, name, first, count)
            if asked is not None:
                rows, warnings = what_if(opened, name, rows, other)
                for warning in warnings:
                    _warn(f"{name}: {warning}")
            found[name] = rows
        except Exception as error:
            if not is_mendable(error):
                raise
            failures.append(f"{name}: {error}")
    if not output:
        for name, rows in found.items():
            if asked is None:
                show_forecast(name, rows, opened.settings.regions[name].timezone)
            else:
                show_what_if(name, rows, str(other))
    elif found:
        table = pd.concat([rows.assign(region=name) for name, rows in found.items()])
        write_table(table if len(regions) > 1 else table.drop(columns="region"), output)
        console.print(f"Wrote {len(table):,} hours of {', '.join(found)} to {output}.")
    if failures:
        raise UserError("\n".join(failures))


def read_published(workspace: "Workspace", region: str, first: date | None, days: int = 1) -> "pd.DataFrame":
    """The published columns and `lead_days`. It warns where that is not what was asked for."""
    import pandas as pd

    from data_lake import LakeError
    from tasks.history.aftermath import forecast_to_replace
    from tasks.publishing.published import default_day, published_days

    lake, timezone = workspace.lake, workspace.settings.regions[region].timezone
    if first is None:
        if (first := default_day(lake, region, timezone)) is None:
            raise UserError("nothing is published for tomorrow or before. Run `stlf publish`.")
        if first <= pd.Timestamp.now(timezone).date():
            _warn(f"{region}: nothing is published for tomorrow. The newest forecast is for {first}.")
    asked = [first + timedelta(days=offset) for offset in range(days)]
    rows = published_days(lake, region, timezone, first, asked[-1])
    if rows.empty:
        own = lake.forecasts.days(region)
        remedy = f"The day-ahead forecasts run from {own[0]} to {own[-1]}." if own else "Run `stlf publish`."
        raise UserError(f"nothing is published for {first}. {remedy}")
    present = set(rows["local_time"].str[:10])
    if missing := [day for day in asked if day.isoformat() not in present]:
        _warn(
            f"{region}: nothing is published for {len(missing)} of those days, the first being {missing[0]}."
        )
    with suppress(LakeError):  # what is published can be read while the history is damaged
        if stale := forecast_to_replace(workspace, region):
            _warn(f"{region}: {stale}")
    return rows


def _parse_days(text: str) -> int:
    if not (text.isdecimal() and len(text) < 9 and 1 <= int(text) <= _MOST_DAYS):
        raise UserError(f"--days {text!r} is not a number of days. Give one from 1 to {_MOST_DAYS}.")
    return int(text)


def _warn(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr)
