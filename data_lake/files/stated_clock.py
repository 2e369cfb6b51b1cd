"""The clock that a file names, in a header or in the lines above it."""

import re
from contextlib import suppress
from datetime import timedelta, timezone
from typing import NamedTuple

from data_lake.errors import LakeError
from data_lake.files.clock import abbreviations_of, clock_named
from data_lake.files.table import Table
from data_lake.files.words import mentions

_ZONES = {
    "cet cest mez mesz": "Europe/Brussels",
    "ept edt": "America/New_York",
    "cpt cdt": "America/Chicago",
    "mpt mdt": "America/Denver",
    "ppt pdt": "America/Los_Angeles",
    "aedt": "Australia/Sydney",
    "aest nemtime*": "UTC+10",
    "awst": "UTC+8",
    "jst kst": "UTC+9",
}
# Only in capitals, as some are words too.
_ABBREVIATIONS = {
    "EET|EEST": "Europe/Athens",
    "WET(?![ _]?BULB)": "Europe/Lisbon",
    "NZST|NZDT|NZT": "Pacific/Auckland",
    "ACDT": "Australia/Adelaide",
    "ACST": "UTC+9:30",
    "SGT|HKT|MYT|PHT": "UTC+8",
    "MSK": "UTC+3",
    "SAST": "UTC+2",
    "BRT": "UTC-3",
    "HST": "UTC-10",
}
# People also write these for the clock on the wall, in summer too.
_STANDARD = {
    "est easternstandard*": ("EST", "America/New_York"),
    "cst centralstandard*": ("CST", "America/Chicago"),
    "mst mountainstandard*": ("MST", "America/Denver"),
    "pst pacificstandard*": ("PST", "America/Los_Angeles"),
}
_NO_SUMMER_TIME = "lst standardtime* normalzeit* winterzeit* wintertime* nodst* nodaylight*"
# A fraction is kept so that it is refused: 5.30 may be hours and minutes, and 5.5 is not 5.
_OFFSET = r"(?i)(?:UTC|GMT) ?[+-] ?\d\d?(?::?\d\d|\.0*[1-9]\d*)?"
# Windows names a zone by its winter offset and its places: `(UTC+01:00) Amsterdam, Berlin`.
_WINDOWS = r"\((?:UTC|GMT) ?([+-]\d\d?(?::?\d\d)?)?\)\s*([^\W\d_].*)"
_NO_PLACE = "start* begin* end ending hour* interval* period* from to date* stamp* utc universal fixed"
_WALL_CLOCKS = "easterntime* centraltime* mountaintime* pacifictime* atlantictime* prevailing london"
_TIME_OF_DAY = r"(?<![\d+:-])\d\d?:\d\d(:\d\d)?( ?[AP]M)? ?\(?[A-Z]{3,4}([+-][\d:]+)?"


class StatedClock(NamedTuple):
    zone: str | None  # None for the region's
    is_standard: bool | None = False  # whether it has no summer time; None if the rows must show


def clock_in(text: str, region_timezone: str) -> StatedClock | None:
    """The time zone or fixed offset that a header or a line names."""
    if offset := re.search(_OFFSET, text.replace("−", "-")):
        return StatedClock(offset[0].replace(" ", ""))
    if (name := re.search(r"[A-Z][a-z]+(/[A-Z][A-Za-z_]+)+", text)) and _is_zone(name[0]):
        return StatedClock(name[0])
    if zone := next((zone for names, zone in _ZONES.items() if mentions(text, names)), None):
        return StatedClock(zone)
    if mentions(text, "utc") or (mentions(text, "gmt") and not mentions(text, "bst")):
        return StatedClock("UTC")
    for names, zone in _ABBREVIATIONS.items():
        if found := re.search(rf"(?<![A-Za-z])(?:{names})(?![A-Za-z])", text):
            is_own = found[0] in abbreviations_of(clock_named(region_timezone))
            return StatedClock(None if is_own else zone)
    for names, (abbreviation, zone) in _STANDARD.items():
        if mentions(text, names):
            own = abbreviations_of(clock_named(region_timezone))
            is_own = abbreviation in own or region_timezone.startswith("Australia/")
            return StatedClock(None if is_own else zone, True if mentions(text, _NO_SUMMER_TIME) else None)
    return StatedClock(None, True) if mentions(text, _NO_SUMMER_TIME) else None


def winter_offset_in(header: str) -> str | None:
    """The offset in a header that names a place beside it, whose clocks may leave it in summer."""
    header = header.replace("−", "-")
    found = re.search(_WINDOWS, header)
    if found and found[1] and not mentions(found[2], f"{_NO_PLACE} {_NO_SUMMER_TIME}"):
        return f"UTC{found[1]}"
    if mentions(header, _WALL_CLOCKS) and (found or re.search(_OFFSET, header)):
        return (clock_in(header, "UTC") or StatedClock(None)).zone
    return None


def clock_above(table: Table, region_timezone: str) -> StatedClock | None:
    """The clock that the lines above the header give for the readings."""
    if seconds := table.stated("utc_offset_seconds"):
        is_offset = re.fullmatch(r"[+-]?[1-5]?\d{1,4}", seconds)
        return StatedClock(str(timezone(timedelta(seconds=int(seconds))))) if is_offset else None
    named = table.stated("utc offset", "gmt offset", "time zone", "tz", "zeitzone", "fuseau horaire") or ""
    lines = [line for line in lines_on_the_clock(table.title) if mentions(line, "time* hour* zeit* heure*")]
    for text in (named, *lines):
        if re.search(r"\((UTC|GMT)[-+:\d]*\) \w", text):  # Windows names a zone by its winter offset
            return None
        clock = clock_in(text, region_timezone)
        if text is named and (clock or _is_zone(named)):
            return clock or StatedClock(named)
        if clock and clock.zone != "UTC":  # a sentence with a bare UTC is asked about
            return clock
    return None


def lines_on_the_clock(title: str) -> list[str]:
    """Without stamps like `10:00 UTC`, which say when the file was made."""
    return re.sub(_TIME_OF_DAY, "", title).splitlines()


def _is_zone(name: str) -> bool:
    with suppress(LakeError):
        return bool(clock_named(name))
    return False
