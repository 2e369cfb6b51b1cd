"""What an ingest asks for, and in which order."""

from collections.abc import Iterable

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.sources.download import Download, Target
from data_lake.sources.feed import DAY, HOUR, Days

_NEWEST_DAYS = 7


def plan(target: Target, as_of: pd.Timestamp) -> list[Download]:
    """The feed's newest days up to `as_of`, and then its backfill; of both, only what is not settled."""
    feed = target.feed
    now = feed.session.clock.now()
    day = feed.day_of(min(as_of, now))
    last = day + feed.ahead_days * DAY
    if feed.latest_only:
        # Today's issue is of no use to a replay, which must not see it.
        return [Download(target, [Days(day, last)])] if as_of > now - HOUR else []

    served, coverage = feed.served(feed.day_of(now)), target.coverage()
    first = min(day - feed.session.settings.backfill_days * DAY, coverage.replaces_from)
    wanted = coverage.wanted(Days(max(first, served.first), min(last, served.last)), now)
    first_newest = day - max(feed.revised_days, _NEWEST_DAYS) * DAY
    newest = feed.chunks(day for day in wanted if day >= first_newest)
    earlier = {day for day in wanted if day < first_newest}
    # Days that failed before go last, so that a few bad ones cannot block the years behind them.
    older = feed.chunks(earlier - coverage.failed) + feed.chunks(earlier & coverage.failed)
    afresh = coverage.replaces_from < day and not coverage.settled
    downloads = Download(target, newest), Download(target, older, backfill=True, afresh=afresh)
    return [download for download in downloads if download.pending]


def most_urgent_first(downloads: Iterable[Download]) -> list[Download]:
    """What tomorrow's forecast needs comes before any backfill: the weather forecast, load, other weather."""

    def rank(download: Download) -> tuple[bool, ...]:
        feed = download.target.feed
        return download.backfill, feed.column == OPERATOR_FORECAST, not feed.latest_only, feed.column != LOAD

    return sorted(downloads, key=rank)
