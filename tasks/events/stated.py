"""A region's events laid on its hours. Nothing here is learned, so it needs no model."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from data_lake import Ledger
from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.door.judging import judge
from data_lake.door.stretch import Finding
from data_lake.quality.flags import CONTEXT_HOURS, flag_history
from tasks.events.settings import Event, Kind
from tasks.workspace import Workspace

Hours: TypeAlias = pd.Series | pd.DatetimeIndex  # their beginnings

_HOUR = timedelta(hours=1)


class Stated:
    """Changes apply in the order of their starts, so a per cent is of the load with the earlier ones."""

    def __init__(self, events: Iterable[Event] = (), timezone: str = "UTC") -> None:
        self.timezone = timezone
        self.spans = dict(sorted(((one, one.span(timezone)) for one in events), key=lambda pair: pair[1]))

    @classmethod
    def of(cls, workspace: Workspace, region: str) -> Self:
        settings = workspace.settings.regions[region]
        return cls(settings.events, settings.timezone)

    def __bool__(self) -> bool:
        return bool(self.spans)

    def __iter__(self) -> Iterator[Event]:
        return iter(self.spans)

    def between(self, start: datetime, end: datetime, kind: Kind | None = None) -> list[Event]:
        """Those that cover some of that time."""
        found = (event for event, span in self.spans.items() if span[0] < end and start < span[1])
        return [event for event in found if kind in (None, event.kind)]

    def shares(self, hours: Hours, kind: Kind) -> Iterator[tuple[Event, np.ndarray]]:
        """Each event of that kind among the hours, with how much of each hour it covers."""
        if not self or not len(hours):
            return
        seconds = pd.DatetimeIndex(hours).as_unit("s").asi8
        for event in self.between(hours.min(), hours.max() + _HOUR, kind):
            start, end = (moment.timestamp() for moment in self.spans[event])
            yield event, np.clip((np.minimum(seconds + 3600, end) - np.maximum(seconds, start)) / 3600, 0, 1)

    def covers(self, hours: Hours, kind: Kind) -> np.ndarray:
        return sum((share for _, share in self.shares(hours, kind)), np.zeros(len(hours))) > 0

    def names(self, hours: Hours) -> np.ndarray:
        """The key of each hour's named day, or an empty string."""
        names = np.full(len(hours), "", dtype=object)
        for event, share in self.shares(hours, "named"):
            names[share > 0] = event.key
        return names

    def changes(self, hours: Hours) -> Iterator[tuple[Event, np.ndarray, np.ndarray]]:
        """Each change, with what it multiplies the hours' load by and what it adds to it."""
        for event, share in self.shares(hours, "change"):
            yield event, 1 + share * (event.change_pct or 0) / 100, share * (event.change_mw or 0)

    def without_changes(self, hours: Hours, load_mw: np.ndarray) -> np.ndarray:
        """NaN where a change of −100% has left nothing to tell the load by."""
        for _, factor, added_mw in reversed(list(self.changes(hours))):
            load_mw = (load_mw - added_mw) / np.where(factor > 0, factor, np.nan)
        return load_mw

    def unseen(self, hours: Hours) -> np.ndarray:
        """The hours that tell nothing of the usual load: those to ignore, and those of a total shutdown."""
        return self.covers(hours, "ignore") | np.isnan(self.without_changes(hours, np.zeros(len(hours))))

    def taken_out(self, history: pd.DataFrame, column: str = LOAD) -> pd.DataFrame:
        """The history without the changes and the hours to ignore. Named days stay as they were."""
        if column not in history:
            return history
        hours = history["timestamp"]
        load_mw = self.without_changes(hours, history[column].to_numpy(float))
        return history.assign(**{column: np.where(self.covers(hours, "ignore"), np.nan, load_mw)})

    def past_ignored(self, moment: pd.Timestamp) -> pd.Timestamp:
        """The first hour from `moment` on whose load is expected."""
        for event, (start, end) in self.spans.items():
            if event.ignore and start < moment + _HOUR and moment < end:
                moment += -((moment - end) // _HOUR) * _HOUR
        return moment

    def findings(self, file: pd.DataFrame, lake: pd.DataFrame) -> list[Finding]:
        """What the import door finds. A file may fit the lake as it is, or once the events are taken out."""
        found = judge(file, lake, self.timezone)
        if not (found and self):
            return found
        file, lake = (self.taken_out(self.taken_out(one), OPERATOR_FORECAST) for one in (file, lake))
        plain = judge(file, lake, self.timezone)
        return min(found, plain, key=lambda some: (any(one.refuses for one in some), len(some)))

    def flags(self, history: pd.DataFrame) -> pd.DataFrame:
        """The quality flags of a history of real load, less those that an event accounts for."""
        flags = flag_history(history)
        return flags[~self._accounts_for(flags, history)] if self else flags

    def real_history(
        self, ledger: Ledger, as_of: pd.Timestamp | None = None, start: pd.Timestamp | None = None
    ) -> pd.DataFrame:
        """A clean history of the real load, to score against. It lacks the hours to ignore."""
        history = ledger.history(as_of, start=start, clean=True)
        if not self:
            return history
        stored = ledger.history(as_of, start=start and start - CONTEXT_HOURS * _HOUR)[["timestamp", LOAD]]
        flags = flag_history(stored)
        real_mw = flags[self._accounts_for(flags, stored)].set_index("timestamp")["value"]
        load_mw = history[LOAD].fillna(real_mw.reindex(history["timestamp"]).set_axis(history.index))
        return history.assign(**{LOAD: load_mw.mask(self.covers(history["timestamp"], "ignore"))})

    def _accounts_for(self, flags: pd.DataFrame, history: pd.DataFrame) -> np.ndarray:
        """Flags that go once the events are taken out, and a named day's shifts, whose size is not stated."""
        is_load, hours = (flags["column"] == LOAD).to_numpy(), flags["timestamp"]
        if not is_load.any():
            return is_load
        left = flag_history(self.taken_out(history[["timestamp", LOAD]]))["timestamp"]
        is_named_shift = (flags["flag"] == "shift").to_numpy() & self.covers(hours, "named")
        return is_load & (~hours.isin(left).to_numpy() | is_named_shift)
