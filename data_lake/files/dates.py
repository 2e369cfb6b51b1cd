"""Dates and times of day, however they are spelled."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from data_lake.files.questions import Question
from data_lake.files.words import quoted, words

# How each month begins in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|maa|mrt|mrz|maer", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic"),
)
_HALF = r"\s*(?P<half>[ap]\.?\s?m\b\.?)?"
_FORMS = [
    re.compile(form + r"(?P<rest>.*)", re.IGNORECASE)
    for form in (
        r"(?P<date>(?:19|20)\d{6})[T _-]?(?P<h>\d\d)(?P<m>\d\d)?(?P<s>\d\d)?(?![\d:])",
        r"(?P<date>\d{4}-\d\d-\d\d)[T ](?P<h>\d\d)(?=[+-]\d\d:)",
        r"(?P<date>.*?)(?<!\d)(?P<h>\d{1,2})[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?" + _HALF,
        r"(?P<date>(?:[a-z]+\W+)?(?:\d+\W+\w+\W+\d+|\w+\W+\d+\W+\d{4}))[T ,_]+(?:HE ?)?(?P<h>\d\d?)"
        r"(?:\.?(?P<m>\d\d)(?:\.(?P<s>\d\d))?)?(?!\d)" + _HALF,
        r"(?P<date>)(?P<h>\d\d?)(?=\s*[ap]\.?m)" + _HALF,
    )
]
_ZONE_NAME = r"[A-Z]{2,}(?:/[A-Z_]+)+(?:[+-]\d\d?)?\b"  # Europe/Paris, Etc/GMT+5
_LABEL = re.compile(
    rf"\s*(?:\(|\[(?={_ZONE_NAME}))?"
    rf"({_ZONE_NAME}|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?(?!\d)|[A-Z]{{1,5}}\b|\*)?[)\]]?\s*(.*)",
    re.IGNORECASE,
)
_LONGEST_STAMP = 100  # characters; the patterns are slow on a long text
_EXCEL_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)


class Stamp(NamedTuple):
    """A cell taken apart. Its date stays text until the whole column has shown the order of its parts."""

    date: str
    seconds: float | None = None  # since midnight
    label: str = ""  # an offset, a zone's name or abbreviation, or a mark on the repeated hour
    is_span: bool = False  # the cell goes on to give the interval's end


def split_stamp(text: str) -> Stamp:
    if len(text) >= _LONGEST_STAMP:
        return Stamp("?")
    match = next((match for form in _FORMS if (match := form.fullmatch(text))), None)
    if match is None:
        return _counted(text) or Stamp(text)
    part = match.groupdict()
    hour, minute, second = int(part["h"]), int(part.get("m") or 0), (part.get("s") or "0").replace(",", ".")
    if half := part.get("half"):
        hour = hour if hour > 12 else hour % 12 + 12 * (half[0] in "pP")
    seconds = hour * 3600 + minute * 60 + float(second)
    label, tail = _label_and_tail(part["rest"])
    is_span = tail[:1] in ("-", "–", "—", "/") or label in ("TO", "BIS")
    if minute > 59 or seconds > 86400:
        return Stamp("?")
    if is_span or tail[:1] in ("[", "("):
        tail = ""
    return Stamp(f"{part['date']} {tail}".strip(), seconds, "" if label in ("TO", "BIS") else label, is_span)


@lru_cache(maxsize=256)
def _label_and_tail(rest: str) -> tuple[str, str]:
    match = _LABEL.fullmatch(rest)
    label, tail = ((match[1] or "").upper(), match[2]) if match else ("", "?")
    return ("" if label in ("UHR", "H", "HRS") else label), tail


def _counted(text: str) -> Stamp | None:
    """A spreadsheet's serial day, or Unix time in seconds or milliseconds."""
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        moment, label = _EXCEL_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440)), ""
    elif re.fullmatch(r"(\d{9,10}|1\d{12})(\.0+)?", text):
        count = int(float(text))
        moment, label = _UNIX_EPOCH + timedelta(seconds=count // 1000 if count > 1e11 else count), "UTC"
    else:
        return None
    return Stamp(str(moment.date()), moment.hour * 3600 + moment.minute * 60 + moment.second, label)


@lru_cache(maxsize=65536)
def _readings(text: str) -> dict[str, date]:
    """The day that the text means under each order of year, month and day that it allows."""
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0)?T?$", r"\1-\2-\3", text)
    numbers = re.findall(r"\d+", text)
    names = re.findall(r"[a-z]{3,}", " ".join(words(text)))
    months = [number for name in names for number, start in enumerate(_MONTHS, 1) if re.match(start, name)]
    if len(numbers) == 2 and months:
        first, last = numbers
        month = str(months[-1])  # a weekday that looks like a month (mardi) comes before it
        orders = dict.fromkeys(("dmy", "mdy"), (last, month, first)) | {"ymd": (first, month, last)}
    elif len(numbers) == 3:
        first, middle, last = numbers
        orders = {"dmy": (last, middle, first), "mdy": (last, first, middle), "ymd": (first, middle, last)}
    else:
        return {}
    days = {order: day for order, parts in orders.items() if (day := _day(*parts))}
    return dict.fromkeys(orders, days["ymd"]) if len(first) == 4 and "ymd" in days else days


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        return date(full_year, int(month), int(day)) if 1900 < full_year < 2200 else None
    except ValueError:
        return None


def is_date(text: str) -> bool:
    return len(text) < 60 and bool(_readings(text))


def lacks_separators(text: str) -> bool:
    """Whether it is a day and a month run together before a year, like 682011."""
    return bool(re.fullmatch(r"\d{2,4}(19|20)\d\d", text)) and not is_date(text)


def tighter_order(texts: Sequence[str]) -> bool | None:
    """Whether day first or month first reads more of the dates, or else puts them closer together."""

    def fit(order: str) -> tuple[int, int]:
        days = [day.toordinal() for text in texts if is_date(text) and (day := _readings(text).get(order))]
        return len(days), min(days, default=0) - max(days, default=0)

    return None if fit("dmy") == fit("mdy") else fit("dmy") > fit("mdy")


def read_dates(texts: Sequence[str], day_first: bool | None) -> list[date | None]:
    """A column's dates, all in one order of day and month. None for what is no date in that order."""
    readings = [_readings(text) if is_date(text) else {} for text in texts]
    by_order = {order: [days.get(order) for days in readings] for order in ("dmy", "mdy", "ymd")}
    if day_first is not None:
        return by_order["dmy" if day_first else "mdy"]
    fewest = min(days.count(None) for days in by_order.values())
    fitting = {order: days for order, days in by_order.items() if days.count(None) == fewest}
    # With two-digit years, a wrong order scatters a month's days over as many years.
    tightest = min(fitting, key=lambda order: len({day.year for day in fitting[order] if day}))
    if tightest == "ymd" or not {"dmy", "mdy"} <= set(fitting):
        return fitting[tightest]
    for text, one, other in zip(texts, fitting["dmy"], fitting["mdy"], strict=True):
        # No country that puts the month first separates with full stops.
        if one and other and one != other and not re.search(r"\d\. ?\d", text):
            raise Question(
                f"The date {quoted(text)} is {one.day} {one:%B} or {other.day} {other:%B}, and no other date "
                "settles it. Add --day-first or --month-first.",
                day_first=tighter_order(texts) is not False,
            )
    return fitting["dmy"]
