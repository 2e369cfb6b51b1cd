"""`stlf forecast` with `--warmer` or `--weather`."""

import math
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tasks.errors import UserError

if TYPE_CHECKING:
    import pandas as pd

    from data_lake.files.layout import Options
    from tasks.explaining.other_weather import Warmer, WeatherFile
    from tasks.workspace import Workspace

_PANEL = "What if (stores nothing)"
WarmerOption = Annotated[
    str | None,
    typer.Option(metavar="DEGREES_C", rich_help_panel=_PANEL, help="So much warmer; negative for colder."),
]
WeatherOption = Annotated[
    Path | None, typer.Option(metavar="FILE", rich_help_panel=_PANEL, help="The weather in this file.")
]
_MOST_DEGREES_C = 50


def parse_degrees(text: str) -> float:
    try:
        degrees_c = float(text)
    except ValueError:
        degrees_c = math.nan
    if not abs(degrees_c) <= _MOST_DEGREES_C:
        raise UserError(
            f"--warmer {text!r} is not a change in °C. Give a number from -{_MOST_DEGREES_C} to "
            f"{_MOST_DEGREES_C}, such as 3 or -2.5."
        )
    return degrees_c


def other_weather(
    workspace: "Workspace", region: str, asked: float | Path, options: "Options", other_flags: list[str]
) -> "Warmer | WeatherFile":
    from flows.cli.output import console
    from tasks.explaining.other_weather import Warmer, WeatherFile

    if not isinstance(asked, Path):
        return Warmer(asked)
    timezone = workspace.settings.regions[region].timezone
    file = WeatherFile.read(asked, replace(options, region=region, region_timezone=timezone), other_flags)
    console.print("\n".join(file.understood))
    return file


def show_what_if(region: str, hours: "pd.DataFrame", weather: str) -> None:
    """One day by the hour, and each day's peak and energy."""
    from flows.cli.output import console
    from flows.cli.tables import new_table
    from tasks.explaining.rounding import Rounding

    rounding = Rounding.for_size(hours["forecast_mw"].abs().max())

    def beside(values: "pd.Series") -> list[str]:
        published, other = map(rounding.steps, values[["forecast_mw", "what_if_mw"]])
        return [rounding.written(published), rounding.written(other), rounding.signed(other - published)]

    days = hours[["forecast_mw", "what_if_mw"]].groupby(hours["local_time"].str[:10])
    console.print(
        f"{region}: {' to '.join(dict.fromkeys([min(days.groups), max(days.groups)]))}, {weather}",
        style="bold",
    )
    if len(days) == 1:
        table = new_table("Local hour", ["Published MW", "What-if MW", "Change"])
        for _, hour in hours.iterrows():
            table.add_row(hour["local_time"][11:16], *beside(hour))
        console.print(table)
    table = new_table("Day", ["Peak MW", "What if", "Change", "Energy MWh", "What if", "Change"])
    for day, own in days:
        name = f"{date.fromisoformat(day):%a %d %b}" + (f" ({len(own)} h)" if len(own) != 24 else "")
        table.add_row(name, *beside(own.max()), *beside(own.sum()))
    console.print(table)
