"""From a local clock to UTC, through the hour that spring skips and the one that autumn repeats."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from data_lake.errors import LakeError
from data_lake.files.questions import UnknownClock
from data_lake.files.words import quoted

# Abbreviations are not unique, so those of the file's own zone come first.
_ZONES_BY_HABIT = (
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Europe/London", "Europe/Brussels", "Europe/Athens", "Australia/Sydney"),
)
_AUSTRALIAN_HOURS = {"EST": 10, "EDT": 11, "CST": 9.5, "CDT": 10.5, "WST": 8}  # often written without the A
_FIRST, _SECOND = ("A", "N", "FALSE"), ("B", "X", "*", "DST", "Y", "TRUE")  # marks on the repeated hour
_ALL_YEAR = {"EST": ("ET", "EPT"), "CST": ("CT",), "MST": ("MT",), "PST": ("PT",)}  # by the winter's name
_SECOND_OF_TIME = pd.Timedelta(seconds=1)


def clock_named(name: str) -> tzinfo:
    """A zone such as Europe/Paris, or a fixed offset such as UTC-5."""
    match = re.fullmatch(r"(?i)(?:UTC|GMT)? ?([+-]?)(\d\d?)(?::?([0-5]\d))?", name)
    if match and int(match[2]) <= 14:
        return timezone(
            timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * (-1 if match[1] == "-" else 1)
        )
    try:
        return ZoneInfo("UTC" if name.upper() in ("Z", "UTC", "GMT") else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise LakeError(
            f"{quoted(name)} is no time zone. Give --timezone a name such as Europe/Paris, or UTC-5."
        ) from None


def abbreviations_of(clock: tzinfo) -> dict[str, float]:
    """Seconds ahead of UTC, by the names of its winter and its summer."""
    moments = (datetime(2020, month, 1, tzinfo=clock) for month in (1, 7))
    return {str(moment.tzname()): (moment.utcoffset() or timedelta()).total_seconds() for moment in moments}


def standard_time_of(clock: tzinfo, year: int) -> tzinfo:
    offsets = (datetime(year, month, 1, tzinfo=clock).utcoffset() or timedelta() for month in (1, 7))
    return timezone(min(offsets))


def offsets_of(labels: pd.Series, clock: tzinfo, is_named: bool) -> pd.Series:
    """Seconds ahead of UTC that each label stands for; NaN where the clock must decide.

    It decides for unknown labels too if the user named it.
    """
    abbreviations = {"Z": 0.0, "UTC": 0.0, "MEZ": 3600.0, "MESZ": 7200.0}
    for zone in (*map(ZoneInfo, _ZONES_BY_HABIT), clock):
        abbreviations |= abbreviations_of(zone)
    own = abbreviations_of(clock)
    abbreviations |= {name[:2]: offset for name, offset in own.items() if name[1:] in ("ST", "DT")}  # AS, AD
    if str(clock).startswith("Australia/"):
        abbreviations |= {label: 3600.0 * hours for label, hours in _AUSTRALIAN_HOURS.items()}
    own_names = [name for season in own for name in _ALL_YEAR.get(season.removeprefix("A"), ())]
    on_the_clock = ("", "LOCAL", str(clock).upper(), *own_names, *_FIRST, *_SECOND)
    offsets = {}
    for label in labels.unique():
        if label in abbreviations:
            offsets[label] = abbreviations[label]
        elif re.fullmatch(r"(?:UTC|GMT)? ?[+-]?(\d\d?(:\d\d)?|\d{4})", label):
            offsets[label] = (clock_named(label).utcoffset(None) or timedelta()).total_seconds()
        elif not is_named and label not in on_the_clock:
            raise UnknownClock(
                f"Its times are marked {quoted(label)}, which {clock} does not use. "
                "Name their time zone with --timezone.",
                timezone=str(clock),
            )
    return labels.map(offsets).astype(float)


def to_utc(rows: pd.DataFrame, values: pd.DataFrame, clock: tzinfo, ending: bool) -> pd.DataFrame:
    """Place rows of `wall`, `label`, `offset` and `series`, in the file's order, whose readings are `values`.

    Gives `utc` (NaT for a time that the clocks skipped), `twin` (the other candidate for a repeated time that
    has one row) and `is_guess` (a repeated time whose rows could be told apart only by their neighbours).
    """
    offsets = rows["offset"]
    placed = pd.DataFrame({"utc": rows["wall"] - pd.to_timedelta(offsets, unit="s")})
    placed = placed.assign(twin=placed["utc"].where(offsets.isna()), is_guess=False)
    local = rows[offsets.isna()]
    if len(local):
        early, late = _candidates(local["wall"], clock)
        if ending:
            early, late = _candidates_for_ends(local, values.loc[local.index], clock, early, late)
        placed.loc[local.index, "utc"] = early
        is_repeated = early < late
        if (local["label"][~is_repeated] == "DST").any():  # it marks all of summer, not the second hour
            local = local.assign(label="")
        if is_repeated.any():
            _place_repeated(placed, local[is_repeated].assign(late=late), rows, values)
    return placed


def _candidates(wall: pd.Series, clock: tzinfo) -> tuple[pd.Series, pd.Series]:
    """The earlier and the later moment at which the clock showed each time."""
    one, other = (
        wall.dt.tz_localize(clock, ambiguous=np.full(len(wall), is_summer), nonexistent="NaT").dt.tz_convert(
            None
        )
        for is_summer in (True, False)
    )
    return one.where(one < other, other), one.where(one > other, other)


def _candidates_for_ends(
    rows: pd.DataFrame, values: pd.DataFrame, clock: tzinfo, early: pd.Series, late: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """The interval that ends at a clock change is named by the new clock in some files, by the old in others.

    Each day takes the reading that leaves fewer of its rows without a place.
    """
    old_early, old_late = (
        time + _SECOND_OF_TIME for time in _candidates(rows["wall"] - _SECOND_OF_TIME, clock)
    )
    is_filled = values.iloc[:, 0].fillna(0) != 0
    is_again = rows.duplicated(["series", "wall"]) | rows["label"].isin(_SECOND)

    def faults(first: pd.Series, second: pd.Series) -> pd.Series:
        # A tie in spring goes to the new clock: ISO New England's filler is the hour ending 02.
        homeless = (first.isna() & is_filled) | (is_again & (first == second))
        return homeless.groupby(rows["wall"].dt.normalize()).transform("sum")

    is_spring = (early.isna() | old_early.isna()).groupby(rows["wall"].dt.normalize()).transform("any")
    old, new = faults(old_early, old_late), faults(early, late)
    is_old = (old < new) | ((old == new) & ~is_spring)
    return old_early.where(is_old, early), old_late.where(is_old, late)


def _place_repeated(
    placed: pd.DataFrame, repeated: pd.DataFrame, rows: pd.DataFrame, values: pd.DataFrame
) -> None:
    """Move the second row for each repeated time to the later moment."""
    steps = rows.groupby("series")["wall"].diff().dt.total_seconds()
    forwards, backwards = (steps > 0).sum(), (steps < 0).sum()
    is_shuffled = min(forwards, backwards) > 0.15 * (forwards + backwards)
    settled = placed["utc"].drop(repeated.index).dropna()
    for (series, _), group in repeated.groupby(["series", "wall"]):
        group = group.iloc[::-1] if backwards > forwards else group
        early, late = placed.at[group.index[0], "utc"], group["late"].iloc[0]
        is_second = group["label"].isin(_SECOND).to_numpy()
        if len(group) == 1 and group["label"].iloc[0] == "":
            placed.loc[group.index, "twin"] = late
        elif not is_second.any():
            readings = values.loc[group.index]
            is_second = pd.factorize(pd.util.hash_pandas_object(readings, index=False))[0] > 0
            if not is_second.any():
                is_second = np.arange(len(group)) > 0
            elif is_shuffled:
                around = settled[rows.loc[settled.index, "series"] == series]
                before = values.loc[around[around < early].nlargest(1).index].iloc[:, 0].mean()
                after = values.loc[around[around > late].nsmallest(1).index].iloc[:, 0].mean()
                change = readings.iloc[:, 0][is_second].mean() - readings.iloc[:, 0][~is_second].mean()
                is_second = ~is_second if change * (after - before) < 0 else is_second
                placed.loc[group.index, "is_guess"] = True
        placed.loc[group.index[is_second], "utc"] = late
