"""Each row's time as the file writes it: a reading of some clock, perhaps with a label."""

import re
from datetime import tzinfo

import numpy as np
import pandas as pd

from data_lake.errors import LakeError
from data_lake.files.dates import Stamp, read_dates, split_stamp
from data_lake.files.layout import DATE, HOUR, OFFSET, TIME, Layout
from data_lake.files.questions import Question
from data_lake.files.table import Table
from data_lake.files.time_columns import marks_end
from data_lake.files.words import mentions, quoted

_HOUR, _DAY = 3600, 86400
_COUNT = re.compile(r"(?i)[a-z ]*?(\d{1,4})(?:\.0|\.([0-5]\d))?(?P<span> ?- ?\d\d?)? ?(dst|[abx*]?)")
_SPAN_END = r"-\d\d?(?::\d\d)?"


def read_stamps(
    table: Table, layout: Layout, clock: tzinfo, is_blank: np.ndarray
) -> tuple[pd.DataFrame, bool | None]:
    """Columns `wall` (NaT where unreadable), `label` and `is_padding`, and whether times end intervals.

    `is_blank` marks the rows that have only zeros or nothing.
    """
    header = layout.columns.get(TIME) or layout.columns[HOUR]
    ending = marks_end(header)
    if TIME in layout.columns:
        stamps = split_column(table.cells[header], layout.day_first)
    else:
        days = table.cells[layout.columns[DATE]]
        days = days.mask((days == "") & (table.cells[header] != "")).ffill().fillna("")  # merged cells
        stamps, numbers = _read_hours(table.cells[header], split_column(days, layout.day_first)["day"])
        if numbers is not None:
            stamps = _numbered(stamps.assign(is_blank=is_blank), numbers, header, layout.periods, clock)
    if OFFSET in layout.columns:
        labels = table.cells[layout.columns[OFFSET]].str.upper()
        if mentions(layout.columns[OFFSET], "seconds"):
            labels = labels.map({text: _offset_of_seconds(text) for text in labels.unique()})
        stamps["label"] = stamps["label"].where(stamps["label"] != "", labels.to_numpy())
    seconds = _late_midnights(stamps["day"], stamps["seconds"])
    known = seconds[stamps["day"].notna()].dropna()
    if len(known) and (known % 300 >= 240).all() and (known % _HOUR >= _HOUR - 60).any():  # 00:59, 01:59, ...
        seconds, ending = seconds // 60 * 60 + 60, True
    elif stamps["is_span"].any():
        ending = False
    elif ending is None and (known >= _DAY).any() and not (known == 0).any():
        ending = True
    if ending is None and layout.hour_ending is None and "is_padding" in stamps and known.min() > 0:
        raise Question(
            f"Column {quoted(header)} has no whole day, so it may count from 1 or from 0. "
            "Add --hour-ending if it counts from 1, or --hour-beginning.",
            hour_ending=True,
        )
    wall = stamps["day"] + pd.to_timedelta(seconds.round(), unit="s")
    rows = pd.DataFrame({"wall": wall.dt.as_unit("s"), "label": stamps["label"]})
    return rows.assign(is_padding=stamps.get("is_padding", False)), ending


