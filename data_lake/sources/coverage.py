"""Which days of a feed are in the lake for good, so that an ingest asks only for the rest."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

import pandas as pd

from data_lake.sources.feed import Days, runs


@dataclass
class Coverage:
    """A day is settled once it has been fetched whole, after the provider stopped revising it."""

    settled: set[date] = field(default_factory=set)
    failed: set[date] = field(default_factory=set)
    # Days that came with hours missing: when that was first seen, and when last.
    gaps: dict[date, tuple[pd.Timestamp, pd.Timestamp]] = field(default_factory=dict)
    # The first day that was fetched under other settings. All from there on is fetched again.
    replaces_from: date = date.max

    def afresh(self) -> Self:
        return type(self)(replaces_from=min([self.replaces_from, *self.settled, *self.gaps]))

    def wanted(self, days: Iterable[date], now: pd.Timestamp) -> list[date]:
        return [day for day in days if day not in self.settled and self._due(day, now)]

    def _due(self, day: date, now: pd.Timestamp) -> bool:
        """A gap is asked for again at once, and then each time its age has doubled: most never fill."""
        first, last = self.gaps.get(day, (now, now))
        return now - last >= last - first

    def settle(self, day: date) -> None:
        self.settled.add(day)
        self.gaps.pop(day, None)

    def note_gap(self, day: date, now: pd.Timestamp) -> None:
        self.gaps[day] = (self.gaps.get(day, (now, now))[0], now)

    def to_state(self) -> dict[str, Any]:
        return {
            "settled": _as_ranges(self.settled),
            "failed": _as_ranges(self.failed),
            "gaps": {str(day): [moment.isoformat() for moment in seen] for day, seen in self.gaps.items()},
            "replaces_from": str(self.replaces_from),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        gaps = {
            date.fromisoformat(day): (pd.Timestamp(first), pd.Timestamp(last))
            for day, (first, last) in state.get("gaps", {}).items()
        }
        settled, failed = (_as_days(state.get(name, [])) for name in ("settled", "failed"))
        return cls(settled, failed, gaps, date.fromisoformat(state.get("replaces_from", str(date.max))))


def _as_ranges(days: set[date]) -> list[list[str]]:
    return [[str(run.first), str(run.last)] for run in runs(days)]


def _as_days(ranges: list[list[str]]) -> set[date]:
    return {day for ends in ranges for day in Days(*map(date.fromisoformat, ends))}
