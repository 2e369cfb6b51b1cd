"""The names under which a model's parts are saved. A class may move or be renamed; its name here may not."""

from dataclasses import is_dataclass
from typing import Any

from stlf_models.catalog import MODEL_CLASSES, class_at
from stlf_models.errors import ModelError

_PACKAGE = "stlf_models."
_PARTS = {
    "site": "history.site:Site",
    "mlp": "networks.mlp:MLP",
    "delay-lines": "papers.narx_shared.delay_lines:DelayLines",
    "hourly-ridge": "trainers.least_squares:HourlyRidge",
    "baseline": "inputs.baseline:Baseline",
    "drivers": "inputs.drivers:Drivers",
    "features": "inputs.features:Features",
    "forecast-correction": "inputs.forecast_errors:ForecastCorrection",
    "sunshine": "inputs.sunshine:Sunshine",
    "own-inputs": "inputs.own.fitted:OwnInputs",
    "own-inputs.effect": "inputs.own.effect:Effect",
    "own-inputs.guide": "inputs.own.guide:Guide",
    "own-inputs.shapes": "inputs.own.effect:Shapes",
    "own-inputs.span": "inputs.own.span:Span",
    "own-inputs.verdict": "history.own_inputs:Verdict",
    "min-max": "inputs.scaling:MinMax",
    "signed-log": "inputs.scaling:SignedLog",
    "special-days": "inputs.special_days:SpecialDays",
    "direct-mlp.kind": "forecasters.direct_mlp:_Kind",
    "direct-mlp.net": "forecasters.direct_mlp:_Net",
    "mhs-mlp.hour": "forecasters.mhs_mlp:_HourInputs",
    "lag-selection": "papers.amjady.lag_selection:LagSelection",
}

# Format 1 named each part by where its class then was.
_FORMAT_1 = {
    "site:Site": "site",
    "networks.mlp:MLP": "mlp",
    "networks.delay_lines:DelayLines": "delay-lines",
    "trainers.least_squares:HourlyRidge": "hourly-ridge",
    "inputs.baseline:Baseline": "baseline",
    "inputs.drivers:Drivers": "drivers",
    "inputs.features:Features": "features",
    "inputs.lag_selection:LagSelection": "lag-selection",
    "inputs.scaling:MinMax": "min-max",
    "inputs.scaling:SignedLog": "signed-log",
    "inputs.special_days:SpecialDays": "special-days",
    "forecasters.armax:ARMAX": "armax",
    "forecasters.bagged_trees:BaggedTrees": "bagged-trees",
    "forecasters.bptt:BPTT": "bptt",
    "forecasters.daily_energy:DailyEnergy": "daily-energy",
    "forecasters.direct_mlp:DirectMLP": "direct-mlp",
    "forecasters.direct_mlp:_Kind": "direct-mlp.kind",
    "forecasters.direct_mlp:_Net": "direct-mlp.net",
    "forecasters.ensemble:Ensemble": "ensemble",
    "forecasters.fitnet:FitNet": "fitnet",
    "forecasters.gaussian_process:GaussianProcess": "gaussian-process",
    "forecasters.mhs_mlp:MHSMLP": "mhs-mlp",
    "forecasters.mhs_mlp:_HourInputs": "mhs-mlp.hour",
    "forecasters.mhs_mlp_paper:PaperMHSMLP": "mhs-mlp-paper",
    "forecasters.naive:Naive": "naive",
    "forecasters.narx:NARX": "narx",
    "forecasters.narx_lsa:LightningNARX": "narx-lsa",
    "forecasters.narx_paper:PaperNARX": "narx-paper",
    "forecasters.rbf:RBF": "rbf",
    "forecasters.ridge:Ridge": "ridge",
    "forecasters.rprop_mlp:RpropMLP": "rprop-mlp",
    "forecasters.state_space:StateSpace": "state-space",
    "forecasters.vanilla:Vanilla": "vanilla",
}


def part_name(cls: type) -> str:
    """A class that a user has added to the package, and given no name, is saved by its path."""
    path = f"{cls.__module__}:{cls.__name__}"
    names = {_PACKAGE + place: name for name, place in (MODEL_CLASSES | _PARTS).items()}
    return names.get(path, path)


def part_class(name: str) -> Any:
    """Only this package's own dataclasses: a saved model must not be able to name other code."""
    path = name.removeprefix(_PACKAGE)
    place = (MODEL_CLASSES | _PARTS).get(_FORMAT_1.get(path, name), path if path != name else None)
    try:
        found = class_at(place) if place else None
    except (ImportError, AttributeError):
        found = None
    if not is_dataclass(found):
        raise ModelError(f"The saved model names {name}, which this release of stlf does not have.")
    return found
