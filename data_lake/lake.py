"""The store: history with its revisions, published forecasts, side tables and state."""

import json
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from data_lake.availability import offered_rows, utc_moment
from data_lake.forecasts import Forecasts
from data_lake.journal import Journal
from data_lake.ledger import Ledger
from data_lake.locks import locked
from data_lake.revisions import Added, changes
from data_lake.storage import Storage, parquet_bytes, path_segment, region_folder


class Lake:
    """A folder or an s3:// URL, made at the first write. `storage_options` go to s3fs."""

    def __init__(self, root: str | Path, storage_options: dict[str, Any] | None = None) -> None:
        self._storage = Storage(root, storage_options)
        self.forecasts = Forecasts(self._storage)

    def add(
        self,
        region: str,
        frame: pd.DataFrame,
        *,
        source: str,
        now: datetime,
        delay: timedelta = timedelta(0),
        live: bool = False,
    ) -> Added:
        """Store what is new or changed in a frame of `timestamp`, lake columns and optionally `issued_at`.

        An observation is available at the end of its hour plus `delay`, and a forecast at its
        `issued_at`, or else 48 hours before its hour. A changed value from a `live` source is
        available from `now`; one from a file takes the place in time of the value that it corrects.
        Weather for hours that have not ended is a forecast issued `now`. Missing values change nothing.
        """
        now = utc_moment(now)
        journal = Journal(self._storage, region)
        offered = offered_rows(frame, now=now, delay=delay, live=live)
        if offered.empty:
            return Added(0, 0, 0)
        with journal.locked():
            rows, added = changes(offered, journal.rows(), now=now, live=live)
            if not rows.empty:
                journal.append(rows, source)
        return added

    def ledger(self, region: str) -> Ledger:
        return Ledger(Journal(self._storage, region).rows())

    def history(
        self,
        region: str,
        as_of: datetime | None = None,
        *,
        start: datetime | None = None,
        clean: bool = False,
    ) -> pd.DataFrame:
        """See `Ledger.history`. To read many moments, take the ledger once."""
        return self.ledger(region).history(as_of, start=start, clean=clean)

    def write_table(self, region: str, name: str, frame: pd.DataFrame) -> None:
        table = pa.Table.from_pandas(frame, preserve_index=False)
        self._storage.write(_side_file("tables", region, name, "parquet"), parquet_bytes(table))

    def read_table(self, region: str, name: str) -> pd.DataFrame | None:
        table = self._storage.read_parquet(_side_file("tables", region, name, "parquet"))
        return None if table is None else table.to_pandas()

    def write_state(self, region: str, name: str, state: dict[str, Any]) -> None:
        self._storage.write(_side_file("state", region, name, "json"), json.dumps(state, indent=1).encode())

    def read_state(self, region: str, name: str) -> dict[str, Any]:
        """Empty if it was never written."""
        return self._storage.read_json(_side_file("state", region, name, "json"))

    def lock(self, name: str) -> AbstractContextManager[None]:
        """Keep other threads and processes out of a job. The lake's own writes need no lock around them."""
        return locked(self._storage, f"jobs/{path_segment(name)}")

    def compact(self, region: str) -> None:
        """Merge the region's history into one file, keeping every revision."""
        Journal(self._storage, region).compact()
        self._storage.remove_abandoned()


def _side_file(tree: str, region: str, name: str, extension: str) -> str:
    return f"{region_folder(tree, region)}/{path_segment(name)}.{extension}"
