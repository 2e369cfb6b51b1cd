"""What MLflow knows: the champion, the last retrain and backtest, and the studies."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from tasks.plots.chart import Chart
from tasks.report.accuracy import Accuracy

if TYPE_CHECKING:
    from tasks.tracking.registry import Pin, Version


@dataclass(frozen=True)
class Trial:
    """A retrain's or a backtest's comparison. `accuracy` is that of `model`, and `params` are its run's."""

    ranking: pd.DataFrame
    chart: Chart
    model: str
    params: dict[str, str]
    accuracy: Accuracy | None
    failures: dict[str, str]
    inputs: list[Chart]
    curves: list[Chart]
    own_inputs: pd.DataFrame | None = None  # `input`, `used` and `reason`


@dataclass(frozen=True)
class Study:
    name: str
    conditions: str
    pictures: list[tuple[str, bytes]]  # a title and a PNG


@dataclass(frozen=True)
class Models:
    """`nights` holds the tags of the last retrains, newest first. `failure` says why MLflow gave nothing."""

    aliased: "dict[str, Version | None]" = field(default_factory=dict)
    pin: "Pin | None" = None
    nights: list[dict[str, str]] = field(default_factory=list)
    retrain: Trial | None = None
    backtest: Trial | None = None
    studies: list[Study] = field(default_factory=list)
    failure: str | None = None