def _offset_of_seconds(text: str) -> str:
    if not re.fullmatch(r"[+-]?\d{1,5}", text):
        return text
    return "{}{:02}:{:02}".format("-" if int(text) < 0 else "+", *divmod(abs(int(text)) // 60, 60))


def split_column(cells: pd.Series, day_first: bool | None) -> pd.DataFrame:
    """Columns `day`, `seconds`, `label` and `is_span`. A date alone is its midnight."""
    codes, texts = pd.factorize(cells)
    stamps = _frame([split_stamp(text) for text in texts.tolist()])
    date_codes, dates = pd.factorize(stamps.pop("date"))
    days = np.array(read_dates(dates.tolist(), day_first), dtype="datetime64[D]")
    stamps["day"] = days[date_codes].astype("datetime64[s]")
    return stamps.fillna({"seconds": 0}).iloc[codes].reset_index(drop=True)


def _frame(stamps: list[Stamp]) -> pd.DataFrame:
    frame = pd.DataFrame(stamps, columns=Stamp._fields).astype({"seconds": float, "label": str})
    # In 00:00-01:00 the second half looks like an offset, but no clock has so many.
    is_end = frame["label"].str.fullmatch(_SPAN_END)
    if frame["label"][is_end].nunique() > 3:
        frame = frame.assign(label=frame["label"].mask(is_end, ""), is_span=True)
    return frame


def _read_hours(cells: pd.Series, days: pd.Series) -> tuple[pd.DataFrame, pd.Series | None]:
    """A column of times of day; or of hours or periods by number, which are given beside it."""
    codes, texts = pd.factorize(cells)
    texts = texts.map(
        lambda text: f"{float(text):g}" if re.fullmatch(r"\d(\.\d+)?[eE]\+?0*\d", text) else text
    )
    counts = [_COUNT.fullmatch(text) for text in texts.tolist()]
    stamps = _frame([_time_of_day(text, count) for text, count in zip(texts.tolist(), counts, strict=True)])
    is_count = np.array([bool(count and not count[2]) for count in counts])[codes]
    stamps = stamps.iloc[codes].reset_index(drop=True).assign(day=days)
    numbers = (stamps["seconds"] / _HOUR).where(is_count & days.notna())
    if numbers.count() < stamps["seconds"].count() / 2:
        return stamps, None
    if numbers.max() > 300 and (numbers % 100).max() < 60:  # 0030, 0100, ... 2400
        return stamps.assign(seconds=numbers // 100 * _HOUR + numbers % 100 * 60), None
    return stamps, numbers


def _time_of_day(text: str, count: re.Match[str] | None) -> Stamp:
    if count:
        return Stamp(
            "", int(count[1]) * _HOUR + int(count[2] or 0) * 60, count[4].upper(), bool(count["span"])
        )
    return split_stamp(text)


def _numbered(
    stamps: pd.DataFrame, numbers: pd.Series, header: str, periods: int | None, clock: tzinfo
) -> pd.DataFrame:
    """Hours or periods by number. On a day when the clocks change they may count on regardless."""
    first = 0 if (numbers == 0).any() else 1
    usual = numbers.groupby(stamps["day"]).max().quantile(0.5, interpolation="higher") + 1 - first
    per_day = periods or next((count for count in (24, 48, 96, 144, 288) if usual <= count * 25 / 24), None)
    is_hours = per_day == 24 and not mentions(header, "period* interval* sp")
    if per_day is None or (not is_hours and not periods and usual < per_day * 23 / 24):
        raise LakeError(
            f"Column {quoted(header)} does not number whole days of 5- to 60-minute periods. "
            "Name the time of day with --column hour=HEADER."
        )
    step = _DAY // per_day
    seconds = numbers * step
    midnight, next_midnight = (
        day.dt.tz_localize(clock, ambiguous=np.ones(len(day), bool), nonexistent="shift_forward")
        for day in (stamps["day"], stamps["day"] + pd.Timedelta(days=1))
    )
    length = (next_midnight - midnight).dt.total_seconds()
    ends = seconds + (1 - first) * step
    # Some give every day a 25th hour, and fill with zeros the hours that it did not have.
    is_padding = stamps["is_blank"] & (ends > length) & (ends <= _DAY + _HOUR)
    is_padding &= (is_padding & (ends > _DAY)).any()
    seconds = seconds.mask(is_padding)
    by_day = ends.mask(is_padding).groupby(stamps["day"])
    counts_on = (length != _DAY) & (by_day.transform("max") == length)
    counts_on &= (length > _DAY) | (by_day.transform("nunique") * step == length)
    if periods:
        counts_on = (length != _DAY) & (ends <= length)
    # Some markets list the repeated hour in its place and call it 25.
    is_extra = counts_on & (seconds == 25 * _HOUR) & (numbers.shift() == 2) & (numbers.shift(-1) == 3)
    counts_on &= ~stamps["day"].isin(stamps["day"][is_extra])
    offset = midnight[counts_on].dt.strftime("%z")
    return stamps.assign(
        seconds=seconds.mask(is_extra, 2 * _HOUR).where(counts_on | is_extra | (seconds <= _DAY)),
        label=stamps["label"].mask(counts_on, offset).mask(is_extra, "B"),
        is_padding=is_padding,
    )


def _late_midnights(days: pd.Series, seconds: pd.Series) -> pd.Series:
    """Read 00:00 as 24:00 in a file where it closes each date instead of opening it."""
    is_midnight = seconds == 0
    closes = is_midnight & (days == days.shift()) & (seconds.shift() >= _DAY - _HOUR)
    is_ascending = (seconds.diff() > 0).mean() > 0.8
    return (
        seconds.mask(is_midnight, _DAY) if is_ascending and closes.sum() > is_midnight.sum() / 2 else seconds
    )
