"""Buitrago and Asfour's procedure: train networks of several sizes, several times each, and keep the best."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stlf_models.networks.mlp import MLP
from stlf_models.trainers.levenberg_marquardt import levenberg_marquardt
from stlf_models.trainers.problem import Regression
from stlf_models.trainers.stopping import Training


class Sweep(NamedTuple):
    """The best network, and for each one tried its `hidden` units and mean absolute `held_out_error`."""

    net: MLP
    training: Training
    trials: pd.DataFrame


def sweep(
    nets: Sequence[MLP],
    x: np.ndarray,
    y: np.ndarray,
    *,
    initial_weights: Callable[[MLP], np.ndarray],
    epochs: int,
) -> Sweep:
    """Rows are in order of time: 70% train, 15% stop the training, and the last 30% rank the networks."""
    training, validation = round(0.7 * len(y)), round(0.85 * len(y))
    trainings, errors = [], []
    for net in nets:
        trained = levenberg_marquardt(
            Regression(net, x[:training], y[:training]),
            initial_weights(net),
            epochs=epochs,
            validation=Regression(net, x[training:validation], y[training:validation]),
        )
        trainings.append(trained)
        errors.append(float(np.abs(net.forward(trained.weights, x[training:]) - y[training:]).mean()))
    best = int(np.argmin(errors))
    trials = pd.DataFrame({"hidden": [net.hidden for net in nets], "held_out_error": errors})
    return Sweep(nets[best], trainings[best], trials)
