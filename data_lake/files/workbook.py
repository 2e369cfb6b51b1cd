"""Excel and OpenDocument workbooks."""

import io
import re
from datetime import date, timedelta
from zipfile import ZipFile

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from data_lake.errors import LakeError
from data_lake.files.limits import check_cells
from data_lake.files.table import NoTable, Table, find_table
from data_lake.files.words import find, listed

# ISO New England's names: of the system's sheet, and of three zones' in its older workbooks.
_SYSTEM_SHEET = "ISO NE CA"
_OLDER_SHEETS = {"NEMA": "NEMASSBOST", "SEMA": "SEMASS", "WCMA": "WCMASS"}


def sheet_of(zone: str, sheets: list[str]) -> str | None:
    older = _OLDER_SHEETS.get(zone.upper())
    return find(zone, sheets) or (find(older, sheets) if older else None)


def read_workbook(data: bytes, zones: tuple[str, ...]) -> dict[str, Table | None]:
    """The zones' sheets if it has them, else the system's, else every sheet: None if it has no table."""
    tables: dict[str, Table | None] = {}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = workbook.sheet_names
        found = [sheet_of(zone, names) for zone in zones or [_SYSTEM_SHEET]]
        if not all(found) and (any(found) or find(_SYSTEM_SHEET, names)):
            unknown = zones[found.index(None)]
            raise LakeError(f"It has no zone {listed([unknown])}. Give --zone one of {listed(names)}.")
        for name in list(filter(None, found)) or names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if not rows:
                continue
            grid = pd.DataFrame([list(map(_text, row)) for row in rows], range(1, len(rows) + 1), dtype=str)
            try:
                tables[name] = find_table(grid, sheet=name)
            except NoTable:
                tables[name] = None
    except CalamineError:
        raise LakeError("The workbook is damaged or has a password. Save it again without one.") from None
    if not any(tables.values()):
        raise NoTable(
            "No sheet has a header with times and numbers under it. Check that it is the right file."
        )
    return tables


def check_sheet_sizes(archive: ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away could take all the memory."""
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            sheet = archive.read(name)
            rows = max(map(int, re.findall(rb'row r="(\d{1,9})"', sheet)), default=0)
            letters = max(set(re.findall(rb' r="([A-Z]{2,3})\d', sheet)), key=_column_number, default=b"Z")
            check_cells(rows, _column_number(letters))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):  # how 24:00 arrives
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, date) and cell.year <= 1900:  # the same, in a cell formatted as a time
        return f"{cell:%H:%M}".replace("00:00", "24:00")
    return str(cell)
