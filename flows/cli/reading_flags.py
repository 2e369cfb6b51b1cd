"""The flags that say how to read a file. Give each the default None."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from data_lake.files.layout import Options


class _Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _flag(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="How to read a file", **settings)


ColumnOption = Annotated[
    list[str] | None,
    _flag(metavar="NAME=HEADER", help="Which column is load, temperature, time, ... Repeatable."),
]
UnitOption = Annotated[
    list[str] | None,
    _flag("--unit", metavar="UNIT", help="Where headers do not say: kW, kWh, F, 10MW, ... Repeatable."),
]
HourEndingOption = Annotated[
    bool | None, _flag("--hour-ending/--hour-beginning", help="Whether times end or begin their intervals.")
]
ZoneOption = Annotated[
    list[str] | None,
    _flag(
        metavar="NAME",
        show_default="the system's total",
        help="In a file that holds several. Repeat it to add some up.",
    ),
]
DayFirstOption = Annotated[
    bool | None, _flag("--day-first/--month-first", help="How to read a date like 01/02/2024.")
]
DecimalOption = Annotated[_Mark | None, _flag(help="The decimal mark, for numbers like 1.234.")]
TimezoneOption = Annotated[
    str | None, _flag(metavar="ZONE", show_default="the region's", help="The file's clock: UTC, UTC-5, ...")
]


def reading_options(
    *,
    column: ColumnOption,
    unit: UnitOption,
    hour_ending: HourEndingOption,
    zone: ZoneOption,
    day_first: DayFirstOption,
    decimal: DecimalOption,
    timezone: TimezoneOption,
    inputs: list[str] | None = None,
) -> "Options":
    """For no region yet: replace `region` and `region_timezone`."""
    from data_lake.files.layout import Options, columns_named, inputs_named

    return Options(
        region_timezone="UTC",
        columns=columns_named(column or []) | inputs_named(inputs or []),
        units=tuple(unit or ()),
        zone=tuple(zone or ()),
        timezone=timezone,
        hour_ending=hour_ending,
        day_first=day_first,
        decimal={_Mark.POINT: ".", _Mark.COMMA: ","}[decimal] if decimal else None,
    )
