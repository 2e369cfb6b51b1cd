"""The numbers and words that stand for a missing reading."""

import re

import pandas as pd

from data_lake.columns import is_own_input
from data_lake.files.table import Table
from data_lake.files.units import quantity_of
from data_lake.files.words import mentions

# Cells that are missing in any file. The last are what home automation and plant historians write.
WORDS = (
    r"|[-–—.?*/×]+|#?n[/.]?[aedv]\.?|nan|nil|null|none|<na>|\\n|m|missing|no ?(?:data|value)|k\.a\.|[+-]?inf"
    r"|#[a-z/0]+[!?]|unavailable|not available|unknown|offline|error|invalid|bad(?: input)?|comm fail"
    r"|i/o timeout|shutdown"
)
_SAYS_MISSING = "missing* nodata* fillvalue* invalid fehlwert* fehlend* manquant* ontbre* 欠測"
_SAYS_CODE = "code* marked mark marker indicat* denot* represent* means flagged as"
_NUMBER = r"(?<![\w.:/-])[-+]?\d+(?:[.,]\d+)?(?![\w:/-]|\.\d)"
_CODE = r"-?9{2,}(\.9+)?|-[67]999|-(7777|8888)(\.[78]+)?|-3276[78]|32767|65535|-?214748364[78]|4294967295"


def declared_codes(table: Table) -> list[str]:
    """What the lines around the table call missing: `Missing value: -1`, but not `Missing values: 3`."""
    codes = []
    for line in f"{table.title}\n{table.footer}".replace("−", "-").splitlines():
        if mentions(line, _SAYS_MISSING):
            is_code = mentions(line, _SAYS_CODE) or bool(re.search(r"(?i)=|value\b", line))
            numbers = [number.replace(",", ".") for number in re.findall(_NUMBER, line)]
            codes += [number for number in numbers if is_code or not 0 <= float(number) < 999]
            codes += re.findall(r"[:=] ?['\"]?([A-Za-z]+)['\"]?$", line) if is_code else []
    return codes


def is_code(values: pd.Series, role: str, declared: list[str]) -> pd.Series:
    """Which numbers are no readings. A run of nines is a reading only where others come near it."""
    candidates = values[values.abs() >= 99].unique()
    codes = [value for value in candidates if re.fullmatch(_CODE, f"{value:.12g}")]
    others = values[~values.isin(codes)]
    if quantity_of(role) == "load" or is_own_input(role):
        low, high = min(0, others.min()), others.max() if others.count() else float("inf")
        least = -99 if quantity_of(role) == "load" and others.min() > 99 else -999
        codes = [code for code in codes if code <= min(least, 1.25 * low) or code >= max(9999, 3 * high)]
    elif quantity_of(role) == "radiation":
        codes = [code for code in codes if not 0 < code < 1000]
    else:  # 99 may be per cent, °F or km/h
        is_far = quantity_of(role) != "share" and others.max() < 60
        codes = [code for code in codes if is_far or not 0 < code < 100]
    return values.isin(codes + [float(code) for code in declared if not code.isalpha()])
