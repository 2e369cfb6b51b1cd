"""Checks of each weather variable that the model uses: is it there for the delivery day, and how old?"""

from collections.abc import Iterable
from datetime import timedelta

import numpy as np
import pandas as pd

from data_lake.columns import WEATHER_FORECASTS
from stlf_models.errors import ModelError
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Timeline
from stlf_models.history import weather
from tasks.publishing.caveats import NO_WEATHER, OLD_WEATHER, STAND_IN, Caveat
from tasks.publishing.draft import Draft
from tasks.publishing.past_errors import RETESTED_DAYS

_OLDEST_DAYS = 2.0
_WORTHLESS_DAYS = 8.0  # a forecast this old is taken to be no better than none
_LEAST_WIDENING, _LEAST_WITHOUT_TEMPERATURE, _MOST_WIDENING = 1.1, 1.5, 10.0
_DAY = timedelta(days=1)


def missing_weather(draft: Draft) -> Caveat | None:
    if not (lacking := draft.outlook.lacking(draft.model)):
        return None
    reason = NO_WEATHER
    if len(lacking) < len(draft.model.weather_) or draft.outlook.covered:
        reason += f" for {in_words(lacking)}"
    if flagged := _flagged(draft, lacking):
        reason += f" (the values given for {in_words(flagged)} are flagged as impossible: check their unit)"
    return Caveat(reason, blind_widening(draft, lacking), "degraded")


def old_weather(draft: Draft) -> Caveat | None:
    if draft.outlook.weather != "forecast":
        return None
    present = [name for name in weather.variables(draft.model.weather_) if name in draft.outlook.covered]
    ages = {name: days for name in present if (days := _age_days(draft, name)) > _OLDEST_DAYS}
    if not ages:
        return None
    days = max(ages.values())
    lost = min((days - 1) / (_WORTHLESS_DAYS - 1), 1)
    reason = f"{OLD_WEATHER}: that of {in_words(ages)} was issued {days:.0f} days ago"
    return Caveat(reason, 1 + lost * (blind_widening(draft, list(ages)) - 1), "degraded")


def observed_weather(draft: Draft) -> Caveat | None:
    return Caveat(STAND_IN) if draft.model.weather_ and draft.outlook.weather == "observed" else None


def unused_weather(draft: Draft) -> Caveat | None:
    unused = weather.unused_weather(draft.known.history, draft.model.weather_)
    if not draft.model.uses_weather:
        unused = dict.fromkeys(unused, f"{draft.model.name} takes no weather")
    parts = [
        f"{in_words(name for name in unused if unused[name] == why)} ({why})"
        for why in dict.fromkeys(unused.values())
    ]
    return Caveat(f"the model does not use the lake's {' or '.join(parts)}") if parts else None


def in_words(names: Iterable[str]) -> str:
    """Weather variables without their units: "temperature and dew point"."""
    *others, last = (name.rsplit("_", 1)[0].replace("_", " ").replace("solar", "sunshine") for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def _flagged(draft: Draft, names: list[str]) -> list[str]:
    """Those that have forecasts of the delivery day which the quality checks took out."""

    def counts(frame: pd.DataFrame) -> pd.Series:
        day = frame[frame["timestamp"].between(draft.day_begins, draft.day_begins + _DAY, "left")]
        return day.reindex(columns=list(WEATHER_FORECASTS.values())).count()

    stored = draft.known.ledger.history(draft.known.as_of, start=draft.day_begins)
    lost = counts(stored) - counts(draft.known.history)
    return [name for name in names if lost[WEATHER_FORECASTS[name]] > 0]


def _age_days(draft: Draft, name: str) -> float:
    """The median over the delivery day's hours.

    A value that a new issue repeats is not stored again, so hours at rest, like the night's sunshine, are
    left out.
    """
    known, column = draft.known, WEATHER_FORECASTS[name]
    issued_at = known.ledger.issue_times(column, known.as_of, start=draft.day_begins)
    values = draft.outlook.frame.set_index("timestamp")[column].reindex(issued_at.index).dropna()
    moving = values.index if name.endswith("_c") else values.index[~values.isin([0, 100])]
    return float(((known.as_of - issued_at[moving]) / _DAY).median()) if len(moving) else 0.0


def blind_widening(draft: Draft, names: list[str]) -> float:
    """How much larger the model's errors are on recent days when it is given no forecast of these.

    No one factor would do: the weather hardly matters in one region, and quadruples errors in another.
    """
    known, past = draft.known, draft.past
    least = _LEAST_WITHOUT_TEMPERATURE if weather.TEMPERATURE in names else _LEAST_WIDENING
    if past is None:
        return least

    def without_them(as_of: pd.Timestamp, start: pd.Timestamp) -> pd.DataFrame:
        """The other variables keep their observations, so that only these are lost."""
        frame = known.history[known.history["timestamp"].between(start, as_of + 3 * _DAY)]
        hidden = frame.columns.intersection(["load_mw", *names, *map(WEATHER_FORECASTS.get, names)])
        return frame.assign(**{name: frame[name].where(frame["timestamp"] < as_of) for name in hidden})

    timeline = Timeline(known.history, known.site, without_them, stand_in=False)
    try:
        blind = forecast_days({draft.model.name: draft.model}, timeline, known.last_days(RETESTED_DAYS))
    except ModelError:
        return least
    blind_mw, usual_mw = (
        (one["forecast_mw"] - one["actual_mw"]).abs().quantile(0.9) for one in (blind, past)
    )
    return float(np.clip(np.nan_to_num(blind_mw / max(usual_mw, 1e-9)), least, _MOST_WIDENING))
