"""What a page needs MLflow for. It is plain data, so another core can find it while this one draws.

Nothing heavy is imported at the top, so that the fork starts early and loads no matplotlib.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from tasks.aside import Aside
from tasks.errors import UserError
from tasks.report.models import Models
from tasks.workspace import Workspace

if TYPE_CHECKING:
    from tasks.explaining.explanation import Explanation
    from tasks.explaining.weather_miss import WeatherMiss

Ask = Callable[[str], Any]  # gives one of `Asked`'s facts by its name

_FACTS = ("models", "last_miss", "explanation")  # as a page comes to them
_NEEDS_MLFLOW = "This needs the model from MLflow, which could not be read."
_ENOUGH_HOURS = 20


@dataclass(frozen=True)
class Asked:
    """A fact that is a string says why there is none."""

    workspace: Workspace
    region: str
    now: pd.Timestamp

    @cached_property
    def models(self) -> Models:
        if not self.workspace.may_have_runs:
            return Models()
        from tasks.report.tracked import read_models

        return read_models(self.workspace, self.region)

    @cached_property
    def explanation(self) -> "Explanation | str":
        """Of the newest forecast."""
        from tasks.explaining.explanation import explain
        from tasks.explaining.remade import Remade

        if not (days := self.workspace.lake.forecasts.days(self.region)):
            return "Nothing is published yet."
        if self.models.failure:  # one wait for a server that is down is enough
            return _NEEDS_MLFLOW
        try:
            remade = Remade.of(self.workspace, self.region, days[-1])
        except UserError as error:
            return str(error)
        return explain(remade)

    @cached_property
    def last_miss(self) -> "tuple[date, pd.DataFrame, WeatherMiss | str] | None":
        """The newest day that is over and nearly all scored, its scores, and the weather forecast's share."""
        from stlf_models.evaluation.metrics import local_days
        from tasks.monitoring.scoring import SCORES

        if (scores := self.workspace.lake.read_table(self.region, SCORES)) is None:
            return None
        timezone = self.workspace.site(self.region).timezone
        days, today = local_days(scores, timezone).dt.date, self.now.tz_convert(timezone).date()
        counts = scores["actual_mw"].groupby(days).count()
        if not (whole := [day for day, count in counts.items() if count >= _ENOUGH_HOURS and day < today]):
            return None
        day = max(whole)
        return day, scores[days == day], self._weather_miss(day)

    def _weather_miss(self, day: date) -> "WeatherMiss | str":
        from tasks.explaining.weather_miss import weather_miss
        from tasks.publishing.caveats import STAND_IN, gave_reason

        issues = self.workspace.lake.forecasts.issues(self.region, day, set_aside=False)
        if all(gave_reason(issue, STAND_IN).all() for issue in issues):
            return "It was a replay with observed weather, so none of the miss came from a weather forecast."
        opening = "The weather forecast's share of the miss is not known."
        if self.models.failure:
            return f"{opening} {_NEEDS_MLFLOW}"
        try:
            found = weather_miss(self.workspace, self.region, day)
        except UserError as error:
            return f"{opening} {error}"
        return found or f"{opening} The model had no weather forecast, or the observed weather is not in yet."


@contextmanager
def asked_aside(regions: Sequence[Asked]) -> Iterator[dict[str, Ask]]:
    """By region. It forks, so it is for a process that runs no flow and has no connection open."""
    order = [(one, fact) for one in regions for fact in _FACTS]
    places = {(one.region, fact): place for place, (one, fact) in enumerate(order)}
    with closing(Aside([partial(getattr, one, fact) for one, fact in order])) as aside:

        def ask(region: str, fact: str) -> Any:
            return aside.result(places[region, fact])

        yield {one.region: partial(ask, one.region) for one in regions}
