"""Naming the formats that cannot be imported, so that nobody downloads such a file a second time."""

import re

from data_lake.files.table import NoTable

_CONVERT = "Export it as CSV."
_UNPACK = "Unpack it and import its files."
_BINARY = (
    (rb"%PDF-", "a PDF", "Ask for the readings as CSV or Excel."),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "NetCDF or HDF5", _CONVERT),
    (rb"GRIB.{3}[\x01\x02]", "GRIB", _CONVERT),
    (rb"SQLite format", "an SQLite database", _CONVERT),
    (rb"ARROW1|FEA1", "Arrow or Feather", "Export it as Parquet or CSV."),
    (rb"\x80[\x02-\x05]", "a Python pickle", "Export it as Parquet or CSV."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", "Ask for the readings as CSV or Excel."),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
)
_TEXT = (
    (r"<.*naesb\.org/espi", "Green Button XML", "Export it as CSV: utilities offer both."),
    (
        r"<.*office:(spreadsheet|excel)",
        "a spreadsheet in XML or HTML",
        "Open it and save it as .xlsx or CSV.",
    ),
    (
        r"(<.*)?<(!doctype html|html|body|table|p|h1)\b",
        "a web page",
        "If it shows the readings, save them as CSV; if not, the download failed: try it again.",
    ),
    (r"<(\?xml|!--|[a-z][\w:]*(\s+[\w:]+=|>\s*<))", "XML", _CONVERT),
    (r"\{\\rtf", "an RTF document", _CONVERT),
    (r"(\[\s*)*\{|\[\s*\[", "JSON", _CONVERT),
    (r"(UNA.{6}\s*)?UNB\+", "EDIFACT", _CONVERT),
    (r"100,NEM1[23],", "a NEM12 or NEM13 meter file", "Export it as CSV with a row for each interval."),
)


def check_bytes_are_text(data: bytes) -> None:
    for start, name, remedy in _BINARY:
        if re.match(start, data[:300], re.DOTALL):
            raise _unsupported(name, remedy)


def check_text_is_delimited(text: str) -> None:
    head = text[:4000].lstrip()
    if len(re.findall("[\x01-\x08]", head[:2000])) > 10:
        raise NoTable("It is not CSV, Excel or Parquet. Export it as one of those.")
    for start, name, remedy in _TEXT:
        if re.match(start, head, re.DOTALL | re.IGNORECASE):
            raise _unsupported(name, remedy)


def _unsupported(name: str, remedy: str) -> NoTable:
    return NoTable(f"It is {name}, which is not a supported format. {remedy}")
