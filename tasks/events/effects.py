"""The seam: events come out of the load before a model or a check sees it, and go back into each forecast."""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from data_lake import Ledger
from data_lake.columns import LOAD
from stlf_models.forecasters.bands import QUANTILES
from stlf_models.history.site import Site
from stlf_models.inputs.named_days import Effect, NamedDays
from tasks.events.settings import Event
from tasks.events.stated import Hours, Stated

FURTHEST_AHEAD = timedelta(days=16)
_LEAST_HISTORY, _MOST_HISTORY = timedelta(days=1095), timedelta(days=1860)
_MARGIN = timedelta(days=30)
_ROUNDING_MW = 1e-6


@dataclass(frozen=True)
class Effects:
    """What the stated events do to each hour, as far as that was known at some moment.

    "Plain" load is the load without them. With no events, every method hands back what it was given.
    """

    stated: Stated = field(default_factory=Stated)
    named: NamedDays | None = None
    floor_mw: float = -np.inf

    @classmethod
    def learn(
        cls,
        stated: Stated,
        ledger: Ledger,
        site: Site,
        as_of: pd.Timestamp,
        ahead: timedelta = FURTHEST_AHEAD,
    ) -> Self:
        """From the real load that was known at `as_of`, for the hours up to `ahead` of it."""
        if not (named := stated.between(as_of - _MOST_HISTORY, as_of + ahead, "named")):
            return cls(stated)
        start = min(pd.Timestamp(stated.spans[named[0]][0]) - _MARGIN, as_of - _LEAST_HISTORY)
        history = stated.taken_out(stated.real_history(ledger, as_of, max(start, as_of - _MOST_HISTORY)))
        if history[LOAD].isna().all():
            return cls(stated)
        return cls(stated, NamedDays.fit(history, site, stated.names(history["timestamp"])))

    def __bool__(self) -> bool:
        return bool(self.stated)

    def plain_ledger(self, ledger: Ledger) -> Ledger:
        """Its histories hold plain load, and their quality flags are judged on that."""
        return ledger.with_load(self.take_out) if self else ledger

    def floored_like(self, history: pd.DataFrame) -> Self:
        """If the real load behind this plain history has never been negative, no event makes it so."""
        if not self:
            return self
        real_mw = self.put_back(history["timestamp"], history[LOAD].to_numpy())
        return self if (real_mw < -_ROUNDING_MW).any() else replace(self, floor_mw=0.0)

    def take_out(self, hours: Hours, real_mw: np.ndarray) -> np.ndarray:
        """Plain load, with NaN in the hours to ignore."""
        load_mw = self.stated.without_changes(hours, real_mw)
        if self.named:
            load_mw = self.named.shifted(load_mw, -self.named_effect(hours).size)
        return np.where(self.stated.covers(hours, "ignore"), np.nan, load_mw)

    def put_back(self, hours: Hours, plain_mw: np.ndarray) -> np.ndarray:
        """Real load."""
        return np.maximum(plain_mw + sum(self._added_mw(hours, plain_mw).values()), self.floor_mw)

    def parts(self, hours: Hours, plain_mw: np.ndarray) -> dict[Event, np.ndarray]:
        """The MW that each event adds to a plain forecast. They share what the floor holds back."""
        added_mw = self._added_mw(hours, plain_mw)
        held_mw = self.put_back(hours, plain_mw) - plain_mw - sum(added_mw.values())
        sizes_mw = {event: np.abs(part) + _ROUNDING_MW for event, part in added_mw.items()}
        whole_mw = sum(sizes_mw.values())
        return {event: part + held_mw * sizes_mw[event] / whole_mw for event, part in added_mw.items()}

    def put_back_into(self, forecast: pd.DataFrame) -> pd.DataFrame:
        """A table of plain `forecast_mw`, and any quantiles, as real load.

        On a named day the band also takes in how little is known of its effect.
        """
        if not self:
            return forecast
        hours, plain_mw = forecast["timestamp"], forecast["forecast_mw"].to_numpy()
        columns, doubt_mw = {"forecast_mw": plain_mw}, np.zeros(len(hours))
        if self.named:
            doubt_mw = self.named.shifted(plain_mw, self.named_effect(hours).spread) - plain_mw
        for name in forecast.columns.intersection(list(QUANTILES)):
            deviations = ndtri(QUANTILES[name])
            offset_mw = np.hypot(forecast[name].to_numpy() - plain_mw, deviations * doubt_mw)
            columns[name] = plain_mw + np.sign(deviations) * offset_mw
        return forecast.assign(**{name: self.put_back(hours, mw) for name, mw in columns.items()})

    def put_back_total(self, hours: pd.DatetimeIndex, plain_mwh: float, history: pd.DataFrame) -> float:
        """A day's plain total as real energy. It is spread over the hours in the shape of the last week."""
        if not self:
            return plain_mwh
        week = history.dropna(subset=LOAD).tail(7 * 24)
        shape_mw = week[LOAD].groupby(week["timestamp"].dt.hour).mean().reindex(hours.hour)
        shape_mw = (shape_mw - shape_mw.mean()).fillna(0).to_numpy()
        return float(self.put_back(hours, plain_mwh / len(hours) + shape_mw).sum())

    def named_effect(self, hours: Hours) -> Effect:
        if self.named is None:
            return Effect(*np.zeros((3, len(hours))))
        return self.named.effect(pd.DatetimeIndex(hours), self.stated.names(hours))

    def _added_mw(self, hours: Hours, plain_mw: np.ndarray) -> dict[Event, np.ndarray]:
        added_mw, load_mw = {}, np.asarray(plain_mw, float)
        if self.named:
            size = self.named_effect(hours).size
            for event, share in self.stated.shares(hours, "named"):
                own = size * (share > 0)  # an hour that two share counts once
                added_mw[event] = self.named.shifted(load_mw, own) - load_mw
                load_mw, size = load_mw + added_mw[event], size - own
        for event, factor, change_mw in self.stated.changes(hours):
            added_mw[event] = load_mw * (factor - 1) + change_mw
            load_mw = load_mw + added_mw[event]
        return added_mw
