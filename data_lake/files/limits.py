"""How large a file may be."""

from data_lake.errors import LakeError

MAX_BYTES = 500_000_000
_MAX_CELLS = 100_000_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise LakeError(
            f"It holds more than the limit of {MAX_BYTES // 10**6} MB, unpacked. "
            "Split it, by year for instance, and import the parts."
        )


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > _MAX_CELLS:
        raise LakeError(
            f"Its {rows:,} rows by {columns:,} columns are over the limit of {_MAX_CELLS:,} cells. "
            "Delete stray cells and unused columns, or split it."
        )
