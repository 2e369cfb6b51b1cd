"""The NARX network of Electronics 7, 432, 2018, whose structure is found by lightning search."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from numbers import Integral
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from stlf_models.errors import ModelError
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.history.weather import DEW_POINT, HUMIDITY, TEMPERATURE
from stlf_models.inputs.drivers import Drivers
from stlf_models.inputs.features import usable_days
from stlf_models.networks.mlp import MLP
from stlf_models.papers.narx_shared.delay_lines import DelayLines, stable_weights
from stlf_models.papers.narx_shared.exogenous import exogenous_inputs
from stlf_models.searches.lightning import lightning_search
from stlf_models.trainers.catalog import trainer_named
from stlf_models.trainers.problem import Regression

_WEATHER = (TEMPERATURE, DEW_POINT, HUMIDITY)
# Spread over the input delay: weather is smooth, and a tap an hour means thousands of weights.
_WEATHER_TAPS = 3
_REDUNDANT_LAGS = (24, 168)  # the previous day and week
_DAYS_BETWEEN_SEARCHES = 7
_TRAINING_SHARE = 0.7
_JACOBIAN_TRAINERS = ("trainlm", "trainbr")
_GRADIENT_EPOCHS = 40  # that cost about as much as one with the Jacobian


class Structure(NamedTuple):
    hidden: int
    input_delays: int
    feedback_delays: int


_SMALLEST, _LARGEST = Structure(1, 1, 1), Structure(20, 64, 64)


def _is_structure(given: object) -> bool:
    return (
        isinstance(given, tuple | list)
        and len(given) == len(_LARGEST)
        and all(
            isinstance(n, Integral) and 1 <= int(n) <= most for n, most in zip(given, _LARGEST, strict=True)
        )
    )


class _Effort(NamedTuple):
    """Caps a training: an epoch costs about rows × weights² operations, so large networks get fewer rows."""

    epochs: int
    operations: float

    def allows(self, net: MLP) -> tuple[int, int]:
        """Rows and epochs."""
        rows = max(int(self.operations / self.epochs / net.size**2), 3 * net.size)
        return rows, max(min(self.epochs, int(self.operations / rows / net.size**2)), 2)


_TRIAL, _FINAL = _Effort(15, 8e9), _Effort(40, 2e11)


class _Network(NamedTuple):
    lines: DelayLines
    net: MLP
    weights: np.ndarray
    curve: np.ndarray


@dataclass(kw_only=True)
class LightningNARX(Forecaster):
    """Trained in open loop with exponential error weights (equation 29) and weight decay (equation 27).

    `structure` is (hidden units, input delays, feedback delays). Without one it is searched for. With one
    it is kept, until the data are a week newer than `searched_on` if that is given.
    """

    name = "narx-lsa"
    quick: ClassVar[dict[str, Any]] = {"structure": (4, 2, 3)}

    structure: tuple[int, int, int] | None = None
    searched_on: str | None = None
    agents: int = 10
    iterations: int = 8
    trainer: str = "trainlm"
    activation: str = "logistic"
    forgetting: float = 5e-5  # ε, an hour
    weight_decay: float = 1e-3

    def carry_over(self) -> dict[str, Any]:
        return {"structure": self.structure_, "searched_on": self.searched_on_}

    def _fit(self, grid: Grid) -> None:
        self._check_settings()
        days, today = usable_days(grid), grid.days[-1].date()
        self.seasonal_ = Drivers.fit(grid).seasonal
        if self.structure is None or self._search_is_due(today):
            structure, search_curve = self._search(grid, days)
            self.searched_on_: str | None = today.isoformat()
        else:
            structure, search_curve = Structure(*self.structure), None
            self.searched_on_ = self.searched_on
        self.structure_ = tuple(structure)
        self.lines_, self.net_, self.weights_, training_curve = self._train(grid, days, structure, _FINAL)
        self.curve_ = training_curve if search_curve is None else search_curve

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        exogenous = self._delayed_inputs(grid, Structure(*self.structure_))
        return self.lines_.forecast(self.net_, self.weights_, grid, exogenous, days)

    def _check_settings(self) -> None:
        if not 0 <= self.forgetting < 1:
            raise ModelError(
                f"{self.name}'s forgetting must be 0 or more and under 1, not {self.forgetting}."
            )
        if self.structure is not None and not _is_structure(self.structure):
            raise ModelError(
                f"{self.name}'s structure must be [hidden units, input delays, feedback delays], from "
                f"{list(_SMALLEST)} to {list(_LARGEST)}, not {self.structure!r}."
            )

    def _search_is_due(self, today: date) -> bool:
        """A structure from a later day has seen the future, so it is not reused either."""
        if self.searched_on is None:
            return False
        try:
            age = today - date.fromisoformat(str(self.searched_on))
        except ValueError:
            raise ModelError(f"{self.name}'s searched_on must be a date such as 2014-11-30.") from None
        return not 0 <= age.days < _DAYS_BETWEEN_SEARCHES

    def _search(self, grid: Grid, days: np.ndarray) -> tuple[Structure, np.ndarray]:
        """Minimise the mean squared error (equation 22) of closed-loop forecasts for the last 30% of days."""
        training, held_out = np.split(days, [int(_TRAINING_SHARE * len(days))])

        @cache
        def error(structure: Structure) -> float:
            lines, net, weights, _ = self._train(grid, training, structure, _TRIAL)
            forecast_mw = lines.forecast(net, weights, grid, self._delayed_inputs(grid, structure), held_out)
            return float(np.nanmean((forecast_mw - grid.load[held_out]) ** 2))

        def rounded(point: np.ndarray) -> Structure:
            return Structure(*(round(value) for value in point))

        found = lightning_search(
            lambda points: np.array([error(rounded(point)) for point in points]),
            _SMALLEST,
            _LARGEST,
            agents=self.agents,
            iterations=self.iterations,
            rng=np.random.default_rng(self.seed),
        )
        return rounded(found.best[0]), found.curve[0]

    def _train(self, grid: Grid, days: np.ndarray, structure: Structure, effort: _Effort) -> _Network:
        rng = np.random.default_rng(self.seed)
        exogenous = self._delayed_inputs(grid, structure)
        lags = np.union1d(np.arange(1, structure.feedback_delays + 1), _REDUNDANT_LAGS)
        lines = DelayLines.fit(grid, exogenous, lags)
        net = MLP(len(lags) + exogenous.shape[1], structure.hidden, self.activation)
        rows, epochs = effort.allows(net)
        hours = rng.permutation(grid.measured_hours(days))[:rows]
        error_weights = (1 - self.forgetting) ** (hours.max() - hours)
        problem = Regression(net, *lines.open_loop(grid, exogenous, hours), error_weights)
        if self.trainer not in _JACOBIAN_TRAINERS:
            epochs *= _GRADIENT_EPOCHS
        train = trainer_named(self.trainer)
        return _Network(
            lines, net, *train(problem, stable_weights(net, rng), epochs=epochs, decay=self.weight_decay)
        )

    def _delayed_inputs(self, grid: Grid, structure: Structure) -> pd.DataFrame:
        """Only weather is delayed: the calendar's past follows from its present."""
        inputs = exogenous_inputs(grid, _WEATHER)
        if not self.seasonal_:  # with under a year to learn from, the date would be extrapolated
            inputs = inputs.drop(columns=["month", "day"])
        delays = np.unique(np.ceil(structure.input_delays * np.arange(1, _WEATHER_TAPS + 1) / _WEATHER_TAPS))
        weather = inputs.filter(_WEATHER)
        return pd.concat([inputs, *(weather.shift(int(delay)).bfill() for delay in delays)], axis=1)
