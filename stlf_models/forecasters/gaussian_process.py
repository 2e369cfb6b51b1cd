"""A Gaussian process for each hour of the day: a linear part, plus what similar days did."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from stlf_models.forecasters.direct import DirectForecaster
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.drivers import stacked
from stlf_models.inputs.features import Inputs
from stlf_models.inputs.linear import linear_inputs
from stlf_models.trainers.least_squares import robust_weights

_SIMILAR_VARIANCE, _SEASON_VARIANCE = 1.5, 0.1  # beside a noise variance of 1

# Each input's inverse length scale in the kernel of similar days.
_SIMILARITY = {
    **{f"{TEMPERATURE} {view}": 0.6 for view in ("1 h", "8 h", "24 h", "day max")},
    **{f"{TEMPERATURE} {view}": 0.3 for view in ("3 h, same hour", "3 h, last hour", "24 h, same hour")},
    **{
        f"{name} 3 h": 0.3
        for name in ("dew_point_c", "humidity_pct", "solar_wm2", "wind_speed_ms", "cloud_cover_pct")
    },
    "season sin 1": 0.4,
    "season cos 1": 0.4,
    "day off": 0.4,
    "monday": 0.2,
    "friday": 0.2,
    "dip": 0.3,
    "dip yesterday": 0.2,
    "unexplained same hour": 3.0,
    "unexplained last hour": 3.0,
    "baseline": 1.8,
    "load same hour": 1.8,
}
# And in the kernel of the same weeks in other years, which follows daylight and school terms.
_SEASON = {"season sin 1": 3.0, "season cos 1": 3.0, "day off": 1.0, "summer time": 1.0}


@dataclass(kw_only=True)
class GaussianProcess(DirectForecaster):
    """Cost grows with the cube of the days, so it keeps the newest `most_days`; the baseline sees all."""

    name = "gaussian-process"
    quick: ClassVar[dict[str, Any]] = {"most_days": 200}

    most_days: int = 1100

    def _learn(self, inputs: Inputs, departure: np.ndarray, weights: np.ndarray) -> None:
        newest = slice(-self.most_days, None)
        linear = _with_constant(linear_inputs(inputs))[:, newest]
        self.similar_, self.season_ = (
            _points(inputs, scales)[:, newest] for scales in (_SIMILARITY, _SEASON)
        )
        self.duals_ = np.zeros(linear.shape[:2], np.float32)
        for hour, target in enumerate(departure[:, newest]):
            known = np.isfinite(target)
            x = linear[hour, known]
            kernel = (
                x @ x.T + self._kernel(hour, self.similar_[hour, known], self.season_[hour, known])[:, known]
            )
            precision = weights[newest][known]
            for _ in range(2):  # the second pass gives outliers more noise
                duals = cho_solve(
                    cho_factor(kernel + np.diag(1 / precision), overwrite_a=True, check_finite=False),
                    target[known],
                )
                precision = weights[newest][known] * robust_weights(duals / precision)
            self.duals_[hour, known] = duals
        self.slopes_ = np.einsum("hd,hdc->hc", self.duals_, linear)

    def _departure(self, inputs: Inputs) -> np.ndarray:
        similar, season = _points(inputs, _SIMILARITY), _points(inputs, _SEASON)
        local = [self._kernel(hour, similar[hour], season[hour]) @ self.duals_[hour] for hour in range(24)]
        return np.einsum("hdc,hc->hd", _with_constant(linear_inputs(inputs)), self.slopes_) + local

    def _kernel(self, hour: int, similar: np.ndarray, season: np.ndarray) -> np.ndarray:
        return _SIMILAR_VARIANCE * _radial(similar, self.similar_[hour]) + _SEASON_VARIANCE * _radial(
            season, self.season_[hour]
        )


def _points(inputs: Inputs, scales: dict[str, float]) -> np.ndarray:
    columns = inputs.all
    columns["day off"] = np.clip(0.8 * columns["saturday"] + columns["sunday"] - columns["dip"], 0, 1.5)
    scaled = [scale * columns[name] for name, scale in scales.items() if name in columns]
    return stacked(scaled, len(inputs.anchor), np.float32)


def _with_constant(x: np.ndarray) -> np.ndarray:
    return np.concatenate([x, np.ones((*x.shape[:2], 1))], axis=2)


def _radial(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """exp(−½‖a − b‖²) for every pair."""
    exponent = these @ those.T
    exponent -= 0.5 * np.square(these).sum(axis=1)[:, None]
    exponent -= 0.5 * np.square(those).sum(axis=1)
    return np.exp(exponent, out=exponent)
