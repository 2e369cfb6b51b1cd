"""Whether a file's times fit the clock that they are read on, and which end of the interval they mark."""

from datetime import tzinfo

import pandas as pd

from data_lake.files.clock import standard_time_of, to_utc
from data_lake.files.layout import Layout
from data_lake.files.questions import Question, UnknownClock
from data_lake.files.stated_clock import lines_on_the_clock
from data_lake.files.words import mentions

_HOUR = pd.Timedelta(hours=1)


def check_title(title: str, clock: tzinfo) -> None:
    if mentions(title, "utc gmt") and str(clock) != "UTC":
        lines = [line for line in lines_on_the_clock(title) if mentions(line, "utc gmt")]
        says_utc = any(mentions(line, "times timestamps") and not set("+-") & set(line) for line in lines)
        raise (Question if says_utc else UnknownClock)(
            "The lines above its header mention UTC or GMT, but its times have no offset. "
            f"Add --timezone UTC or --timezone {clock}, whichever its times are in.",
            timezone="UTC",
        )


def check_edge(wall: pd.Series, *, has_load: bool, is_energy: bool) -> list[str]:
    """Exports begin with a day, so one that begins a step after midnight is usually stamped at the end."""
    times = wall.drop_duplicates().nsmallest(2).tolist()
    first, last, step = times[0], wall.max(), times[-1] - times[0]
    if len(times) < 2 or first - first.normalize() != step:
        return []
    cause = (
        f"Its times begin at {first:%H:%M}, a step after midnight, so they may mark the end of each interval."
    )
    # Hourly power from 01:00 may as well have been cut at midnight UTC, or be the rest of a day.
    if last == last.normalize() or (has_load and (step < _HOUR or is_energy)):
        raise Question(f"{cause} Add --hour-ending or --hour-beginning.", hour_ending=has_load)
    return [f"{cause} If so, import it with --hour-ending."] * has_load


def clock_kept(
    rows: pd.DataFrame, values: pd.DataFrame, layout: Layout, clock: tzinfo, ending: bool
) -> tzinfo:
    """The zone, or its standard time all year where the file says so and its rows do not say otherwise."""
    if layout.standard_time is False:
        return clock
    standard = standard_time_of(clock, rows["wall"].max().year)
    if layout.standard_time:
        if not layout.timezone and "/" not in str(clock).removeprefix("Etc/"):
            raise UnknownClock(
                f"Its times are local standard time, which the region's {clock} does not tell. "
                "Name the place's time zone with --timezone.",
                timezone="UTC",
            )
        return standard
    placed, fixed = (to_utc(rows, values, each, ending) for each in (clock, standard))
    if _is_skipped(placed, values).any():
        return standard
    is_summer = (placed["utc"] != fixed["utc"])[placed["utc"].notna()]
    if not is_summer.any() or not (is_summer.all() or placed["twin"].notna().any()):
        return clock  # they agree, or the rows follow a clock change
    raise UnknownClock(
        f"It names a standard time, but has summer dates. Add --timezone {standard} if it keeps that all "
        f"year, or --timezone {clock} if it follows summer time.",
        timezone=str(standard),
    )


def check_clock_changes(
    rows: pd.DataFrame, values: pd.DataFrame, layout: Layout, clock: tzinfo, is_certain: bool
) -> list[str]:
    """Notes on the hours that the clocks skipped and repeated. `is_certain` is said of the clock."""
    skipped = rows[_is_skipped(rows, values)]
    if len(skipped) and not is_certain:
        wall = skipped["wall"].iloc[0]
        standard = standard_time_of(clock, wall.year)
        raise UnknownClock(
            f"Line {skipped['line'].iloc[0]}: the clocks of {clock} skipped {wall:%Y-%m-%d %H:%M}, and the "
            "file does not say which clock it keeps: ask its publisher. It could be UTC, local standard time "
            f"(--timezone {standard}) or any other offset. If such rows are only filler, add "
            f"--timezone {clock} to drop them.",
            timezone=str(standard),
        )
    lone = rows[rows["twin"].notna()]
    lone_fate = "is stored for both hours" if layout.averages_repeated_hour else "is stored as the first"
    if not is_certain:
        lone_fate += "; if the file has no summer time, name its clock with --timezone"
    cases = (
        (skipped, "Dropped the rows for the hour that the clocks skipped on {}."),
        (lone, "The hour that the clocks repeated on {} is there once, and " + lone_fate + "."),
        (
            rows[rows["is_guess"]],
            "Rows are unsorted, so the repeated hour on {} follows its neighbours' trend.",
        ),
    )
    return [
        note.format(", ".join(found["wall"].dt.strftime("%Y-%m-%d").unique()))
        for found, note in cases
        if len(found)
    ]


def _is_skipped(placed: pd.DataFrame, values: pd.DataFrame) -> pd.Series:
    return placed["utc"].isna() & (values.iloc[:, 0].fillna(0) != 0)
