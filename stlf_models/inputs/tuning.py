"""Harmony search for the baseline's own settings, as Amjady and Keynia search for theirs.

What suits one grid does not suit the next: a short history wants firm penalties, and a grid under rooftop
panels wants their output added back before the logarithm is taken.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from stlf_models.history.grid import Grid
from stlf_models.inputs.baseline import PENALTY, Design
from stlf_models.inputs.scaling import SignedLog
from stlf_models.inputs.series import faded_sum
from stlf_models.inputs.sunshine import Sunshine, output_mw
from stlf_models.searches.harmony import HarmonySettings, modified_harmony_search

_IMPROVISATIONS = 60
_SEARCH = HarmonySettings(memory=10, bandwidth_floor=0.15)
_HOURS = slice(2, None, 5)  # which stand for the whole day
_FOLDS, _FOLD_DAYS = 3, 28
_PERSISTENCE, _NEWEST_SHARE = 0.85, 0.35  # of the recent residuals that the models will carry forward
_CAUTION = 0.04  # what moving every setting to its bound must gain, as a share of the error
# Each setting is searched between −1 and 1, and these are what 1 stands for.
_LOG_PENALTY, _PANELS_SHARE, _PANELS_GROWTH = 4.0, 0.6, 0.15


class Settings(NamedTuple):
    panels_mw: float
    panels_growth: float
    penalties: np.ndarray  # one a column of the design


def tune(
    grid: Grid, design: Design, weights: np.ndarray, logarithm: SignedLog, sunshine: Sunshine | None
) -> Settings:
    """The penalty of each group of terms, and the panels' output and its growth.

    A candidate is scored on months that it was not fitted on, by the MW that recent residuals leave.
    """
    load_mw = np.where(grid.sound[:, None], grid.load, np.nan)[:, _HOURS].T
    folds = _Folds(design.x[_HOURS], weights * np.isfinite(load_mw), grid.site.lag_days)
    load_mw, mean_mw = np.nan_to_num(load_mw), float(np.nanmean(np.abs(grid.load)))
    sun = (sunshine.panels(grid)[:, _HOURS].T, sunshine.years(grid).T) if sunshine else None

    def settings(point: np.ndarray) -> Settings:
        panels, growth = map(float, point[-2:])
        return Settings(
            _PANELS_SHARE * mean_mw * max(panels, 0) if sunshine else 0.0,
            _PANELS_GROWTH * (1 + growth),
            PENALTY * np.exp(_LOG_PENALTY * point[design.groups]),
        )

    def loss(point: np.ndarray) -> float:
        panels_mw, growth, penalties = settings(point)
        gross_mw = load_mw + output_mw(*sun, panels_mw, growth) if sun else load_mw
        mw_per_unit = np.maximum(gross_mw, logarithm.knee_mw)
        error_mw = folds.error(logarithm.transform(gross_mw), penalties, mw_per_unit)
        return float(np.log(error_mw + 1e-12) + _CAUTION * np.mean(point**2))

    bound = np.ones(design.groups.max() + 1 + 2)
    found = modified_harmony_search(
        lambda points: np.array([[loss(point) for point in points[0]]]),
        -bound,
        bound,
        improvisations=_IMPROVISATIONS,
        rng=np.random.default_rng(0),
        initial=0 * bound[None],
        settings=_SEARCH,
    )
    return settings(found.best[0])


class _Folds:
    """Cross-validation of one ridge regression an hour. Only the target and the penalties vary."""

    def __init__(self, x: np.ndarray, weights: np.ndarray, lag_days: int) -> None:
        days = x.shape[1]
        self._x = np.concatenate([x, np.ones((len(x), days, 1))], axis=2)
        self._weights, self._lag_days = weights, lag_days
        self._fold = np.arange(days) // min(_FOLD_DAYS, -(-days // (2 * _FOLDS))) % _FOLDS
        self._fitting = weights[:, None] * (self._fold != np.arange(_FOLDS)[:, None])  # (hours, folds, days)
        self._grams = (self._x[:, None] * self._fitting[..., None]).swapaxes(2, 3) @ self._x[:, None]

    def error(self, y: np.ndarray, penalties: np.ndarray, size: np.ndarray) -> float:
        sums = (self._fitting * y[:, None]) @ self._x
        grams = self._grams.copy()
        np.einsum("hfii->hfi", grams)[:] += np.append(penalties, 1e-6)
        for place in np.ndindex(sums.shape[:2]):
            sums[place] = lapack.dposv(grams[place].T, sums[place], lower=True, overwrite_a=True)[1]
        left = (y[..., None] - self._x @ sums.swapaxes(1, 2)) * (self._weights > 0)[..., None]
        carried = (
            _PERSISTENCE * _NEWEST_SHARE * faded_sum(left.swapaxes(0, 1), 1 - _NEWEST_SHARE).swapaxes(0, 1)
        )
        later = np.arange(self._lag_days, y.shape[1])
        missed = left[:, later, self._fold[later]] - carried[:, later - self._lag_days, self._fold[later]]
        return float(np.mean(np.abs(missed) * (size * self._weights)[:, later]))
