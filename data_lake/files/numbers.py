"""Numbers with either decimal mark, and the ways to write that one is missing."""

import pandas as pd

from data_lake.errors import LakeError
from data_lake.files import missing
from data_lake.files.questions import Question
from data_lake.files.table import Table
from data_lake.files.units import Unit, as_unit
from data_lake.files.words import quoted

_SUFFIX = r"(?i)^(.*\d\)?)\s*([°º]?[a-df-z%][a-z/²]*2?)$"
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")


def _grammar(decimal: str, group: str) -> str:
    whole = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}|\d+"
    return rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,2}})?"


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_EITHER = "|".join(f"(?:{grammar})" for grammar in _GRAMMARS.values())


def _tidied(cells: pd.Series) -> pd.Series:
    """Only the filled cells, without units, spaces in thousands and unusual minus signs."""
    cells = cells[~cells.str.fullmatch(f"(?i)(?:{missing.WORDS})")]
    if cells.str.fullmatch(_EITHER).all():
        return cells
    cells = (
        cells.str.translate(_FULL_WIDTH)
        .str.replace(_SUFFIX, r"\1", regex=True)
        .str.replace("[−–]", "-", regex=True)
        .str.lstrip("'")
    )
    cells = cells.str.replace("(?<=\\d)[ '’\xa0\u202f\u2009](?=\\d{3})", "", regex=True)
    return cells.str.replace(r"^\((.*)\)$", r"-\1", regex=True).str.replace(r"^(.*\d)-$", r"-\1", regex=True)


def is_numeric(table: Table, header: str) -> bool:
    cells = _tidied(pd.Series(table.sample(header), dtype=str))
    return bool(len(cells) and cells.str.fullmatch(_EITHER).mean() > 0.5)


def rough_numbers(table: Table, header: str) -> pd.Series:
    """The first of a column's numbers, well enough to compare it with another column."""
    text = _tidied(table.cells[header].head(500).reset_index(drop=True))
    group = "." if _proven_mark(text) == "," else ","
    return pd.to_numeric(text.str.replace(group, "").str.replace(",", "."), errors="coerce").astype(float)


def unit_in_cells(cells: pd.Series, quantity: str) -> Unit | None:
    """The unit of a column whose cells read like `12.5 kW`."""
    cells = cells[cells.str.contains("[a-zA-Z%²]")]
    suffixes = cells[~cells.str.fullmatch(f"(?i)(?:{missing.WORDS})")].str.extract(_SUFFIX)[1].dropna()
    units = {suffix: as_unit(suffix) for suffix in suffixes.unique()}
    first = next(iter(units.values()), None)
    for suffix, unit in units.items():
        if unit is None or unit != first or unit.quantity != quantity:
            raise _not_a_number(cells, (suffixes == suffix).idxmax())
    return first


def check_one_suffix(cells: pd.Series) -> None:
    """For a column that is stored as written, where `1.2k` beside `900` must not become 1.2."""
    cells = cells[~cells.str.fullmatch(f"(?i)(?:{missing.WORDS}|0)")]
    suffixes = cells.str.extract(_SUFFIX)[1].fillna("")
    if suffixes.nunique() > 1:
        odd = cells[(suffixes != suffixes.mode()[0]).to_numpy()]
        raise _not_a_number(odd, odd.index[0])


def read_numbers(table: Table, headers: list[str], decimal: str | None, habit: str | None) -> pd.DataFrame:
    """These columns as floats. One that could have either decimal mark follows the others, or `habit`."""
    cells = table.cells.reset_index(drop=True)
    texts = {header: _tidied(cells[header]) for header in headers}
    marks = {header: _proven_mark(text) for header, text in texts.items()}
    proven = set(marks.values()) - {None}
    shared = proven.pop() if len(proven) == 1 else None
    numbers = pd.DataFrame(index=cells.index)
    for header, text in texts.items():
        # A sheet's numbers come without commas or final zeros, so 61.010 was typed as text.
        if table.separator is None and not text.str.contains(r",|\.\d\d0$" if table.sheet else ",").any():
            mark = "."
        else:
            mark = decimal or marks[header] or shared or habit or _customary_mark(table, text)
        if not (valid := text.str.fullmatch(_GRAMMARS[mark])).all():
            raise _not_a_number(table.cells[header].iloc[[valid.idxmin()]], table.cells.index[valid.idxmin()])
        plain = text.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
        numbers[header] = plain.astype(float)
    return numbers


def _not_a_number(cells: pd.Series, line: object) -> LakeError:
    cell = cells[cells.index == line].iloc[0]
    return LakeError(
        f"Line {line}: {quoted(cell)} in column {quoted(str(cells.name))} is not a number like the others. "
        "Correct the cell or leave it empty."
    )


def _proven_mark(text: pd.Series) -> str | None:
    point, comma = (text.str.fullmatch(grammar).sum() for grammar in _GRAMMARS.values())
    return None if point == comma else "." if point > comma else ","


def _customary_mark(table: Table, text: pd.Series) -> str:
    """For numbers like 1,234. Spreadsheets separate with semicolons where decimals take commas."""
    marked = text.str.contains("[.,]")
    if not marked.any() or table.separator == ",":
        return "."
    example = text[marked].iloc[0]
    has_hundreds = text.str.fullmatch(r"-?\d{3}").any()  # 990 beside 1,060 suggests thousands
    if table.separator == ";" and "," in example and not has_hundreds:
        return ","
    is_thousands = has_hundreds or table.separator == ";"
    raise Question(
        f"Line {table.cells.index[marked.idxmax()]}: {quoted(example)} in column {quoted(str(text.name))} "
        "could have a decimal mark or a thousands separator. Add --decimal point or --decimal comma.",
        decimal="," if ("," in example) != is_thousands else ".",
    )
