"""Neagu's 10-14-1 recurrent network, trained by backpropagation through time."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stlf_models.networks.mlp import MLP
from stlf_models.networks.unfolded import UnfoldedError
from stlf_models.papers.neagu.network import LOAD_LAGS, NeaguNetwork
from stlf_models.trainers.problem import Problem


@dataclass(kw_only=True)
class BPTT(NeaguNetwork):
    """Six lags of load, three of temperature and the type of day; unfolded over each day's 24 hours.

    The copies share their weights, and each takes the last three hours' load from the copies before it.
    """

    name = "bptt"
    quick: ClassVar[dict[str, Any]] = {"train_days": 28, "epochs": 150}

    hidden: int = 14
    train_days: int = 120
    epochs: int = 1500

    def _problem(
        self, net: MLP, past: np.ndarray, exogenous: np.ndarray, load: np.ndarray, measured: np.ndarray
    ) -> Problem:
        return UnfoldedError(net, past, LOAD_LAGS, exogenous, target=load, scale=measured.astype(load.dtype))
