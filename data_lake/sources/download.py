"""Fetch a feed's chunks into the lake, keeping account of what came, what was missing and what failed."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from data_lake.columns import LOAD
from data_lake.lake import Lake
from data_lake.sources.coverage import Coverage
from data_lake.sources.errors import Refused, SourceError, Unfinished
from data_lake.sources.feed import DAY, Days, Feed, digest, runs

_FAILURES_IN_A_ROW = 5  # after these, the fault is not one chunk's
# A write costs far more than a day's request, so chunks are stored together. A kill loses no more than this.
_STORE_EVERY_DAYS = 90
_STORE_EVERY_SECONDS = 15
_DUE_AFTER = 2 * DAY  # beyond the source's delay; until then, a missing hour is only late


@dataclass(frozen=True)
class Target:
    """Where a feed's rows go, and how long after its hour an observation becomes known."""

    lake: Lake
    region: str
    feed: Feed
    delay: timedelta = timedelta(0)

    @property
    def _state_name(self) -> str:
        return re.sub(r"\W+", "-", self.feed.name).lower()

    def coverage(self) -> Coverage:
        """Another area, other places or other weather models are other data: they start afresh."""
        area, read = digest(self.feed.area), self.lake.read_state
        # The first release kept a file for each area, and no edition in it.
        state = read(self.region, self._state_name) or read(self.region, f"{self._state_name}-{area}")
        coverage = Coverage.from_state(state)
        return coverage if state.get("edition", area) == digest(self.feed.edition) else coverage.afresh()

    def save(self, coverage: Coverage) -> None:
        state = coverage.to_state() | {"edition": digest(self.feed.edition)}
        self.lake.write_state(self.region, self._state_name, state)


@dataclass
class Download:
    """Some chunks of one feed. `run` may be called again: it takes up what is still `pending`."""

    target: Target
    pending: list[Days]
    backfill: bool = False
    afresh: bool = False  # the feed's settings have changed since it was last fetched
    new: int = 0
    revised: int = 0
    missing: dict[date, int] = field(default_factory=dict)  # hours that the provider lacks, by day
    error: SourceError | None = None
    hours_seen: int = 0
    _fetched: list[tuple[Days, pd.DataFrame, pd.Timestamp]] = field(default_factory=list)

    def run(
        self, proceed: Callable[[], bool] = lambda: True, advance: Callable[[int], None] | None = None
    ) -> None:
        """Go on past a failed chunk, for as long as `proceed()`. `advance` hears of the days fetched."""
        feed, clock = self.target.feed, self.target.feed.session.clock
        failed: list[Days] = []
        self.error, in_a_row, stored_at = None, 0, clock.seconds()
        queue, unfinished = list(self.pending), None
        try:
            while queue and in_a_row < _FAILURES_IN_A_ROW and proceed():
                days = queue.pop(0)
                try:
                    self._fetched.append((days, feed.fetch(days), clock.now()))
                except SourceError as error:
                    failed.append(days)
                    in_a_row += 1
                    if isinstance(error, Refused):
                        self.error = error
                        break
                    if isinstance(error, Unfinished) and (pieces := feed.pieces(days)):
                        self.pending.remove(days)
                        self.pending += pieces
                        queue, unfinished = queue + pieces, error
                    else:
                        self.error = self.error or error
                    continue
                in_a_row = 0
                if advance:
                    advance(len(days))
                held_days = sum(len(chunk) for chunk, _, _ in self._fetched)
                if held_days >= _STORE_EVERY_DAYS or clock.seconds() - stored_at >= _STORE_EVERY_SECONDS:
                    self._store(failed)
                    stored_at = clock.seconds()
            if in_a_row == _FAILURES_IN_A_ROW:
                self.error = self.error or unfinished
        finally:
            self._store(failed)

    def _store(self, failed: list[Days]) -> None:
        """Rows first and then the account of them: cut off in between, the next ingest repeats harmlessly."""
        target, fetched, self._fetched = self.target, self._fetched, []
        if frames := [frame for _, frame, _ in fetched if len(frame)]:
            # The real time, even in a replay: a revision fetched today was not known any earlier.
            now = target.feed.session.clock.now()
            added = target.lake.add(
                target.region,
                pd.concat(frames),
                source=target.feed.source,
                now=now,
                delay=target.delay,
                live=True,
                replaces=target.feed.replaces,
            )
            self.new, self.revised = self.new + added.new, self.revised + added.revised
        coverage = target.coverage()
        coverage.failed.update(day for days in failed for day in days)
        for days, frame, fetched_at in fetched:
            self.pending.remove(days)
            self._account(coverage, days, frame, fetched_at)
        if (fetched or failed) and not target.feed.latest_only:
            target.save(coverage)
        failed.clear()

    def _account(self, coverage: Coverage, days: Days, frame: pd.DataFrame, fetched_at: pd.Timestamp) -> None:
        feed = self.target.feed
        present = frame["timestamp"][frame[feed.column].notna()] if len(frame) else []
        absent = days.hours(feed.timezone).difference(pd.DatetimeIndex(present, tz="UTC"))
        absent_by_day = pd.Series(absent.tz_convert(feed.timezone).date).value_counts().to_dict()
        self.hours_seen += len(present)
        today = feed.day_of(fetched_at)
        last_due = feed.day_of(fetched_at - self.target.delay - _DUE_AFTER)
        for day in days:
            coverage.failed.discard(day)
            if day in absent_by_day and day <= last_due:
                self.missing[day] = absent_by_day[day]
            if day < today - feed.revised_days * DAY:
                if day in absent_by_day:
                    coverage.note_gap(day, fetched_at)
                else:
                    coverage.settle(day)

    def failure(self) -> str | None:
        """What went wrong, after `run`. A backfill that only ran out of time has not failed."""
        feed = self.target.feed
        if self.error:
            return str(self.error)
        if self.backfill:
            return None
        if self.pending:
            return "Time ran out before the newest data was in. The next ingest asks again."
        if not self.hours_seen and (feed.column == LOAD or feed.latest_only):
            return f"{feed.name} has no values for the last days. Check the region's source in stlf.toml."
        return None

    @property
    def pending_days(self) -> list[date]:
        return [day for days in self.pending for day in days]


def describe(days: list[date]) -> str:
    """Such as `2026-03-08, 2025-01-01 to 2025-01-28 and 4 more`."""
    spans = runs(days)
    others = sum(map(len, spans[3:]))
    return ", ".join(map(str, spans[:3])) + (f" and {others} more" if others else "")
