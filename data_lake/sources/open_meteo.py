"""Open-Meteo: observed, forecast and archived forecast weather, as a weighted mean of places.

Every request names its models. Left to choose, the service would give a short-range model for tomorrow, a
global one as the archived forecast, and a third as history.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from data_lake.columns import WEATHER_FORECASTS
from data_lake.sources.errors import Unfinished
from data_lake.sources.feed import DAY, HOUR, Days, Feed, digest, moments, numbers
from data_lake.sources.keys import OPEN_METEO_KEY, secret
from data_lake.sources.service import Manners, Service, Session
from data_lake.sources.settings import Place, SourceSettings

# Open-Meteo's variable: the lake's column, and the factor that takes each known unit to the lake's.
_VARIABLES: dict[str, tuple[str, dict[str, float]]] = {
    "temperature_2m": ("temperature_c", {"°C": 1}),
    "dew_point_2m": ("dew_point_c", {"°C": 1}),
    "relative_humidity_2m": ("humidity_pct", {"%": 1}),
    "shortwave_radiation": ("solar_wm2", {"W/m²": 1}),
    "wind_speed_10m": ("wind_speed_ms", {"km/h": 1 / 3.6, "m/s": 1}),
    "cloud_cover": ("cloud_cover_pct", {"%": 1}),
}
_COLUMNS = [column for column, _ in _VARIABLES.values()]
# The first hours of each of its runs, which the forecast's host and the archive both have.
_OBSERVED_MODEL, _OBSERVED_MODEL_BEGINS = "ecmwf_ifs", date(2017, 1, 1)
_RECENT_DAYS = 7  # these come from the forecast's host, since not every plan includes the archive
_FEWEST_DAYS_AHEAD = 5  # enough to carry the region through a long weekend's outage
_MOST_DAYS_AHEAD = 15
# `_previous_day2` comes from a run that began 48 hours before the time it describes. Allow six hours for the
# run to be published, and one because an hour's radiation is stamped with its end.
_ARCHIVED_LEAD = (48 - 6 - 1) * HOUR
# The free tier's 600, 5,000 and 10,000 calls, less a tenth: a backfill must leave room for a forecast.
_FREE = Manners("Open-Meteo", quotas={60: 540, 3600: 4500, 86400: 9000}, throttled_seconds=60)
_PAID = replace(
    _FREE,
    key_names=OPEN_METEO_KEY,
    quotas={},
    means_wrong_key=lambda status, body: status == 400 and b"API key" in body,
)
_GAVE_UP = b"Unexpected error while streaming data"


class _Weather(Feed):
    column, chunk_days = "temperature_c", 180
    setting: ClassVar[str] = "open_meteo_url"
    path: ClassVar[str] = "/forecast"

    def __init__(self, session: Session, places: Sequence[Place]) -> None:
        area = " ".join(f"{place.latitude},{place.longitude},{place.weight}" for place in places)
        super().__init__(session, area)
        self._places = places

    def _models(self, days: Days | None = None) -> list[str]:
        if self.column in WEATHER_FORECASTS.values():
            return self.session.settings.weather_models
        # The archive's own choice is that model too, and the ERA5 reanalysis before it begins.
        return ["best_match" if days and days.first < _OBSERVED_MODEL_BEGINS else _OBSERVED_MODEL]

    @property
    def edition(self) -> str:
        return " ".join([self.area, *self._models()])

    @property
    def source(self) -> str:
        return f"{self.name} {digest(self.edition)}"

    def replaces(self, source: str) -> bool:
        return source.startswith(_FREE.name) and not source.endswith(digest(self.edition))

    def _service(self) -> Service:
        url = getattr(self.session.settings, self.setting)
        if not secret(OPEN_METEO_KEY):
            return self.session.service(url, _FREE)
        if url == SourceSettings.model_fields[self.setting].default:
            url = url.replace("://", "://customer-")
        return self.session.service(url, _PAID)

    def _mean(self, days: Days, suffix: str = "") -> pd.DataFrame:
        """The region's weather, under the names of the observed columns."""
        try:
            return self._ask(days, days.last + DAY, suffix)  # the last hour's radiation is stamped there
        except Unfinished:
            if (days.last + DAY).day != 1 or days.first.replace(day=1) != days.last.replace(day=1):
                raise
        return self._ask(days, days.last, suffix)  # the fault may be the next month's

    def _ask(self, days: Days, end: date, suffix: str) -> pd.DataFrame:
        models = self._models(days)
        query = {
            "latitude": ",".join(str(place.latitude) for place in self._places),
            "longitude": ",".join(str(place.longitude) for place in self._places),
            "hourly": ",".join(variable + suffix for variable in _VARIABLES),
            "models": ",".join(models),
            "start_date": str(days.first),
            "end_date": str(min(end, self.day_of(self.session.clock.now()) + _MOST_DAYS_AHEAD * DAY)),
            "timezone": "GMT",  # a named zone would apply today's offset to every row
        }
        if key := secret(OPEN_METEO_KEY):
            query["apikey"] = key
        calls = len(self._places) * max(1, max(1, (len(days) + 1) / 14) * len(_VARIABLES) * len(models) / 10)
        # The forecast's host is asked for a few days only, which are better asked for again than split.
        decode = json.loads if self.setting == _Weather.setting else _finished
        reply = self._service().get(self.path, decode, params=query, weight=calls)
        # Coordinates come back snapped to the model's grid, so places are matched by their order.
        replies = reply if isinstance(reply, list) else [reply]
        if len(replies) != len(self._places):
            raise ValueError(f"{len(replies)} places where {len(self._places)} were asked for")
        hours = days.hours()
        values = np.stack([_mean_of_models(place, suffix, models, hours) for place in replies])
        mean = _weighted_mean(values, np.array([place.weight for place in self._places]))
        return pd.DataFrame(mean.round(2), hours.rename("timestamp"), _COLUMNS).reset_index()


