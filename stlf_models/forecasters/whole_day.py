"""Kernel regression from a whole day's weather to its 24 loads."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from stlf_models.forecasters.correction import corrected
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.features import Features, Inputs, recency_weights, usable_days
from stlf_models.inputs.series import Columns
from stlf_models.inputs.sunshine import SUN
from stlf_models.trainers.least_squares import robust_weights

_REFERENCE = "load same hour, week"  # it learns the load less this input
_LENGTH, _VARIANCE = 10.0, 800.0  # of the Matérn kernel, beside a noise variance of 1
# An input's gain sets how much it counts in the distance between two days.
_WEATHER_GAINS, _OTHER_WEATHER_GAIN = {TEMPERATURE: 0.6, f"{SUN} +0 h": 0.6}, 0.2
_DAYS_BACK_GAINS, _ANOMALY_GAIN = (1.0, 0.6, 0.35), 0.3
_LOAD_GAIN, _WEEKDAY_GAIN = 1.4, 0.4


@dataclass(kw_only=True)
class WholeDay(Forecaster):
    """Alone it is worse than `ridge`. But it leans on no baseline, so its errors offset the other members'.

    Cost grows with the cube of the days, so it keeps the newest `most_days`.
    """

    name = "whole-day"
    tunes_baseline = True
    takes_own_inputs = True
    quick: ClassVar[dict[str, Any]] = {"most_days": 200}

    most_days: int = 1100

    def _fit(self, grid: Grid) -> None:
        days = usable_days(grid)[-self.most_days :]
        self.features_ = Features.fit(grid)
        points, reference = self._points(grid, days)
        self.centre_ = points.mean(axis=0)
        self.points_ = (points - self.centre_).astype(np.float32)
        target = self.features_.target(grid, days) - reference
        # One solution serves all the hours, so an hour without load takes its day's mean.
        target = np.where(np.isnan(target), np.nanmean(target, axis=1, keepdims=True), target)
        kernel, weights = self._kernel(points), recency_weights(days)
        errors = _duals(kernel, weights, target) / weights[:, None]
        self.duals_ = _duals(kernel, weights * robust_weights(np.abs(errors).mean(axis=1)), target)

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        def uncorrected(span: np.ndarray) -> np.ndarray:
            points, reference = self._points(grid, span)
            return self.features_.load_mw(grid, span, reference + self._kernel(points) @ self.duals_)

        return corrected(uncorrected, grid, days)

    def _kernel(self, points: np.ndarray) -> np.ndarray:
        """Matérn 3/2 plus a linear part, between `points` and the days of training."""
        these, those = points - self.centre_, self.points_.astype(float)
        products = these @ those.T
        squares = np.einsum("ij,ij->i", these, these)[:, None] + np.einsum("ij,ij->i", those, those)
        distance = np.sqrt(3 * np.maximum(squares - 2 * products, 0)) / _LENGTH
        return _VARIANCE * (1 + distance) * np.exp(-distance) + products

    def _points(self, grid: Grid, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each day as one row, and the transformed load that it is forecast from, (days, 24)."""
        inputs, weather = self.features_.inputs(grid, days), self.features_.series(grid).weather
        names = [name for name in (*self.features_.drivers.moments, f"{SUN} +0 h") if name in weather]
        parts = [*_weather({name: weather[name] for name in names}, days), *_load(inputs), *_calendar(inputs)]
        return np.hstack(parts), inputs.anchor + inputs.load[_REFERENCE]


def _duals(kernel: np.ndarray, weights: np.ndarray, target: np.ndarray) -> np.ndarray:
    factor = cho_factor(kernel + np.diag(1 / np.maximum(weights, 1e-9)), overwrite_a=True, check_finite=False)
    return cho_solve(factor, target, check_finite=False)


def _weather(weather: Columns, days: np.ndarray) -> list[np.ndarray]:
    """Three-hour means of the day and the two before it, and how the day differs from the last week."""
    parts = []
    for name, values in weather.items():
        means = _WEATHER_GAINS.get(name, _OTHER_WEATHER_GAIN) * values.reshape(-1, 8, 3).mean(axis=2)
        earlier = means[np.maximum(days - np.arange(9)[:, None], 0)]
        parts += [gain * earlier[back] for back, gain in enumerate(_DAYS_BACK_GAINS)]
        parts.append(_ANOMALY_GAIN * (earlier[0] - earlier[2:].mean(axis=0)))
    return parts


def _load(inputs: Inputs) -> list[np.ndarray]:
    """The views of past load. Of those that have a value an hour, every second hour will do."""
    views = {name: values for name, values in inputs.load.items() if name.startswith("load ")}
    usual = views.pop(_REFERENCE)
    parts = [(values - usual)[:, ::2] / 2 if values.shape[1] > 1 else values for values in views.values()]
    return [_LOAD_GAIN * part for part in (usual[:, ::2] / 2, *parts)]


def _calendar(inputs: Inputs) -> list[np.ndarray]:
    """The quicker a seasonal wave, the less it counts."""

    def gain(name: str) -> float:
        if name.startswith("season"):
            return 1 / int(name.split()[-1])
        return 1 if name.startswith("dip") else _WEEKDAY_GAIN

    return [gain(name) * values for name, values in inputs.calendar.items()]
