"""Events in a backtest. Each is stated in advance, but a named day's effect is learned as the days come."""

from dataclasses import replace
from datetime import timedelta

import pandas as pd

from data_lake import Ledger
from stlf_models.evaluation.timeline import Timeline
from stlf_models.history.site import Site
from tasks.events.effects import FURTHEST_AHEAD, Effects
from tasks.events.stated import Stated

_TEACHING = timedelta(days=8)  # the ordinary days after a named one still move what it is compared with


class Replayed(Timeline):
    """Its views hold plain load, and its actuals are the real load."""

    def __init__(self, stated: Stated, ledger: Ledger, site: Site) -> None:
        super().__init__(stated.real_history(ledger), site, self._plain_history)
        self._stated, self._ledger = stated, ledger
        self._learned: dict[pd.Timestamp, Effects] = {}

    def put_back_into(self, record: pd.DataFrame) -> pd.DataFrame:
        """A record of plain forecasts as real load, by what was known at each one's `issued_at`."""
        if not self._stated:
            return record
        first_negative, parts = self.first_negative, []
        for issued_at, rows in record.groupby("issued_at"):
            is_named = self._stated.covers(rows["timestamp"], "named").any()
            effects = self._effects(issued_at) if is_named else Effects(self._stated)
            effects = replace(effects, floor_mw=0.0) if issued_at <= first_negative else effects
            parts.append(effects.put_back_into(rows))
        return pd.concat(parts).loc[record.index]

    def _plain_history(self, as_of: pd.Timestamp, start: pd.Timestamp) -> pd.DataFrame:
        return self._effects(as_of).plain_ledger(self._ledger).history(as_of, start=start, clean=True)

    def _effects(self, as_of: pd.Timestamp) -> Effects:
        """Learned at every issue while a named day can teach more, and otherwise once a month."""
        month = as_of.normalize().replace(day=1)
        teaching = self._stated.between(month - _TEACHING, as_of, "named")
        moment = min(as_of, max([month, *(self._stated.spans[one][1] + _TEACHING for one in teaching)]))
        if moment not in self._learned:
            ahead = FURTHEST_AHEAD + timedelta(days=31)
            learned = Effects.learn(self._stated, self._ledger, self.site, pd.Timestamp(moment), ahead)
            self._learned[moment] = learned
        return self._learned[moment]