class _Forecast(_Weather):
    name, column = "Open-Meteo forecast", WEATHER_FORECASTS["temperature_c"]
    latest_only = True

    def __init__(self, session: Session, places: Sequence[Place], until: pd.Timestamp | None) -> None:
        super().__init__(session, places)
        wanted = (self.day_of(until - HOUR / 4) - self.day_of(session.clock.now())).days if until else 0
        self.ahead_days = min(max(wanted, _FEWEST_DAYS_AHEAD), _MOST_DAYS_AHEAD)

    def _fetch(self, days: Days) -> pd.DataFrame:
        weather = self._mean(days).rename(columns=WEATHER_FORECASTS)
        now = self.session.clock.now()
        return weather[weather["timestamp"] + HOUR > now].assign(issued_at=now)


class _Recent(_Weather):
    name, revised_days = "Open-Meteo recent weather", 1

    def served(self, today: date) -> Days:
        return Days(today - _RECENT_DAYS * DAY, today)

    def _fetch(self, days: Days) -> pd.DataFrame:
        weather = self._mean(days)
        return weather[weather["timestamp"] + HOUR <= self.session.clock.now()]


class _Archive(_Weather):
    name, setting, path = "Open-Meteo weather history", "open_meteo_archive_url", "/archive"

    def served(self, today: date) -> Days:
        return Days(date(1940, 1, 1), today - (_RECENT_DAYS + 1) * DAY)

    def _fetch(self, days: Days) -> pd.DataFrame:
        return self._mean(days)


class _ArchivedForecast(_Weather):
    """What was forecast two days ahead. `_previous_day1` is too late: most of it follows the issue time."""

    name, column = "Open-Meteo archived forecast", WEATHER_FORECASTS["temperature_c"]
    setting, first_day, ahead_days = "open_meteo_previous_runs_url", date(2024, 1, 1), 2
    chunk_days = 60  # with three models, as much data as the others' chunks

    def _fetch(self, days: Days) -> pd.DataFrame:
        weather = self._mean(days, "_previous_day2").rename(columns=WEATHER_FORECASTS)
        weather["issued_at"] = weather["timestamp"] - _ARCHIVED_LEAD
        # Where that run is still to come, the service fills in its newest one.
        return weather[weather["issued_at"] <= self.session.clock.now()]


def _finished(body: bytes) -> Any:
    """A failure after the status was sent is written into the reply, which keeps its 200."""
    if _GAVE_UP in body:
        raise Unfinished(
            "Open-Meteo gave up on some days, and cut short its reply. The next ingest asks again."
        )
    return json.loads(body)


def _mean_of_models(place: dict, suffix: str, models: list[str], hours: pd.DatetimeIndex) -> np.ndarray:
    """Of those that have each value: their archives begin, and their forecasts end, on different days.

    A reply leaves out the models that do not cover the place, and names the others unless only one is left.
    """
    named = [f"{suffix}_{model}" for model in models if f"temperature_2m{suffix}_{model}" in place["hourly"]]
    values = np.stack([_at_hours(place, ending, hours) for ending in named or [suffix]])
    return np.ma.masked_invalid(values).mean(axis=0).filled(np.nan)


def _at_hours(place: dict, suffix: str, hours: pd.DatetimeIndex) -> np.ndarray:
    """One place's (hours, variables), in the lake's units."""
    times = moments(place["hourly"]["time"]) - pd.Timedelta(seconds=place["utc_offset_seconds"])
    columns = []
    for variable, (_, factors) in _VARIABLES.items():
        values, unit = numbers(place["hourly"][variable + suffix]), place["hourly_units"][variable + suffix]
        if unit not in factors and not np.isnan(values).all():
            raise ValueError(f"{variable} in {unit}")
        # Radiation is the mean of the hour before its stamp; the others hold at the instant.
        stamps = times - HOUR if variable == "shortwave_radiation" else times
        columns.append(pd.Series(values * factors.get(unit, 1), stamps).reindex(hours))
    return np.column_stack(columns)


def _weighted_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Over the first axis, leaving out missing places as long as they hold under half of the weight."""
    present = np.tensordot(weights, ~np.isnan(values), axes=1)
    present[present <= weights.sum() / 2] = np.nan
    return np.tensordot(weights, np.nan_to_num(values), axes=1) / present


def feeds(session: Session, places: Sequence[Place], until: pd.Timestamp | None = None) -> list[Feed]:
    """The live forecast reaches at least to `until`, if the service does."""
    past = [kind(session, places) for kind in (_Recent, _ArchivedForecast, _Archive)]
    return [_Forecast(session, places, until), *past]
