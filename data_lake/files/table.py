"""A table of text, and finding its header under whatever titles a file has."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import takewhile

import pandas as pd

from data_lake.errors import LakeError
from data_lake.files.dates import is_date, lacks_separators, split_stamp
from data_lake.files.units import as_unit, multiplier_in, units_in
from data_lake.files.words import find, key, listed, mentions, quoted

HEAD_ROWS = 200
SUMMARIES = "total* sum summe gesamt* average avg mean min minimum max maximum"
_NUMBER = re.compile(r"[-+−(]?[.,]?\d[\d.,' \xa0\u202f]*(?:[eE][-+]?\d+)?\)?")
_HOUR_HEADER = re.compile(
    r"(?:h|he|hr|hour|hh|p)?[ _]?(\d\d?(?::\d\d(?::00)?)?(?: ?- ?\d\d?:\d\d)?[ab*x]?)", re.I
)


class NoTable(LakeError):
    """Nothing here looks like readings. Such a sheet or zip member is passed over."""


@dataclass(frozen=True)
class Table:
    cells: pd.DataFrame  # text; indexed by the file's line numbers
    above: pd.DataFrame = field(default_factory=pd.DataFrame)  # the rows before the header
    separator: str | None = None  # None where the format types its numbers
    sheet: str | None = None
    footer: str = ""  # the lines after the last reading
    next_table: int | None = None  # the line at which one with other columns begins
    file_name: str = ""

    @property
    def title(self) -> str:
        return _as_lines(self.above.to_numpy().tolist())

    @property
    def headers(self) -> list[str]:
        return list(self.cells.columns)

    def has(self, *names: str) -> bool:
        return all(find(name, self.headers) for name in names)

    def header(self, name: str) -> str:
        """The file's own spelling of a header."""
        found = find(name, self.headers)
        if found is None:
            raise LakeError(f"There is no column {quoted(name)}. The columns are {listed(self.headers)}.")
        return found

    def stated(self, *names: str) -> str | None:
        """What the lines above the header give for a name: after it, or under it in a row of names."""
        rows, keys = self.above.to_numpy().tolist(), set(map(key, names))
        for at, row in enumerate(rows):
            filled = [cell for cell in row if cell]
            for cell in filled:
                name, *value = re.split(r"\s*[:=]\s*", cell, maxsplit=1)
                if key(name) not in keys:
                    continue
                if value or len(filled) == 2:
                    return "".join(value) or next(iter(filled[filled.index(cell) + 1 :]), None)
                values = takewhile(lambda under: any(map(_NUMBER.fullmatch, under)), rows[at + 1 :])
                return ", ".join(dict.fromkeys(under[row.index(cell)] for under in values))
        return None

    def earlier_table(self, header: str) -> "Table":
        """The table above this one that has the header, or else this one."""
        rows = self.above.to_numpy().tolist()
        for at, row in enumerate(rows):
            if find(header, row) and (count := len(list(takewhile(_is_data, rows[at + 1 :])))):
                return find_table(self.above.iloc[at : at + count + 1], self.separator, self.sheet)
        return self

    def sample(self, header: str) -> list[str]:
        """Some filled cells from all along a column."""
        filled = self.cells[header][self.cells[header] != ""]
        return filled.iloc[:: max(1, len(filled) // 23)].tolist()


def find_table(grid: pd.DataFrame, separator: str | None = None, sheet: str | None = None) -> Table:
    """The table in a grid of text that is indexed by line number."""
    grid = grid.apply(lambda column: column.str.strip())
    grid = grid[(grid != "").any(axis=1)]
    head = grid.head(HEAD_ROWS).to_numpy().tolist()
    at = _header_row(head)
    top = _top_of_header(head, at, grid.index)
    names = [" ".join(filter(None, cells)) for cells in zip(*head[top : at + 1], strict=True)]
    first = at + 1
    if first < len(head) and _is_units(head[first]):
        names = [
            f"{name} ({unit})" if as_unit(unit) or multiplier_in(unit) or mentions(unit, "utc gmt") else name
            for name, unit in zip(names, head[first], strict=True)
        ]
        first += 1
    body = grid.iloc[first:]
    body, next_table = _without_later_headers(body, head[top : at + 1])
    if separator == "," and next_table is None:
        _check_width(body, names)
    kept = [index for index, name in enumerate(names) if name or (body.iloc[:, index] != "").any()]
    cells = body.iloc[:, kept].set_axis(unique_headers([names[i] or f"column {i + 1}" for i in kept]), axis=1)
    last_rows = body.tail(20).to_numpy().tolist()[::-1]
    footer = _as_lines(list(takewhile(lambda row: not _is_data(row), last_rows)))
    return Table(_one_row_a_reading(cells), grid.iloc[:top], separator, sheet, footer, next_table)


def _as_lines(rows: list[list[str]]) -> str:
    return "\n".join(" ".join(filter(None, row))[:1000] for row in rows)


def _top_of_header(head: list[list[str]], at: int, lines: pd.Index) -> int:
    """A header is stacked where the rows straight above it name the columns that it leaves blank."""
    used = {index for row in head[at + 1 : at + 6] for index, cell in enumerate(row) if cell}
    blank = {index for index in used if not head[at][index]}
    for top in range(at - 1, max(at - 4, -1), -1):
        named = {index for index, cell in enumerate(head[top]) if cell}
        if not blank or lines[top] != lines[top + 1] - 1 or len(named) < 2 or _is_data(head[top]):
            break
        blank -= named
        if not blank and 2 * len(named) > len(used):
            return top
    return at


def _without_later_headers(body: pd.DataFrame, header: list[list[str]]) -> tuple[pd.DataFrame, int | None]:
    """Joined files and printed pages repeat the header. One that only begins alike opens another table."""
    for row in header:
        first = next(index for index, name in enumerate(row) if name)
        alike = body[body.iloc[:, first] == row[first]]
        for line, cells in zip(alike.index, alike.to_numpy().tolist(), strict=True):
            is_names = sum(map(bool, cells)) > 1 and not _is_data(cells)
            if is_names and list(map(key, cells)) != list(map(key, row)) and line != body.index[0]:
                return _without_later_headers(body[body.index < line], header)[0], line
        body = body.drop(alike.index[(alike == row).all(axis=1)])
    return body, None


def unique_headers(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for name in (" ".join(name.split()) for name in names):
        seen[name] += 1
        while seen[name] > 1:  # the file may have a `Meter #2` of its own
            name = f"{name} #{seen[name]}"
            seen[name] += 1
        unique.append(name)
    return unique


def _is_data(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    if any(_starts_with_date(cell) for cell in filled):
        return not _has_times_across(filled)
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
    return numbers > 1 and 2 * numbers >= len(filled) and not _has_hours_across(row)


def _starts_with_date(cell: str) -> bool:
    if len(cell) > 80 or (_NUMBER.fullmatch(cell) and not re.fullmatch(r"\d+\.\d+\.\d+\.?|\d{8,14}", cell)):
        return False
    day = split_stamp(cell).date
    return (is_date(day) or lacks_separators(day)) and len(re.findall(r"[^\W\d]{3,}", day)) <= 2


def _has_hours_across(row: list[str]) -> bool:
    hours = {cell for cell in row if _HOUR_HEADER.fullmatch(cell)}
    named = any(re.search(r"[^\W\d]{3}", cell) for cell in row)
    return len(hours) >= 24 and (named or all(":" in hour for hour in hours))


def _has_times_across(row: list[str]) -> bool:
    stamps = takewhile(lambda cell: ":" in cell and _starts_with_date(cell), reversed(row))
    return len(row) > 12 and len(row) > len(list(stamps)) >= max(12, len(row) - 6)


def _is_units(row: list[str]) -> bool:
    """A row under the header that has units, or dashes where there is none."""
    units = sum(as_unit(cell) is not None or bool(re.fullmatch(r"\W+", cell)) for cell in row)
    is_under_time = not row[0] or bool(re.search(r"(?i)unit|einheit|yy|jj|hh|iso|utc|^\W", row[0]))
    return is_under_time and 2 * units >= max(1, sum(map(bool, row[1:]))) and not _is_data(row)


def _header_row(head: list[list[str]]) -> int:
    """The row of names with the most rows of data straight under it."""
    rows_under: Counter[int] = Counter()
    current = None
    for index, row in enumerate(head):
        if _is_data(row):
            if current is not None:
                rows_under[current] += 1
        elif any(row[1:]) and not (current is not None and current == index - 1 and _is_units(row)):
            current = head.index(row)
            rows_under[current] += 0
    if not any(rows_under.values()):
        if sum(map(_is_data, head)) > len(head) / 2:
            raise LakeError(
                "It has no header. Add a first line that names the columns, such as time,load_mw."
            )
        raise NoTable(
            "It has no rows of times and numbers. Check that it is the file you meant, and complete."
        )
    return max(rows_under, key=lambda index: rows_under[index])


def _check_width(body: pd.DataFrame, names: list[str]) -> None:
    """Numbers beyond the last header mean that commas within numbers have split them."""
    beyond = body.iloc[:, max(index for index, name in enumerate(names) if name) + 1 :]
    for _, column in beyond.items():
        if (numeric := column.str.fullmatch(r"-?[\d.]+")).any():
            raise LakeError(
                f"Line {numeric.idxmax()} has more cells than the header. "
                "Quote numbers that contain commas, or name the extra column."
            )


def _is_daily_figure(header: str) -> bool:
    return mentions(header, f"{SUMMARIES} peak daily load* demand*") or bool(units_in(header, "load"))


def _one_row_a_reading(cells: pd.DataFrame) -> pd.DataFrame:
    """Unfold a table that has a row for each day and a column for each hour, or a column for each time."""
    if _has_times_across(list(cells.columns)):
        others = [name for name in cells.columns if not _starts_with_date(name)]
        time, value = unique_headers([*others, "time", "value"])[-2:]
        long = cells.melt(others, var_name=time, value_name=value, ignore_index=False)
        return long.assign(**{time: long[time].str.replace(r" #\d+$", "", regex=True)})
    if not _has_hours_across(list(cells.columns)):
        return cells
    hours = {name: match[1] for name in cells.columns if (match := _HOUR_HEADER.fullmatch(name))}
    others = [name for name in cells.columns if name not in hours and not _is_daily_figure(name)]
    hour, value = unique_headers([*others, "hour", "value"])[-2:]
    long = cells.melt(others, list(hours), var_name=hour, value_name=value, ignore_index=False).sort_index(
        kind="stable"
    )
    return long.assign(**{hour: long[hour].map(hours)})[long[value] != ""]
