"""A region's imports and retractions, numbered, and which of the journal's rows they leave standing.

Nothing is ever deleted. `undo` and `forget` are writes without rows, whose notes say what they take back.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from data_lake.availability import precedence
from data_lake.columns import OBSERVED, lake_columns
from data_lake.errors import LakeError
from data_lake.journal import Writes
from data_lake.redating import redated
from data_lake.revisions import KEY

IMPORT, UNDO, FORGET = "import", "undo", "forget"
# The note of a write that gave values which the lake already had: runs of (write, first row, count).
_REPEATS = "repeats"
# The note of a write of forecasts for hours that had some: what `redated` needs to know of it.
_DATING = "dating"


@dataclass(frozen=True)
class Entry:
    """An import, a `forget` or an `undo`. The values of an `undo` are those of the entry that it undoes."""

    number: int
    kind: str
    at: pd.Timestamp | None  # imports made before these were recorded have none
    label: str  # the files of an import
    values: int
    columns: tuple[str, ...]
    first: pd.Timestamp | None  # the beginnings of its first hour and its last
    last: pd.Timestamp | None
    undoes: int | None
    undone_by: int | None


class Retracted(NamedTuple):
    """What an `undo` or a `forget` did, in counts of values."""

    entry: Entry
    withdrawn: int
    restored: int  # values that stand again, or that count again because what replaced them is gone
    kept: int = 0  # values of an undone import that stay, because another source gave them too
    kept_by: tuple[int, ...] = ()  # the imports among those sources


class Entries:
    """Rows are named by their position in `writes.rows`, and entries by their write."""

    def __init__(self, writes: Writes) -> None:
        self.writes = writes
        self._retractions = {kind: writes.notes(kind) for kind in (UNDO, FORGET)}
        self.retractions = sorted({*self._retractions[UNDO], *self._retractions[FORGET]})
        self._write_of_row = writes.rows["write"].to_numpy()

    @cached_property
    def notes(self) -> dict[int, dict[str, Any]]:
        """Every entry's note with its `kind`, oldest first."""
        unnoted: dict[int, Any] = {write: {} for write in self.writes.made_by(IMPORT)}
        by_kind = {IMPORT: unnoted | self.writes.notes(IMPORT), **self._retractions}
        found = {
            write: {"kind": kind, **note} for kind, own in by_kind.items() for write, note in own.items()
        }
        return dict(sorted(found.items()))

    @cached_property
    def _repeats(self) -> dict[int, list[int]]:
        return self.writes.notes(_REPEATS)

    @cached_property
    def _forgets(self) -> dict[int, np.ndarray]:
        """The rows that each `forget` covers: what comes later is not forgotten."""
        return {
            write: np.flatnonzero(self.within(note) & (self._write_of_row < write))
            for write, note in self._retractions[FORGET].items()
        }

    def undone(self, revision: float = np.inf) -> dict[int, int]:
        """The entries that stood undone after write `revision`, each with its undo."""
        found: dict[int, int] = {}
        for write, note in sorted(self._retractions[UNDO].items(), reverse=True):
            if write <= revision and write not in found:
                found[note["undoes"]] = write
        return found

    def standing(self, revision: float = np.inf) -> np.ndarray:
        """Which rows had not been withdrawn after write `revision`."""
        undone = self.undone(revision)
        stands = ~np.isin(self._write_of_row, list(undone))
        if not stands.all():
            for write in self._repeats.keys() - undone.keys():
                if min(undone) < write <= revision:
                    stands[self._repeated(write)] = True
        return stands & ~self.forgotten(revision)

    def standing_rows(self, revision: float = np.inf) -> pd.DataFrame:
        """The rows that stood after write `revision`, in order, and dated without what was undone."""
        rows = self.writes.rows
        if not self.retractions and revision >= self.writes.last:
            return rows
        stands = self.standing(revision) & (self._write_of_row <= revision)
        given = self._to_redate(revision)
        if given is None:
            return rows[stands]
        placed = redated(given[stands[given.index] & ~given["write"].isin(self.undone(revision)).to_numpy()])
        stands[given.index] = False
        return pd.concat([rows[stands], placed]).sort_values("write", kind="stable")

    def _to_redate(self, revision: float) -> pd.DataFrame | None:
        """All that was given for the hours whose forecasts were dated beside other imports than now stand."""
        undos = [note["undoes"] for write, note in self._retractions[UNDO].items() if write <= revision]
        imports = [write for write in undos if write not in self.retractions]
        if not imports:
            return None
        dating = {write: note for write, note in self.writes.notes(_DATING).items() if write <= revision}
        undone, affected = self.undone(revision).keys(), []
        for write in dating.keys() - undone:
            if any(other < write for other in (self.undone(write).keys() ^ undone) & set(imports)):
                affected.append(write)
        if not affected:
            return None
        rows = self.writes.rows
        rows = rows[(self._write_of_row <= revision) & ~rows["column"].isin(OBSERVED)]
        rows = self._at_hours_given(self._at_hours_given(rows, imports), affected)
        if rows.empty:
            return None
        given = [rows]
        for write in (write for write in self._repeats if write <= revision):
            labels = np.intersect1d(self._repeated(write), rows.index)
            if write not in dating:  # it can only keep the row as it is
                labels = labels[np.isin(self._write_of_row[labels], list(undone))]
            for issue, runs in dating.get(write, {}).get("issues", {}).items():
                if len(own := np.intersect1d(self._in_runs(runs), rows.index)):
                    issued_at = pd.DatetimeIndex([issue] * len(own), dtype=rows["issued_at"].dtype)
                    given.append(rows.loc[own].assign(write=write, issued_at=issued_at))
                    labels = np.setdiff1d(labels, own)
            if len(labels):
                given.append(rows.loc[labels].assign(write=write))
        found = pd.concat(given).sort_values(["write", "issued_at"], kind="stable", na_position="first")
        now = pd.Series({write: pd.Timestamp(note["now"]) for write, note in dating.items()})
        live = found["write"].isin([write for write, note in dating.items() if note["live"]])
        return found.assign(now=now.reindex(found["write"]).array, live=live.to_numpy())

    def forgotten(self, revision: float = np.inf) -> np.ndarray:
        undone, found = self.undone(revision), np.zeros(len(self._write_of_row), bool)
        for write, rows in self._forgets.items():
            if write <= revision and write not in undone:
                found[rows] = True
        return found

    def within(self, span: dict[str, Any]) -> np.ndarray:
        """The rows that a `forget` with this note covers."""
        rows, start, end = self.writes.rows, pd.Timestamp(span["start"]), pd.Timestamp(span["end"])
        inside = rows["timestamp"].between(start, end, inclusive="left")
        return (inside & rows["column"].isin(span["columns"] or rows["column"].cat.categories)).to_numpy()

    def given_by(self, write: int) -> np.ndarray:
        """The rows that a write added, and those that it would have added to an empty lake."""
        own = np.arange(*np.searchsorted(self._write_of_row, [write, write + 1]))
        return np.concatenate([self._repeated(write), own])

    def worth_noting(self, repeated: np.ndarray) -> np.ndarray:
        """Of the rows that a source other than an import repeats, those that an undo could take or redate."""
        if not len(repeated) or not self.notes:
            return repeated[:0]
        imported = repeated[np.isin(self._write_of_row[repeated], list(self.notes))]
        for write in self._repeats.keys() - self.notes.keys() if len(imported) else ():
            imported = np.setdiff1d(imported, self._repeated(write))
        return np.union1d(imported, self._forecasts_of_imported_hours(repeated))

    def _forecasts_of_imported_hours(self, among: np.ndarray) -> np.ndarray:
        rows = self.writes.rows.iloc[among]
        rows = rows[~rows["column"].isin(OBSERVED)]
        if rows.empty:
            return among[:0]
        return self._at_hours_given(rows, list(self.notes)).index.to_numpy()

    def _at_hours_given(self, rows: pd.DataFrame, writes: list[int]) -> pd.DataFrame:
        """The rows whose hour and column one of these writes gave."""
        theirs = self.writes.rows.iloc[np.concatenate([self.given_by(write) for write in writes])]
        theirs = theirs[theirs["timestamp"].between(rows["timestamp"].min(), rows["timestamp"].max())]
        rows = rows[rows["timestamp"].isin(theirs["timestamp"])]
        return rows[pd.MultiIndex.from_frame(rows[KEY]).isin(pd.MultiIndex.from_frame(theirs[KEY]))]

    def repeats_the_last(self, repeated: np.ndarray) -> bool:
        """One file imported twice running is one import, so that one `undo` takes it back."""
        last = self.last_standing()
        return last is not None and np.array_equal(self.given_by(last), repeated)

    def repeats_note(self, repeated: np.ndarray) -> dict[str, Any]:
        return {_REPEATS: self._runs(repeated)} if len(repeated) else {}

    def dating_note(
        self, offered: pd.DataFrame, repeated: pd.Series, now: pd.Timestamp, live: bool
    ) -> dict[str, Any]:
        """`repeated` holds, by row, the issue time with which the write gave that row again."""
        rows, hours = self.writes.rows, offered["timestamp"][~offered["column"].isin(OBSERVED)]
        if hours.empty or not self.notes:
            return {}
        near = rows["timestamp"].between(hours.min(), hours.max()) & ~rows["column"].isin(OBSERVED)
        if not near.any():
            return {}
        other = repeated[repeated.array.asi8 != rows["issued_at"].array.asi8[repeated.index]]
        by_issue = other.groupby(other.array, dropna=False)
        issues = {str(issue): self._runs(np.unique(own.index)) for issue, own in by_issue}
        return {_DATING: {"now": now.isoformat(), "live": live, "issues": issues}}

    def _runs(self, repeated: np.ndarray) -> list[int]:
        """Rows are counted within their writes, which merging does not change."""
        writes = self._write_of_row[repeated]
        begins = np.flatnonzero((np.diff(repeated, prepend=-2) != 1) | (np.diff(writes, prepend=0) != 0))
        first_rows = repeated[begins] - np.searchsorted(self._write_of_row, writes[begins])
        counts = np.diff(begins, append=len(repeated))
        return np.column_stack([writes[begins], first_rows, counts]).ravel().tolist()

    def _repeated(self, write: int) -> np.ndarray:
        return self._in_runs(self._repeats.get(write, []))

    def _in_runs(self, runs: list[int]) -> np.ndarray:
        writes, first_rows, counts = np.array(runs, int).reshape(-1, 3).T
        begins = np.searchsorted(self._write_of_row, writes)
        # A write is missing if its file was damaged and moved away.
        counts = np.where(np.searchsorted(self._write_of_row, writes, "right") > begins, counts, 0)
        return np.repeat(begins + first_rows - (counts.cumsum() - counts), counts) + np.arange(counts.sum())

    def last_standing(self) -> int | None:
        """The newest import or `forget` that is not undone."""
        undone = self.undone()
        own = [write for write, note in self.notes.items() if note["kind"] != UNDO and write not in undone]
        return max(own, default=None)

    def to_undo(self, number: int | None) -> int:
        if number is None:
            if (last := self.last_standing()) is None:
                raise LakeError("No import is left to undo. `stlf imports` lists what was done.")
            return last
        if not 1 <= number <= len(self.notes):
            raise LakeError(f"There is no number {number} to undo. `stlf imports` lists them.")
        write = list(self.notes)[number - 1]
        if undo := self.undone().get(write):
            raise LakeError(
                f"Number {number} is already undone. To bring it back, run `stlf undo {self.number(undo)}`."
            )
        return write

    def number(self, write: int) -> int:
        return list(self.notes).index(write) + 1

    def __iter__(self) -> Iterator[Entry]:
        return map(self.entry, self.notes)

    def entry(self, write: int) -> Entry:
        note, undo = self.notes[write], self.undone().get(write)
        rows = self.writes.rows.iloc[self._rows_of(write)]
        return Entry(
            number=self.number(write),
            kind=note["kind"],
            at=pd.Timestamp(note["at"]) if "at" in note else None,
            label=note.get("label", ""),
            values=len(rows),
            columns=tuple(lake_columns(rows["column"].unique())),
            first=rows["timestamp"].min() if len(rows) else None,
            last=rows["timestamp"].max() if len(rows) else None,
            undoes=self.number(note["undoes"]) if note.get("undoes") in self.notes else None,
            undone_by=None if undo is None else self.number(undo),
        )

    def _rows_of(self, write: int) -> np.ndarray:
        note = self.notes.get(write, {"kind": IMPORT})
        if note["kind"] == UNDO:
            return self._rows_of(note["undoes"])
        if note["kind"] == FORGET:
            return self._forgets[write][self.standing(write - 1)[self._forgets[write]]]
        return self.given_by(write)

    def _counting(self, revision: int) -> pd.Index:
        """The row that counts for each hour and column."""
        rows = self.standing_rows(revision).assign(precedence=precedence)
        return rows.sort_values("precedence", kind="stable").drop_duplicates(KEY, keep="last").index

    def newest_retraction(self) -> Retracted:
        write = self.retractions[-1]
        before, after = self.standing(write - 1), self.standing(write)
        uncovered = np.setdiff1d(self._counting(write), self._counting(write - 1))
        restored = np.union1d(np.flatnonzero(after & ~before), uncovered)
        done = Retracted(self.entry(write), int((before & ~after).sum()), len(restored))
        undone, target = self.undone(), self.notes[write].get("undoes")
        if target is None:
            return done
        given = self.given_by(target)
        kept = given[after[given]]
        others = [other for other in self.notes if other not in undone] if len(kept) else []
        kept_by = [self.number(other) for other in others if np.isin(self.given_by(other), kept).any()]
        return done._replace(kept=len(kept), kept_by=tuple(kept_by))
