"""A Gaussian process for each hour of the day: a linear part, plus what similar days did."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from stlf_models.forecasters.direct import DirectForecaster
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.features import Inputs
from stlf_models.inputs.linear import linear_inputs
from stlf_models.inputs.series import stacked
from stlf_models.trainers.least_squares import HourlyRidge, robust_weights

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
        # Outliers get more noise. The linear part alone shows them, which saves solving the process twice.
        target, weights = departure[:, newest], weights[newest]
        plain = HourlyRidge.fit(linear, target, weights, 1.0, passes=1)
        noise = 1 / np.maximum(weights * robust_weights(target - plain.predict(linear)), 1e-9)
        seasons = _SEASON_VARIANCE * _radial(self.season_[0], self.season_[0])  # the same at every hour
        for hour, x in enumerate(linear):
            kernel = x @ x.T
            local = _radial(self.similar_[hour], self.similar_[hour])
            local *= _SIMILAR_VARIANCE
            local += seasons
            kernel += local
            kernel[np.diag_indices_from(kernel)] += noise[hour]  # vast for an hour that has no load
            factor = cho_factor(kernel.T, overwrite_a=True, check_finite=False)
            self.duals_[hour] = cho_solve(factor, np.nan_to_num(target[hour]), check_finite=False)
        self.slopes_ = np.einsum("hd,hdc->hc", self.duals_, linear)

    def _departure(self, inputs: Inputs) -> np.ndarray:
        similar = _points(inputs, _SIMILARITY)
        seasons = _SEASON_VARIANCE * _radial(_points(inputs, _SEASON)[0], self.season_[0]) @ self.duals_.T
        local = [_radial(similar[hour], self.similar_[hour]) @ self.duals_[hour] for hour in range(24)]
        linear = (linear_inputs(inputs) @ self.slopes_[:, :-1, None])[..., 0] + self.slopes_[:, -1:]
        return linear + _SIMILAR_VARIANCE * np.array(local) + seasons.T


def _points(inputs: Inputs, scales: dict[str, float]) -> np.ndarray:
    columns = inputs.all
    columns["day off"] = np.clip(0.8 * columns["saturday"] + columns["sunday"] - columns["dip"], 0, 1.5)
    scaled = [scale * columns[name] for name, scale in scales.items() if name in columns]
    return stacked(scaled, len(inputs.anchor), np.float32)


def _with_constant(x: np.ndarray) -> np.ndarray:
    return np.concatenate([x, np.ones((*x.shape[:2], 1))], axis=2)


def _radial(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """exp(−½‖a − b‖²) for every pair."""
    halves = [-0.5 * np.einsum("ij,ij->i", one, one)[:, None] for one in (these, those)]
    # −½‖a − b‖² = a·b − ½‖a‖² − ½‖b‖², as one product.
    left = np.hstack([these, halves[0], np.ones_like(halves[0])])
    exponent = left @ np.hstack([those, np.ones_like(halves[1]), halves[1]]).T
    return np.exp(exponent, out=exponent)
