"""Which columns say when a reading was taken, and what their headers say about the clock."""

import re
from collections.abc import Mapping
from dataclasses import replace

from data_lake.errors import LakeError
from data_lake.files.dates import is_date, lacks_separators, split_stamp
from data_lake.files.layout import DATE, HOUR, ISSUED, OFFSET, TIME
from data_lake.files.questions import Question
from data_lake.files.table import NoTable, Table
from data_lake.files.words import key, listed, mentions, quoted, words

_WHEN = "date* time* stamp* day ds dt epoch unix period datum* zeit* tag fecha data jour utc start end yyyy*"
_HOURS = "hour* hr he hb h period* interval* sp hh hhmm time stunde uhrzeit zeit heure hora ora uur godz*"
_NOT_HOURS = (
    "wh kwh mwh kw mw hourly* length* duration* load usage energy demand consum* value precip* rain* sun "
    "sunshine daylight wind* temp* degree* operating running lead horizon"
)
_EVENTS = "sunrise sunset moonrise moonset dawn dusk"
_ENDS = (
    "end ending ended ends endtime enddate* hourend* periodend* intervalend* hrend he to until bis ende fin"
)
_BEGINS = "begin* start* hb from anfang von ab debut inicio"
# In `Hour (from 0 to 23)` and `Time converted to UTC`, those words speak of no interval.
_NO_EDGE = r"(from |von )?(\d+ )+(to|until|bis) \d+|(converted|adjusted|rounded|shifted|relative) to\b"
_ISSUES = "issue* publish* publication evaluated creation*"
_BOOKKEEPING = "created updated modified exported inserted received revision revised"
_OFFSETS = ("timezone", "tz", "utcoffset", "utcoffsetseconds", "zeitzone", "repeatedhourflag")
_PARTS = (("year", "yr", "yyyy", "jahr"), ("month", "mo", "mm", "monat"), ("day", "dy", "dd", "tag"))


def marks_end(header: str) -> bool | None:
    """Whether the header says that its times end their intervals, begin them, or neither."""
    text = re.sub(_NO_EDGE, "", " ".join(words(header)))
    return False if mentions(text, _BEGINS) else True if mentions(text, _ENDS) else None


def join_date_parts(table: Table) -> Table:
    """Make one date of year, month and day columns, and one time of hour and minute."""
    cells, by_key = table.cells, {key(header): header for header in table.headers}
    parts = [next((by_key[name] for name in names if name in by_key), "") for names in _PARTS]
    if all(parts) and not any(_kind(table, header) in (TIME, DATE) for header in table.headers):
        year, month, day = (cells[part].str.removesuffix(".0") for part in parts)
        cells = cells.drop(columns=parts).assign(**{"-".join(parts): year + "-" + month + "-" + day})
    if "hour" in by_key and "minute" in by_key:
        hour, minute = by_key["hour"], by_key["minute"]
        cells = cells.assign(**{hour: cells[hour] + ":" + cells[minute].str.zfill(2)}).drop(columns=minute)
    return replace(table, cells=cells)


