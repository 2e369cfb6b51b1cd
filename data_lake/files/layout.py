"""What the user says about a file, and what the file says about itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from data_lake.columns import COLUMNS, OPERATOR_FORECAST
from data_lake.errors import LakeError

# The roles that a column can have besides the lake's columns.
TIME, DATE, HOUR, OFFSET, ZONE, ISSUED = "time", "date", "hour", "offset", "zone", "issued_at"


def short_name(column: str) -> str:
    """A lake column without its unit, as `--column` takes it: `dew_point` for `dew_point_c`."""
    return column.rpartition("_")[0] if column in COLUMNS else column


def role_named(name: str) -> str:
    roles = {short_name(role): role for role in (*COLUMNS, TIME, DATE, HOUR, ZONE, ISSUED)}
    aliases = {column: column for column in COLUMNS} | {"timestamp": TIME, "load_forecast": OPERATOR_FORECAST}
    role = (roles | aliases).get(name.strip().lower().replace("-", "_"))
    if role is None:
        raise LakeError(f"--column does not know {name!r}. Choose from: {', '.join(roles)}.")
    return role


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `stlf import`. Each overrules what would be recognised."""

    region_timezone: str
    region: str = ""  # its rows are taken from a file that has several regions' rows
    columns: Mapping[str, str] = field(default_factory=dict)  # header by role; "" means that there is none
    units: tuple[str, ...] = ()
    zone: str | None = None
    timezone: str | None = None
    hour_ending: bool | None = None
    day_first: bool | None = None
    decimal: str | None = None


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How one table is read. What is None is worked out from its cells."""

    name: str | None = None  # of an operator's format
    columns: Mapping[str, str]  # header by role
    units: Mapping[str, str] = field(default_factory=dict)  # by role, where the header does not say
    timezone: str | None = None
    hour_ending: bool | None = None
    day_first: bool | None = None
    zone: str | None = None  # the zone that the chosen columns hold
    total: str | None = None  # what the zone column calls the system
    zones_add_up: bool = False
    parent_zones: str | None = None  # header of a coarser zone column
    issued_at: datetime | None = None  # of all its forecasts, where no column says
    averages_repeated_hour: bool = False  # autumn's two hours share one row
