"""What the user says about a file, and what the file says about itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from data_lake.columns import COLUMNS, INPUT_PREFIX, OPERATOR_FORECAST, is_own_input
from data_lake.errors import LakeError
from data_lake.files.units import unit_named

# The roles that a column can have besides the lake's columns.
TIME, DATE, HOUR, OFFSET, ZONE, ISSUED = "time", "date", "hour", "offset", "zone", "issued_at"


def short_name(column: str) -> str:
    """A lake column without its unit, as `--column` takes it: `dew_point` for `dew_point_c`."""
    return column.rpartition("_")[0] if column in COLUMNS else column.removeprefix(INPUT_PREFIX)


def flag_for(role: str) -> str:
    return "--input" if is_own_input(role) else "--column"


def role_named(name: str) -> str:
    roles = {short_name(role): role for role in (*COLUMNS, TIME, DATE, HOUR, ZONE, ISSUED)}
    aliases = {column: column for column in COLUMNS} | {"timestamp": TIME, "load_forecast": OPERATOR_FORECAST}
    role = (roles | aliases).get(name.strip().lower().replace("-", "_"))
    if role is None:
        raise LakeError(f"--column does not know {name!r}. Choose from: {', '.join(roles)}.")
    return role


def columns_named(flags: Iterable[str]) -> dict[str, str]:
    """Headers by role, from the values of `--column`."""
    headers: dict[str, str] = {}
    for flag in flags:
        name, equals, header = flag.partition("=")
        if not equals:
            raise LakeError(f"--column {flag!r} does not say what the column is. Write --column load=HEADER.")
        if headers.setdefault(role_named(name), header.strip()) != header.strip():
            raise LakeError(f"--column names two headers for {name}. Import files that differ one at a time.")
    return headers


def inputs_named(flags: Iterable[str]) -> dict[str, str]:
    """Headers by lake column, from the values of `--input`."""
    # The operator's forecast is a column that no model takes, so it may well be wanted as an input.
    taken = {*COLUMNS, *map(short_name, COLUMNS), "timestamp", TIME, ISSUED} - {short_name(OPERATOR_FORECAST)}
    headers: dict[str, str] = {}
    for flag in flags:
        given, _, header = (part.strip() for part in flag.partition("="))
        name = given.lower().replace("-", "_")
        if not header:
            raise LakeError(f"--input {flag!r} needs a name and a header. Write --input plant=HEADER.")
        if not is_own_input(column := INPUT_PREFIX + name):
            raise LakeError(
                f"--input cannot have the name {given[:60]!r}. Begin with a letter, and use up to 40 of "
                "a to z, 0 to 9 and _."
            )
        if name in taken:
            raise LakeError(
                f"--input cannot have the name {name}, which is one of the lake's own columns. Choose "
                "another name; or, if it is that column, name it with --column."
            )
        if headers.setdefault(column, header) != header:
            raise LakeError(f"--input names two headers for {name}. Give each a name of its own.")
    return headers


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `stlf import`. Each overrules what would be recognised."""

    region_timezone: str
    region: str = ""  # its rows are taken from a file that has several regions' rows
    columns: Mapping[str, str] = field(default_factory=dict)  # header by role; "" means that there is none
    units: tuple[str, ...] = ()
    zone: str | tuple[str, ...] | None = None  # several are added up
    timezone: str | None = None
    hour_ending: bool | None = None
    day_first: bool | None = None
    decimal: str | None = None

    @property
    def zones(self) -> tuple[str, ...]:
        names = [self.zone] if isinstance(self.zone, str) else self.zone or ()
        return tuple(dict.fromkeys(filter(None, names)))

    def answered(self, answer: Mapping[str, Any]) -> "Options":
        """With these fields set. Columns and units join those already given."""
        units = {unit_named(name).quantity: name for name in (*self.units, *answer.get("units", ()))}
        joined = {"columns": {**self.columns, **answer.get("columns", {})}, "units": tuple(units.values())}
        return replace(self, **{**answer, **joined})

    def flags(self) -> list[str]:
        """As they are typed, without `--region`."""
        pairs = [
            *((flag_for(role), f"{short_name(role)}={header}") for role, header in self.columns.items()),
            *(("--unit", unit) for unit in self.units),
            *(("--zone", zone) for zone in self.zones),
            ("--timezone", self.timezone),
            ("--decimal", self.decimal and {".": "point", ",": "comma"}[self.decimal]),
        ]
        switches = (
            (self.hour_ending, "--hour-ending", "--hour-beginning"),
            (self.day_first, "--day-first", "--month-first"),
        )
        return [
            *(word for flag, value in pairs if value for word in (flag, value)),
            *(on if value else off for value, on, off in switches if value is not None),
        ]


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How one table is read. What is None is worked out from its cells."""

    name: str | None = None  # of a publisher's format
    columns: Mapping[str, str]  # header by role
    units: Mapping[str, str] = field(default_factory=dict)  # by role, where the header does not say
    missing: str | None = None  # a pattern for the cells that are no readings
    decimal: str | None = None  # for numbers that could have either mark
    timezone: str | None = None
    standard_time: bool | None = False  # the zone's winter clock all year; None if the rows must show
    hour_ending: bool | None = None
    ending_roles: tuple[str, ...] = ()  # means of the step before their time, where the rest are instants
    periods: int | None = None  # in a usual day, numbered on from midnight through any clock change
    day_first: bool | None = None
    zone: str | None = None  # the zone that the chosen columns hold
    total: str | None = None  # what the zone column calls the system
    zones_add_up: bool = False
    parent_zones: str | None = None  # header of a coarser zone column
    issued_at: datetime | None = None  # of its forecasts for later hours, where no column says
    averages_repeated_hour: bool = False  # autumn's two hours share one row
