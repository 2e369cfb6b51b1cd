"""What MLflow knows: the champion, the last retrain and backtest, and the studies."""

from dataclasses import dataclass, field

import pandas as pd

from stlf_models.history.own_inputs import input_name
from tasks.tracking.version import Pin, Version


@dataclass(frozen=True)
class Trial:
    """A retrain's or a backtest's comparison. `record` and `params` are those of `model`'s run."""

    ranking: pd.DataFrame
    model: str
    params: dict[str, str]
    record: pd.DataFrame | None
    failures: dict[str, str]
    inputs: dict[str, pd.DataFrame]
    curves: dict[str, pd.DataFrame]
    own_inputs: pd.DataFrame | None = None  # `input`, `used` and `reason`
    events: int = 0  # how many stated ones it knew


@dataclass(frozen=True)
class Study:
    name: str
    conditions: str
    pictures: list[tuple[str, bytes]]  # a title and a PNG


@dataclass(frozen=True)
class OwnInput:
    """`is_used` is of the champion, and `finding` of the last retrain, whose choice may not have won."""

    name: str
    is_used: bool
    finding: str


@dataclass(frozen=True)
class Models:
    """`nights` holds the tags of the last retrains, newest first. `failure` says why MLflow gave nothing."""

    aliased: dict[str, Version | None] = field(default_factory=dict)
    pin: Pin | None = None
    nights: list[dict[str, str]] = field(default_factory=list)
    retrain: Trial | None = None
    backtest: Trial | None = None
    studies: list[Study] = field(default_factory=list)
    failure: str | None = None

    def own_inputs(self, stored: list[str]) -> list[OwnInput]:
        """Those that the lake has, and any other that the champion uses."""
        champion, trial = self.aliased.get("champion"), self.retrain
        used = [input_name(column) for column in champion.inputs] if champion else []
        findings = {}
        if trial and trial.own_inputs is not None:
            for row in trial.own_inputs.itertuples():
                verdict = f"The last retrain's {trial.model} {'took it' if row.used else 'left it out'}"
                findings[row.input] = f"{verdict}: {row.reason}."
        return [
            OwnInput(name, name in used, findings.get(name, "The last retrain did not judge it."))
            for name in sorted({*stored, *used})
        ]
