"""Delimited text in any encoding, with any separator."""

import codecs
import csv
import io
import re
from contextlib import suppress

import pandas as pd
from charset_normalizer import from_bytes

from data_lake.errors import LakeError
from data_lake.files.formats import check_bytes_are_text, check_text_is_delimited
from data_lake.files.limits import check_cells
from data_lake.files.table import HEAD_ROWS, NoTable, Table, find_table

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of trust: where semicolons or tabs separate, commas may still be in every number.
_SEPARATORS = "\t;|,"
# A header is too short for statistics to tell these code pages apart, but these words do.
_EAST_ASIAN = {
    "cp932": "万[kｋ]|実績|需要|気温|年月日|日時|電力",
    "gb18030": "万[k千]|负荷|时间|温度|日期",
    "cp949": "만k|수요|기온|일시|날짜",
    "big5": "萬[k瓩]|負載|時間|溫度",
}


def read_text(data: bytes) -> Table:
    check_bytes_are_text(data)
    text = _decode(data).replace("\ufeff", "").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\0", "")  # fixed-width exports pad with it
    check_text_is_delimited(text)
    text = re.sub(r'(?<![^\n,;\t])="', '"', text) if '="' in text else text  # Excel's way to keep text
    head = [line[:100_000] for line in text[:2_000_000].split("\n") if line.strip()][:HEAD_ROWS]
    refusals = []
    for separator, width in _separators(head).items():
        try:
            table = find_table(_grid(text, separator, width), separator)
        except LakeError as refusal:  # the mark may belong to a name that every row has, such as BZN|DE
            refusals.append(refusal)
        else:
            if table.next_table is None:
                _check_ending(text, separator, head)
            return table
    raise refusals[0]


def _grid(text: str, separator: str, width: int) -> pd.DataFrame:
    check_cells(text.count("\n") + 1, width)
    try:
        # The empty line 0 fixes the width, and makes the index count lines from 1.
        lines = io.StringIO(separator * width + "\n" + text)
        return pd.read_csv(
            lines,
            sep=separator,
            header=None,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        line = re.search(r"(line|row) (\d+)", str(error))
        place = f"Line {int(line[2]) - (line[1] == 'line')}" if line else "A line"
        raise LakeError(f"{place} has an unclosed quote or more cells than the header. Mend it.") from None


def _decode(data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        return data.decode(encoding or _code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    """Digits are the same in every code page, so a wrong one can only garble a name."""
    lines = b"\n".join(line for line in data[:100_000].splitlines() if not line.isascii())
    for encoding, usual_words in _EAST_ASIAN.items():
        with suppress(UnicodeDecodeError):
            if re.search(usual_words, lines.decode(encoding)):
                return encoding
    # Western text has accents here and there, too few for statistics; other scripts have whole words.
    guess = from_bytes(lines).best() if re.search(rb"[\x80-\xff]{4}", lines) else None
    return guess.encoding if guess else "cp1252"


def _widths(lines: list[str], separator: str) -> list[int]:
    return [len(next(csv.reader([line], delimiter=separator, skipinitialspace=True))) for line in lines]


def _separators(head: list[str]) -> dict[str, int]:
    """The marks that split most lines, each with the most cells that it gives one."""
    widths = {separator: _widths(head, separator) for separator in _SEPARATORS}
    split = {separator: sum(width > 1 for width in counts) for separator, counts in widths.items()}
    if not any(split.values()):
        raise NoTable("It has no columns. Save it as CSV, with commas, semicolons or tabs between the cells.")
    return {mark: max(widths[mark]) for mark in _SEPARATORS if split[mark] > 0.6 * max(split.values())}


def _check_ending(text: str, separator: str, head: list[str]) -> None:
    """A download that was cut off ends within a row, perhaps within a number."""
    last = text[text.rfind("\n") + 1 :][:100_000]
    shortest = min(_widths(head[len(head) // 2 : -1], separator), default=0)
    if re.match(r'"?\d', last) and _widths([last], separator)[0] < shortest:
        raise LakeError("It ends in the middle of a row. Download it again, or delete its last line.")
