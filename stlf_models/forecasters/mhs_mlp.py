"""The flagship: inputs chosen by mutual information, hidden weights found by modified harmony search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stlf_models.forecasters.correction import corrected
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.inputs.candidates import Candidates
from stlf_models.inputs.features import recency_weights
from stlf_models.inputs.preprocessor import Normalised, normalise_corrected, select_inputs
from stlf_models.inputs.scaling import MinMax
from stlf_models.networks.hourly_nets import OutputLayer, hidden_units
from stlf_models.searches.found import Found
from stlf_models.searches.harmony import HarmonySettings, modified_harmony_search
from stlf_models.trainers.least_squares import robust_weights

_HIDDEN_INPUTS = 10
WEIGHT_BOUND = 1.0
_LINK_PENALTY, _UNIT_PENALTY = 1.5, 8.0
_FIRST_INTO_UNITS = ("baseline", "temperature_c 3 h", "temperature_c 24 h", "season cos 1")


@dataclass(frozen=True)
class _HourInputs:
    """Which candidates one hour's nets take, and their scaler.

    The first is the baseline, and the first `_HIDDEN_INPUTS` reach the units.
    """

    columns: np.ndarray
    scaler: MinMax
    curved: np.ndarray

    def split(self, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inputs of the links, (days, links), and of the units, (inputs, days). Both end in a bias."""
        x = self.scaler.transform(candidates)
        bias = np.ones((len(x), 1), x.dtype)
        into_units = np.hstack([x[:, :_HIDDEN_INPUTS], bias]).T
        return np.hstack([x, np.minimum(x[:, self.curved] ** 2, 1), bias]), np.ascontiguousarray(into_units)


@dataclass(kw_only=True)
class MHSMLP(Forecaster):
    """For each hour, the mean of `nets` perceptrons with linear links, trained without gradients.

    The search moves the hidden weights; each candidate's output layer is solved by least squares. Searching
    every weight, as the paper does, is `mhs-mlp-paper`.
    """

    name = "mhs-mlp"
    tunes_baseline = True
    takes_own_inputs = True
    quick: ClassVar[dict[str, Any]] = {"nets": 1, "hidden": 3, "improvisations": 10, "tune": False}

    nets: int = 3
    hidden: int = 8
    improvisations: int = 60
    tune: bool = True  # the baseline's settings too

    def _fit(self, grid: Grid) -> None:
        prepared = select_inputs(normalise_corrected(grid, self.tune), compare=False)
        normalised = prepared.normalised
        self.features_ = normalised.features
        self.hours_ = [_hour_inputs(normalised, hour, prepared.chosen[hour]) for hour in range(24)]
        layers, into_units = zip(*(self._problem(normalised, hour) for hour in range(24)), strict=True)
        found = self._search(layers, into_units)
        self.hidden_weights_ = found.best.reshape(24, self.nets, -1)
        self.outputs_ = [
            layer.solved(hidden_units(w, x))
            for layer, w, x in zip(layers, self.hidden_weights_, into_units, strict=True)
        ]
        self.curve_ = found.curve.mean(axis=0) / len(normalised.days)
        table = prepared.selection_table
        self.inputs_ = table[table["method"] == "conditional"].drop(columns="method").reset_index(drop=True)

    def _search(self, layers: Sequence[OutputLayer], into_units: Sequence[np.ndarray]) -> Found:
        """Every net of every hour, in lockstep."""

        def objective(weights: np.ndarray) -> np.ndarray:
            by_hour = zip(layers, weights.reshape(24, -1, weights.shape[-1]), into_units, strict=True)
            losses = [layer.losses(hidden_units(w, x)) for layer, w, x in by_hour]
            return np.reshape(losses, weights.shape[:2])

        bound = np.full(self.hidden * len(into_units[0]), WEIGHT_BOUND, np.float32)
        return modified_harmony_search(
            objective,
            -bound,
            bound,
            improvisations=self.improvisations,
            rng=np.random.default_rng(self.seed),
            problems=24 * self.nets,
            settings=HarmonySettings(batch=2),
        )

    def _problem(self, normalised: Normalised, hour: int) -> tuple[OutputLayer, np.ndarray]:
        candidates = normalised.candidates.at(hour, self.hours_[hour].columns)
        departure = normalised.target[hour] - candidates[:, 0]
        known = np.isfinite(departure)
        linear, into_units = self.hours_[hour].split(candidates[known])
        penalty = np.full(linear.shape[1], _LINK_PENALTY)
        weights = recency_weights(normalised.days[known])
        gram = (linear.T * weights) @ linear + np.diag(penalty)
        residuals = departure[known] - linear @ np.linalg.solve(gram, (linear.T * weights) @ departure[known])
        weights = weights * robust_weights(residuals)
        return OutputLayer(linear, departure[known], weights, penalty, _UNIT_PENALTY), into_units

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        def uncorrected(span: np.ndarray) -> np.ndarray:
            candidates = Candidates(self.features_, grid, span)
            hours = []
            for hour, (links, output) in enumerate(self.outputs_):
                x = candidates.at(hour, self.hours_[hour].columns)
                linear, into_units = self.hours_[hour].split(x)
                units = hidden_units(self.hidden_weights_[hour], into_units)
                hours.append(
                    x[:, 0] + np.mean(links @ linear.T + np.einsum("nu,nud->nd", output, units), axis=0)
                )
            return self.features_.load_mw(grid, span, candidates.anchor + np.transpose(hours))

        return corrected(uncorrected, grid, days)


def _hour_inputs(normalised: Normalised, hour: int, chosen: np.ndarray) -> _HourInputs:
    candidates, scaler = normalised.candidates, normalised.scalers[hour]
    first = [candidates.names.index(name) for name in _FIRST_INTO_UNITS if name in candidates.names]
    columns = np.array(list(dict.fromkeys([*first, *chosen, *np.flatnonzero(candidates.always_kept)])))
    curved = candidates.is_weather[columns] & np.isin(columns, chosen)
    return _HourInputs(columns, MinMax(scaler.offset[columns], scaler.factor[columns]), curved)
