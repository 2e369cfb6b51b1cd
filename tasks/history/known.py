"""A region's lake as the models see it: cleaned, and cut at a moment."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from typing import Self

import pandas as pd

from data_lake.ledger import Ledger
from stlf_models.errors import Diverged
from stlf_models.evaluation.timeline import Outlook, Timeline
from stlf_models.forecasters.holdout import holdout_length
from stlf_models.history.frames import checked
from stlf_models.history.site import Site
from stlf_models.history.weather import weather_to_train_on
from tasks.errors import UserError
from tasks.events.effects import Effects
from tasks.events.settings import Event
from tasks.events.stated import Stated
from tasks.workspace import Workspace

_HOUR = timedelta(hours=1)
_RECENT_DAYS = 28


def lake_timeline(ledger: Ledger, final: pd.DataFrame, site: Site) -> Timeline:
    """Every view comes from the ledger. `final` gives only actuals and the weather that stands in."""
    return Timeline(final, site, reader=partial(_read, ledger))


def _read(ledger: Ledger, as_of: pd.Timestamp, start: pd.Timestamp) -> pd.DataFrame:
    return ledger.history(as_of, start=start, clean=True)


class Holdout(Timeline):
    """Recent days to test models on. Their outlooks are read once for all models."""

    def __init__(self, timeline: Timeline, days: Sequence[date]) -> None:
        final = timeline.final
        super().__init__(final[final["timestamp"] >= timeline.site.start_of(days[0])], timeline.site)
        self.days = list(days)
        self._outlooks = {day: timeline.outlook(self.site.issued_at(day), day) for day in days}

    def outlook(self, as_of: pd.Timestamp, day: date) -> Outlook:
        return self._outlooks[day]


@dataclass(frozen=True)
class Known:
    """What was known of a region at `as_of`. `history` is the `train_days` that end with its newest load.

    `ledger` and `history` hold plain load: the stated events are taken out, and `effects` puts them back.
    """

    region: str
    site: Site
    as_of: pd.Timestamp
    ledger: Ledger
    history: pd.DataFrame
    train_days: int
    effects: Effects = field(default_factory=Effects)

    @classmethod
    def read(
        cls,
        workspace: Workspace,
        region: str,
        as_of: pd.Timestamp,
        revision: int | None = None,
        events: Iterable[Event] | None = None,
    ) -> Self:
        """By default, with the lake and the region's events as they are now."""
        settings, ledger = workspace.settings, workspace.lake.ledger(region, revision)
        events = settings.regions[region].events if events is None else events
        return cls.of(region, workspace.site(region), as_of, ledger, settings.train_days, events)

    @classmethod
    def of(
        cls, region: str, site: Site, as_of: pd.Timestamp, ledger: Ledger, days: int, events: Iterable[Event]
    ) -> Self:
        """From a ledger of real load, as the lake gives it."""
        effects = Effects.learn(Stated(events, site.timezone), ledger, site, as_of)
        ledger = effects.plain_ledger(ledger)
        history = ledger.history(as_of, clean=True)
        measured = history["timestamp"][history["load_mw"].notna()]
        if measured.empty:
            raise UserError(
                f"The lake has no load from before {as_of.tz_convert(site.timezone):%Y-%m-%d %H:%M}. "
                "Add some with `stlf import` or `stlf ingest`, or give a later --as-of."
            )
        history = history[history["timestamp"] > measured.iloc[-1] - timedelta(days=days)]
        history = history.reset_index(drop=True)
        return cls(region, site, as_of, ledger, history, days, effects.floored_like(history))

    @property
    def load_until(self) -> pd.Timestamp:
        """The end of the newest hour that has load."""
        return self.history["timestamp"][self.history["load_mw"].notna()].iloc[-1] + _HOUR

    def ignored_hours(self, issued_at: pd.Timestamp) -> int:
        """Of the hours after the newest load that are due by then, those that an event keeps from models."""
        if not self.effects:
            return 0
        last = issued_at - timedelta(hours=self.site.delay_hours + 1)
        return int(self.effects.stated.unseen(pd.date_range(self.load_until, last, freq="h")).sum())

    @property
    def load_days(self) -> int:
        return int(self.history["load_mw"].count()) // 24

    @property
    def floor_mw(self) -> float:
        """A load that has never been negative gets no negative quantile."""
        return 0.0 if self.history["load_mw"].min() >= 0 else -math.inf

    @property
    def weather(self) -> list[str]:
        """The weather columns to train on. The contest and the refit both take these."""
        return weather_to_train_on(checked(self.history))

    def last_days(self, count: int) -> list[date]:
        """The newest local days that had ended by the newest load."""
        last_day = self.load_until.tz_convert(self.site.timezone).date() - timedelta(days=1)
        return list(pd.date_range(end=last_day, periods=count).date)

    def split(self, fit_days: int, holdout_days: int) -> tuple[pd.DataFrame, Holdout] | None:
        """The history as it stood before the last whole days, and those days. None if it is too short."""
        length = holdout_length(self.history["load_mw"].count(), fit_days + self.site.lag_days, holdout_days)
        if length == 0:
            return None
        days = self.last_days(length)
        timeline = lake_timeline(self.ledger, self.history, self.site)
        return timeline.training(self.site.issued_at(days[0]), self.train_days), Holdout(timeline, days)

    def check_plausible(self, forecast_mw: pd.Series) -> None:
        """Refuse a forecast that is far from the recent load and beyond any in the history.

        A model's own check trusts what it was trained on; this one trusts only the lake.
        """
        load = self.history["load_mw"].dropna()
        recent = load.iloc[-24 * _RECENT_DAYS :]
        margin = max(recent.max() - recent.min(), 0.5 * recent.abs().mean(), 1e-6)
        record_margin = 0.1 * (load.max() - load.min())
        low = min(recent.min() - margin, load.min() - record_margin)
        high = max(recent.max() + margin, load.max() + record_margin)
        if load.min() > 0.25 * load.max():  # a load that has never come near zero will not do so tomorrow
            low = max(low, 0.5 * load.min())
        if not forecast_mw.between(low, high).all():
            raise Diverged(
                f"it gave {forecast_mw.min(skipna=False):.6g} to {forecast_mw.max(skipna=False):.6g} MW, "
                f"where recent load is {recent.min():.6g} to {recent.max():.6g} MW"
            )
