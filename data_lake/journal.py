"""A region's rows as numbered writes, in Parquet files that are added and merged but never edited.

A file is named for the first and last write that it holds. A merged file therefore hides the files
that it replaces from the moment it appears, whether or not their removal is cut short.

A write may carry notes. They are JSON in the file's own metadata, so they appear together with its rows.
"""

import json
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.errors import LakeError
from data_lake.locks import locked
from data_lake.storage import Storage, parquet_bytes, path_segment, region_folder

_SCHEMA = pa.schema(
    {
        "column": pa.string(),
        "timestamp": pa.timestamp("us", "UTC"),
        "value": pa.float64(),
        "issued_at": pa.timestamp("us", "UTC"),
        "available_at": pa.timestamp("us", "UTC"),
        "source": pa.string(),
        "write": pa.int64(),
    }
)
_FILE_NAME = re.compile(r"(\d{8})-(\d{8})\.parquet")
_READ_ATTEMPTS = 20


class _Part(NamedTuple):
    first: int
    last: int


class Writes:
    """The journal as it was at one moment. `rows` are in the order written; `last` is the newest write."""

    def __init__(self, table: pa.Table, last: int) -> None:
        self._table, self.last = table, last
        self.rows = table.drop_columns("source").to_pandas(categories=["column"], use_threads=False)

    def notes(self, kind: str) -> dict[int, Any]:
        prefix, metadata = f"stlf.{kind}.".encode(), self._table.schema.metadata or {}
        own = [key for key in metadata if key.startswith(prefix)]
        return {int(key.removeprefix(prefix)): json.loads(metadata[key]) for key in own}

    def sources(self) -> pd.Series:
        """Where each of the rows came from."""
        return pc.dictionary_encode(self._table["source"]).to_pandas()

    def made_by(self, source: str) -> list[int]:
        return pc.unique(self._table["write"].filter(pc.equal(self._table["source"], source))).to_pylist()


class Journal:
    def __init__(self, storage: Storage, region: str) -> None:
        self._storage = storage
        self._region = region
        self._folder = region_folder("history", region)

    def locked(self) -> AbstractContextManager[None]:
        return locked(self._storage, f"history/{path_segment(self._region)}")

    def read(self) -> Writes:
        """Needs no lock."""
        return Writes(*self._snapshot())

    def append(self, rows: pd.DataFrame | None, source: str, notes: Mapping[str, Any]) -> None:
        """Store rows, and notes by their kind, as one write. The caller holds the lock."""
        write = max((part.last for part in self._parts()), default=0) + 1
        table = _SCHEMA.empty_table()
        if rows is not None:
            table = pa.Table.from_pandas(rows.assign(source=source, write=write), _SCHEMA, False)
        metadata = {f"stlf.{kind}.{write}": json.dumps(note) for kind, note in notes.items()}
        self._store(_Part(write, write), table.replace_schema_metadata(metadata))

    def compact(self) -> None:
        if len(self._parts()) < 2:
            return
        with self.locked():
            parts = self._parts()
            merged = _Part(parts[0].first, max(part.last for part in parts))
            if merged not in parts:
                self._store(merged, self._snapshot()[0])
            for part in parts:
                if part != merged:
                    self._storage.remove(self._path(part))

    def _snapshot(self) -> tuple[pa.Table, int]:
        for _ in range(_READ_ATTEMPTS):
            parts = self._parts()
            # A listing is not atomic: one made during a merge can miss both the old files and the new.
            if not set(parts) >= set(_visible(self._parts())):
                continue
            read = [self._storage.read_parquet(self._path(part)) for part in _visible(parts)]
            if len(tables := [table for table in read if table is not None]) == len(read):
                notes = dict(item for table in tables for item in (table.schema.metadata or {}).items())
                whole = pa.concat_tables([_SCHEMA.empty_table(), *tables]).replace_schema_metadata(notes)
                return whole, max((part.last for part in parts), default=0)
        raise LakeError(f"{self._storage.locate(self._folder)} kept changing while it was read. Run again.")

    def _parts(self) -> list[_Part]:
        """Oldest first, each merged file ahead of those that it hides."""
        matches = map(_FILE_NAME.fullmatch, self._storage.names(self._folder))
        parts = [_Part(int(match[1]), int(match[2])) for match in matches if match]
        return sorted(parts, key=lambda part: (part.first, -part.last))

    def _path(self, part: _Part) -> str:
        return f"{self._folder}/{part.first:08d}-{part.last:08d}.parquet"

    def _store(self, part: _Part, table: pa.Table) -> None:
        self._storage.write(self._path(part), parquet_bytes(table))


def _visible(parts: list[_Part]) -> list[_Part]:
    visible: list[_Part] = []
    for part in parts:
        if not visible or part.last > visible[-1].last:
            visible.append(part)
    return visible
