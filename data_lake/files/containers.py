"""From a file, whatever it is called and however it is packed, to its tables."""

import gzip
import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from data_lake.errors import LakeError
from data_lake.files import limits
from data_lake.files.table import NoTable, Table, unique_headers
from data_lake.files.text import read_text
from data_lake.files.words import printable
from data_lake.files.workbook import check_sheet_sizes, read_workbook

_ZIP, _GZIP, _PARQUET, _OLD_EXCEL = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"
_MAX_NESTING = 3


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put a file's name before the errors that arise in it."""
    try:
        yield
    except LakeError as error:
        error.args = (f"{printable(name)}: {error}",)
        raise


@dataclass
class Contents:
    """A file's tables, each with the zip member and sheet that hold it ("" for the file itself)."""

    zones: tuple[str, ...]
    tables: list[tuple[str, Table]] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    first_refusal: str = ""  # why a member was passed over
    _unpacked_bytes: int = 0

    @property
    def headers(self) -> list[str]:
        return [name for _, table in self.tables for name in table.headers]

    def unpack(self, data: bytes, member: str = "", depth: int = 0) -> None:
        if depth > _MAX_NESTING:
            raise LakeError("Its archives are nested too deeply. Unpack it and import the files.")
        if data.startswith(_ZIP):
            with ZipFile(io.BytesIO(data)) as archive:
                self._spend(sum(entry.file_size for entry in archive.infolist()))
                if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                    if "word/document.xml" in archive.namelist():
                        raise NoTable(
                            "It is a Word document, which is not a supported format. Export it as CSV."
                        )
                    self._unzip(archive, depth)
                    return
                check_sheet_sizes(archive)
        if data.startswith(_GZIP):
            self._spend(_gzip_size(data))
            self.unpack(gzip.decompress(data), member, depth + 1)
        elif data.startswith((*_ZIP, _OLD_EXCEL)):
            for sheet, table in read_workbook(data, self.zones).items():
                place = f"{member}: sheet {sheet}".removeprefix(": ")
                if table is None:
                    self.passed_over.append(place)
                else:
                    self.tables.append((place, table))
        else:
            self.tables.append(
                (member, _read_parquet(data) if data.startswith(_PARQUET) else read_text(data))
            )

    def _spend(self, size: int) -> None:
        self._unpacked_bytes += size
        limits.check_bytes(self._unpacked_bytes)

    def _unzip(self, archive: ZipFile, depth: int) -> None:
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            path = PurePosixPath(entry.filename)
            if entry.is_dir() or path.name.startswith((".", "~$")) or "__MACOSX" in path.parts:
                continue
            with blaming(entry.filename):
                if entry.flag_bits & 1:
                    raise LakeError("It has a password. Unpack the zip and import its files.")
                with archive.open(entry) as packed:
                    data = packed.read(entry.file_size)  # no more than was counted, whatever is in there
            try:
                with blaming(entry.filename):
                    self.unpack(data, entry.filename, depth + 1)
            except NoTable as refusal:
                self.passed_over.append(entry.filename)
                self.first_refusal = self.first_refusal or str(refusal)


def open_file(path: Path, zones: tuple[str, ...]) -> Contents:
    if path.is_dir():
        raise LakeError("It is a folder. Name the files in it.")
    if not path.exists():
        raise LakeError("There is no such file. Check the path.")
    limits.check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        data = file.read(limits.MAX_BYTES + 1)  # a pipe has no size to ask for
    limits.check_bytes(len(data))
    if not data.strip():
        raise LakeError("It is empty. Download or export it again.")
    contents = Contents(zones)
    try:
        contents.unpack(data)
    except (BadZipFile, EOFError, OSError, zlib.error, lzma.LZMAError, pa.ArrowException):
        raise LakeError("It is damaged or incomplete. Download or export it again.") from None
    except NotImplementedError:
        raise LakeError("It is compressed in an unusual way. Unpack it and import its files.") from None
    if not contents.tables:
        raise LakeError(
            "It holds no CSV, Excel or Parquet file with readings. "
            + (contents.first_refusal or "Check that it is the right file.")
        )
    return contents


def _gzip_size(data: bytes) -> int:
    """Counted, as far as the limit, because gzip's own record of the size wraps around at 4 GB."""
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
        return packed.seek(limits.MAX_BYTES + 1)


def _read_parquet(data: bytes) -> Table:
    file = pq.ParquetFile(io.BytesIO(data))
    about = file.metadata
    limits.check_cells(about.num_rows, about.num_columns)
    limits.check_bytes(sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups)))
    if not about.num_rows:
        raise NoTable("It has no rows. Export it again.")
    stored = file.read()
    flat = [index for index, kind in enumerate(stored.schema.types) if not pa.types.is_nested(kind)]
    if not flat:
        raise NoTable("Its columns all hold lists or records. Export it with a column for each value.")
    names = unique_headers([stored.column_names[index] for index in flat])
    texts = [stored.column(index).cast(pa.string()).fill_null("").to_pandas() for index in flat]
    cells = pd.DataFrame(dict(zip(names, texts, strict=True)))
    return Table(cells.set_axis(range(1, len(cells) + 1)))
