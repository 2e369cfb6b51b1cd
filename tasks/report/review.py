"""What a region's page says. Each fact is found when a piece of the page first asks for it."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import pandas as pd

from data_lake import Ledger
from data_lake.columns import own_inputs
from stlf_models.history.own_inputs import input_name
from stlf_models.history.site import Site
from tasks.events.settings import Event
from tasks.events.stated import Stated
from tasks.monitoring import health
from tasks.monitoring.alerts import Problem
from tasks.plots.chart import Chart
from tasks.report import accuracy, forecast, quality, why
from tasks.report.asked import Ask
from tasks.report.models import Models, OwnInput
from tasks.report.trials import Drawn, drawn
from tasks.workspace import Workspace

_EVENTS_BEFORE, _EVENTS_AFTER = timedelta(days=28), timedelta(days=15)


@dataclass(frozen=True)
class Review:
    """A fact that is a string says why there is none."""

    workspace: Workspace
    region: str
    now: pd.Timestamp
    ask: Ask

    @cached_property
    def site(self) -> Site:
        return self.workspace.site(self.region)

    @cached_property
    def ledger(self) -> Ledger:
        return self.workspace.lake.ledger(self.region)

    @cached_property
    def stored(self) -> pd.DataFrame:
        return self.ledger.history(self.now)

    @cached_property
    def stated(self) -> Stated:
        return Stated.of(self.workspace, self.region)

    @cached_property
    def newest(self) -> forecast.Forecast | None:
        return forecast.newest_forecast(self.workspace, self.region, self.ledger, self.now)

    @cached_property
    def weather(self) -> Chart | None:
        if self.newest is None:
            return None
        return forecast.day_weather(self.workspace, self.region, self.ledger, self.newest)

    @cached_property
    def week(self) -> forecast.Week | str:
        return forecast.week_ahead(self.workspace, self.region)

    @cached_property
    def events(self) -> list[Event]:
        """Those around today, and around the newest forecast if that is older."""
        issued_at = self.site.issued_at(self.newest.day) if self.newest else self.now
        return self.stated.between(min(issued_at, self.now) - _EVENTS_BEFORE, self.now + _EVENTS_AFTER)

    @cached_property
    def problems(self) -> list[Problem]:
        return health.check(self.workspace, self.region, self.now, self.ledger).problems

    @cached_property
    def published(self) -> accuracy.Published | None:
        return accuracy.published(self.workspace, self.region)

    @cached_property
    def leads(self) -> accuracy.Leads | None:
        return accuracy.leads(self.workspace, self.region)

    @cached_property
    def data(self) -> quality.Quality | None:
        return quality.quality(self.stored, self.stated)

    @cached_property
    def models(self) -> Models:
        found: Models = self.ask("models")
        return found

    @cached_property
    def retrain(self) -> Drawn | None:
        return drawn(self.models.retrain, self.site) if self.models.retrain else None

    @cached_property
    def backtest(self) -> Drawn | None:
        return drawn(self.models.backtest, self.site) if self.models.backtest else None

    @cached_property
    def inputs(self) -> list[OwnInput]:
        return self.models.own_inputs([input_name(column) for column in own_inputs(self.stored)])

    @cached_property
    def reasons(self) -> why.Reasons | str:
        found = self.ask("explanation")
        return found if isinstance(found, str) else why.reasons(found, self.site.timezone)

    @cached_property
    def yesterday(self) -> why.Miss | None:
        found = self.ask("last_miss")
        return why.miss(self.site, self.now, *found) if found else None
