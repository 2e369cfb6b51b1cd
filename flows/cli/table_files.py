"""What `--output` writes: a table as CSV, Excel, JSON or Parquet."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tasks.errors import UserError
from tasks.files import replacing

if TYPE_CHECKING:
    import pandas as pd

OutputOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a .csv, .xlsx, .json or .parquet file instead.")
]

_UTC = "%Y-%m-%dT%H:%M:%SZ"
_STARTS_A_FORMULA = r"^(?=\s*[=+\-@]|[\t\r])"


def check_output(path: Path | None) -> None:
    """Refuse a bad name before any work is done."""
    if path is None:
        return
    if path.is_dir():
        raise UserError(f"--output {path} is a folder. Name a file, such as {path / 'forecast.csv'}.")
    if path.suffix.lower() not in _WRITERS:
        raise UserError(
            f"Cannot tell what to write to {str(path)!r}. End its name with {', '.join(_WRITERS)}."
        )


def write_table(table: "pd.DataFrame", path: Path) -> None:
    """Times with a zone are written in UTC. The file appears whole or not at all."""
    check_output(path)
    with replacing(path) as draft:
        _WRITERS[path.suffix.lower()](table, draft)


def _csv(table: "pd.DataFrame", path: Path) -> None:
    """A spreadsheet would run text that looks like a formula, unless an apostrophe comes first."""
    from pandas.api.types import is_string_dtype

    texts = [name for name in table if is_string_dtype(table[name].dtype)]
    safe = {name: table[name].astype(object).replace(_STARTS_A_FORMULA, "'", regex=True) for name in texts}
    _with_times_as_text(table.assign(**safe)).to_csv(path, index=False)


def _excel(table: "pd.DataFrame", path: Path) -> None:
    """Excel's times have no zone, so those in UTC lose theirs."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    times = table.select_dtypes("datetimetz")
    table = table.assign(**{name: times[name].dt.tz_convert(None) for name in times})
    book = Workbook()
    sheet = book.active
    sheet.freeze_panes = "A2"
    for column, name in enumerate(table, start=1):
        values = table[name].astype(object).where(table[name].notna(), None)
        for row, value in enumerate([name, *values], start=1):
            if isinstance(value, str):
                sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value)).data_type = "s"
            else:
                sheet.cell(row, column, value)
        width = 26 if name in times or name == "local_time" else max(len(name) + 2, 12)
        sheet.column_dimensions[sheet.cell(1, column).column_letter].width = width
    book.save(path)


def _json(table: "pd.DataFrame", path: Path) -> None:
    _with_times_as_text(table).to_json(path, orient="records", indent=1, force_ascii=False)


def _parquet(table: "pd.DataFrame", path: Path) -> None:
    table.to_parquet(path, index=False)


def _with_times_as_text(table: "pd.DataFrame") -> "pd.DataFrame":
    times = table.select_dtypes("datetimetz")
    return table.assign(**{name: times[name].dt.tz_convert("UTC").dt.strftime(_UTC) for name in times})


_WRITERS: "dict[str, Callable[[pd.DataFrame, Path], None]]" = {
    ".csv": _csv,
    ".xlsx": _excel,
    ".json": _json,
    ".parquet": _parquet,
}
