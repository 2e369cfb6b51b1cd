"""The store: history with its revisions, published forecasts, side tables and state."""

import json
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from data_lake.availability import offered_rows, utc_moment
from data_lake.entries import FORGET, IMPORT, UNDO, Entries, Entry, Retracted
from data_lake.errors import LakeError
from data_lake.forecasts import WEEK_AHEAD, Forecasts
from data_lake.journal import Journal
from data_lake.ledger import Ledger
from data_lake.locks import locked
from data_lake.offer import Preview, preview, weigh
from data_lake.restating import restatement
from data_lake.revisions import Added
from data_lake.storage import Storage, parquet_bytes, path_segment, region_folder
from data_lake.withdrawn import Withdrawn


class Lake:
    """A folder or an s3:// URL, made at the first write. `storage_options` go to s3fs."""

    def __init__(self, root: str | Path, storage_options: dict[str, Any] | None = None) -> None:
        self._storage = Storage(root, storage_options)
        self.forecasts = Forecasts(self._storage)
        self.ahead = Forecasts(self._storage, WEEK_AHEAD)

    def add(
        self,
        region: str,
        frame: pd.DataFrame,
        *,
        source: str,
        now: datetime,
        delay: timedelta = timedelta(0),
        live: bool = False,
        label: str = "",
        replaces: Callable[[str], bool] | None = None,
        written: datetime | None = None,
    ) -> Added:
        """Store what is new or changed in a frame of `timestamp`, lake columns and optionally `issued_at`.

        An observation is available at the end of its hour plus `delay`, and a forecast at its
        `issued_at`, or else 48 hours before its hour. A changed value from a `live` source is
        available from `now`; one from a file takes the place in time of the value that it corrects.
        Weather for hours that have not ended is a forecast issued `now`. Missing values change nothing.
        An `input:NAME` is a forecast too. Without `issued_at`, its hours to come and its changed values are
        available from `now`.

        With the source "import", `imports` lists it under `label`, and `undo` can take it back.
        `replaces` picks earlier sources whose values these displace at every moment: see `restating`.
        A file that was `written` earlier is dated as if it had been added then, and is listed under `now`.
        """
        listed_at, now = utc_moment(now), utc_moment(written or now)
        journal = Journal(self._storage, region)
        offered = offered_rows(frame, now=now, delay=delay, live=live)
        if offered.empty:
            return Added(0, 0, 0)
        with journal.locked():
            entries, restated = Entries(journal.read()), 0
            if replaces:
                stored = entries.writes.rows.assign(source=entries.writes.sources())[entries.standing()]
                rows, offered = restatement(offered, stored, replaces, now)
                if restated := len(rows.drop_duplicates(["column", "timestamp"])):
                    journal.append(rows, source, {})
                    entries = Entries(journal.read())
            offer = weigh(offered, entries, now=now, live=live)
            repeated, notes = np.unique(offer.repeated.index), {}
            if source != IMPORT:
                repeated = entries.worth_noting(repeated)
                notes = entries.repeats_note(repeated)
            elif len(offer.rows) or not entries.repeats_the_last(repeated):
                notes = {IMPORT: {"at": listed_at.isoformat(), "label": label}}
                notes |= entries.repeats_note(repeated)
            if notes or len(offer.rows):
                notes |= entries.dating_note(offer.offered, offer.repeated.loc[repeated], now, live)
                journal.append(offer.rows, source, notes)
        new, revised, unchanged = offer.added
        return Added(new, revised + min(restated, unchanged), max(unchanged - restated, 0))

    def preview(self, region: str, frame: pd.DataFrame, *, now: datetime) -> Preview:
        """What `add` would do with a file's frame. It writes nothing."""
        now, entries = utc_moment(now), self._entries(region)
        offered = offered_rows(frame, now=now, delay=timedelta(0), live=False)
        return preview(weigh(offered, entries, now=now, live=False), entries.standing_rows())

    def imports(self, region: str) -> list[Entry]:
        """The region's imports and retractions, oldest first."""
        return list(self._entries(region))

    def undo(self, region: str, number: int | None = None, *, now: datetime) -> Retracted:
        """Take back an entry of `imports`; by default the newest import or `forget` that still stands."""
        with Journal(self._storage, region).locked():
            return self._retract(region, UNDO, now, {"undoes": self._entries(region).to_undo(number)})

    def forget(
        self, region: str, start: datetime, end: datetime, columns: Sequence[str] = (), *, now: datetime
    ) -> Retracted:
        """Withdraw the values of the hours that begin from `start` until `end`: by default, all of them."""
        span = {"start": utc_moment(start).isoformat(), "end": utc_moment(end).isoformat()}
        note = {**span, "columns": list(columns)}
        with Journal(self._storage, region).locked():
            entries = self._entries(region)
            if not (entries.within(note) & entries.standing()).any():
                raise LakeError(
                    f"There is no {' or '.join(columns) or 'value'} to forget in those hours. "
                    "See what is stored with `stlf imports` or `stlf export`."
                )
            return self._retract(region, FORGET, now, note)

    def may_have_withdrawn(self) -> bool:
        """False if no region has had an `undo` or a `forget`. It reads no history."""
        return self._storage.allows_retractions()

    def _retract(self, region: str, kind: str, now: datetime, note: dict[str, Any]) -> Retracted:
        self._storage.allow_retractions()
        Journal(self._storage, region).append(None, kind, {kind: {"at": utc_moment(now).isoformat(), **note}})
        return self._entries(region).newest_retraction()

    def _entries(self, region: str) -> Entries:
        return Entries(Journal(self._storage, region).read())

    def ledger(self, region: str, revision: int | None = None) -> Ledger:
        """With a `revision`, the ledger as it was read then, whatever has been added or withdrawn since."""
        entries = self._entries(region)
        if revision is not None:
            return Ledger(entries.standing_rows(revision), revision)
        rows, revision = entries.standing_rows(), entries.writes.last
        if not entries.retractions or (stands := entries.standing()).all():
            return Ledger(rows, revision)
        return Ledger(rows, revision, Withdrawn(entries, stands))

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
