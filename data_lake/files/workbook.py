"""Excel and OpenDocument workbooks."""

import io
import re
from datetime import date, timedelta
from zipfile import ZipFile

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from data_lake.errors import LakeError
from data_lake.files.limits import check_cells
from data_lake.files.operators.isone import SYSTEM_SHEET
from data_lake.files.table import NoTable, Table, find_table
from data_lake.files.words import find


def read_workbook(data: bytes, zone: str | None) -> dict[str, Table | None]:
    """The zone's sheet if there is one, else the system's, else every sheet: None if it has no table."""
    tables: dict[str, Table | None] = {}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = workbook.sheet_names
        chosen = find(zone or SYSTEM_SHEET, names)
        for name in [chosen] if chosen else names:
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
