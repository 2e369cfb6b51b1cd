"""Every model, by name."""

import math
from collections.abc import Iterable
from dataclasses import fields
from importlib import import_module
from numbers import Integral, Real
from typing import Any

from stlf_models.errors import ModelError
from stlf_models.forecaster import Forecaster
from stlf_models.site import Site

# Imported on demand: statsmodels and scikit-learn are slow to load.
_CLASSES = {
    "ensemble": "ensemble.Ensemble",
    "mhs-mlp": "mhs_mlp.MHSMLP",
    "narx": "narx.NARX",
    "narx-lsa": "narx_lsa.LightningNARX",
    "ridge": "ridge.Ridge",
    "gaussian-process": "gaussian_process.GaussianProcess",
    "direct-mlp": "direct_mlp.DirectMLP",
    "mhs-mlp-paper": "mhs_mlp_paper.PaperMHSMLP",
    "narx-paper": "narx_paper.PaperNARX",
    "bptt": "bptt.BPTT",
    "rprop-mlp": "rprop_mlp.RpropMLP",
    "fitnet": "fitnet.FitNet",
    "rbf": "rbf.RBF",
    "armax": "armax.ARMAX",
    "state-space": "state_space.StateSpace",
    "bagged-trees": "bagged_trees.BaggedTrees",
    "naive": "naive.Naive",
    "vanilla": "vanilla.Vanilla",
    "daily-energy": "daily_energy.DailyEnergy",
}

MODEL_NAMES = tuple(name for name in _CLASSES if name != "daily-energy")
DEFAULT_MODELS = ("ensemble", "mhs-mlp", "narx", "narx-lsa", "naive")
ENSEMBLE_MEMBERS = ("mhs-mlp", "narx", "gaussian-process", "direct-mlp")


def model_class(name: str) -> type[Forecaster]:
    if name not in _CLASSES:
        raise ModelError(f"There is no model {name!r}. Choose from: {', '.join(MODEL_NAMES)}.")
    module, _, attribute = _CLASSES[name].partition(".")
    found: type[Forecaster] = getattr(import_module(f"stlf_models.forecasters.{module}"), attribute)
    return found


def create_model(name: str, site: Site, **settings: Any) -> Forecaster:
    """An unfitted model, with `settings` in place of its defaults."""
    cls = model_class(name)
    known = {field.name: field.default for field in fields(cls) if field.name != "site"}
    if unknown := sorted(set(settings) - set(known)):
        raise ModelError(f"{name} has no setting {unknown[0]!r}. It has: {', '.join(known)}.")
    for setting, value in settings.items():
        if wanted := _unmet_need(value, known[setting]):
            raise ModelError(f"{name}'s setting {setting!r} must be {wanted}, not {value!r}.")
    return cls(site=site, **settings)


def _unmet_need(value: Any, default: Any) -> str | None:
    """A setting must be of its default's kind, and a count that defaults to some cannot be none."""
    if isinstance(default, bool):
        return None if isinstance(value, bool) else "true or false"
    if isinstance(default, int):
        least = min(default, 1)
        return None if _is_a(value, Integral) and value >= least else f"a whole number from {least}"
    if isinstance(default, float):
        return None if _is_a(value, Real) and 0 <= value < math.inf else "a number from 0"
    if isinstance(default, str):
        return None if isinstance(value, str) else "a name"
    if isinstance(default, tuple):
        kind, plural = (str, "names") if isinstance(default[0], str) else (Integral, "whole numbers")
        is_list = isinstance(value, tuple | list) and value and all(_is_a(item, kind) for item in value)
        return None if is_list else f"a list of one or more {plural}"
    return None


def _is_a(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def models_to_train(names: Iterable[str], members: Iterable[str] = ENSEMBLE_MEMBERS) -> list[str]:
    """`names` with the ensemble replaced by its `members`, each model once."""
    return list(dict.fromkeys(one for name in names for one in (members if name == "ensemble" else [name])))