def time_columns(table: Table, named: Mapping[str, str]) -> dict[str, str]:
    """Headers for TIME, or for DATE and HOUR, and for OFFSET and ISSUED if the table has them."""
    free = [header for header in table.headers if header not in named.values()]
    kinds = {header: _kind(table, header) for header in free if not mentions(header, _BOOKKEEPING)}
    kinds = {header: kind for header, kind in kinds.items() if named.get(kind or "") != ""}
    issues = [header for header, kind in kinds.items() if kind == TIME and mentions(header, _ISSUES)]
    offsets = [header for header in free if key(header) in _OFFSETS]
    found = {role: headers[0] for role, headers in ((ISSUED, issues), (OFFSET, offsets)) if headers}
    _check_not_daily(table, [header for header, kind in kinds.items() if kind == DATE])
    given = {role: header for role, header in named.items() if role in (TIME, DATE, HOUR) and header}
    if TIME in given and (kind := _kind(table, given[TIME])) in (DATE, HOUR):
        given.setdefault(kind, given.pop(TIME))

    def pick(role: str) -> str | None:
        headers = [header for header, kind in kinds.items() if kind == role and header not in found.values()]
        return given.get(role) or _best(table, role, headers)

    if (TIME in given or not given) and (stamp := pick(TIME)):
        return found | {TIME: stamp}
    day, hour = pick(DATE) or pick(TIME), pick(HOUR)
    if day and hour:
        return found | {DATE: day, HOUR: hour}
    if day and not table.sample(day):
        raise LakeError(
            f"Column {quoted(day)} is empty. Name the one with the times with --column time=HEADER."
        )
    if day and split_stamp(table.sample(day)[0]).seconds is not None:  # nothing but midnights
        return found | {TIME: day}
    for header in table.headers:
        if (sample := table.sample(header)) and lacks_separators(split_stamp(sample[0]).date):
            raise LakeError(
                f"The dates in column {quoted(header)}, like {quoted(sample[0])}, have no separators between "
                "day, month and year, so 1112011 could be January or November. Write them like 2011-01-11."
            )
    if day:
        raise LakeError(
            f"Column {listed([day])} has dates but no time of day, and readings must be hourly or finer. "
            "If a column has the hour, name it with --column hour=HEADER."
        )
    raise NoTable(f"No column of {listed(table.headers)} has dates. Name it with --column time=HEADER.")


def _check_not_daily(table: Table, date_headers: list[str]) -> None:
    """Where every row has a date of its own, other times are of its peak or its sunrise."""
    for header in date_headers:
        if len(table.cells) > 2 and table.cells[header].is_unique and (table.cells[header] != "").all():
            raise LakeError(
                f"It is daily data: column {quoted(header)} has a new date in every row, and no time of day. "
                "Export it hourly or finer."
            )


def _kind(table: Table, header: str) -> str | None:
    if mentions(header, _EVENTS):
        return None
    sample = table.sample(header)
    numeric = sum(bool(re.fullmatch(r"-?\d*[.,]?\d+", cell)) for cell in sample) > len(sample) / 2
    if numeric and not mentions(header, f"{_WHEN} {_HOURS}"):
        return None
    stamps = [split_stamp(cell) for cell in sample]
    if sum(is_date(stamp.date) for stamp in stamps) > len(sample) / 2:
        # A regular sample can meet the same hour every time; neighbouring rows cannot.
        stamps += [split_stamp(cell) for cell in table.cells[header].head(30)]
        return TIME if any(stamp.seconds for stamp in stamps) else DATE
    if sum(stamp.seconds is not None and not stamp.date for stamp in stamps) > len(sample) / 2:
        return HOUR
    counts = sum(
        bool(re.fullmatch(r"(?i)[a-z ]*\d{1,4}(\.\d+(e\+?\d+)?| ?- ?\d\d?)?.?", cell)) for cell in sample
    )
    is_count = counts > len(sample) / 2 and not mentions(header, _NOT_HOURS)
    without_rates = re.sub(
        r"(?i)(/|\bper |\b(?:km|mp|mm)[ _])h(ou)?r?\b|_(?:km|mp|mm)_h\b|[(\[]h[)\]]", "", header
    )
    return HOUR if is_count and mentions(without_rates, _HOURS) else None


def _best(table: Table, role: str, headers: list[str]) -> str | None:
    """Of several columns for one time, that which leaves least to work out."""

    def rank(header: str) -> tuple[bool, bool, bool, bool]:
        stamp = split_stamp(table.sample(header)[0])
        is_absolute = bool(stamp.label) or (mentions(header, "utc gmt") and not mentions(header, "bst"))
        return is_absolute, stamp.seconds is not None, marks_end(header) is False, not marks_end(header)

    best = [header for header in headers if rank(header) == max(map(rank, headers))]
    same = all(table.cells[header].equals(table.cells[best[0]]) for header in best[1:])
    if not same and not (role == TIME and all(split_stamp(table.sample(name)[0]).label for name in best)):
        raise Question(
            f"Any of {listed(best)} could be the {role}. Choose with --column {role}=HEADER.",
            columns={role: best[0]},
        )
    return best[0] if best else None
