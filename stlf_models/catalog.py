"""Every model, by name."""

import math
from collections.abc import Iterable
from dataclasses import fields
from importlib import import_module
from numbers import Integral, Real
from typing import Any

from stlf_models.errors import ModelError
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.site import Site

# Imported on demand: statsmodels and scikit-learn are slow to load. A saved model records the name alone.
MODEL_CLASSES = {
    "ensemble": "forecasters.ensemble:Ensemble",
    "mhs-mlp": "forecasters.mhs_mlp:MHSMLP",
    "narx": "forecasters.narx:NARX",
    "narx-lsa": "papers.narx_lsa.narx:LightningNARX",
    "ridge": "forecasters.ridge:Ridge",
    "short-memory": "forecasters.short_memory:ShortMemory",
    "whole-day": "forecasters.whole_day:WholeDay",
    "gaussian-process": "forecasters.gaussian_process:GaussianProcess",
    "direct-mlp": "forecasters.direct_mlp:DirectMLP",
    "mhs-mlp-paper": "papers.amjady.mhs_mlp:PaperMHSMLP",
    "narx-paper": "papers.buitrago.narx:PaperNARX",
    "bptt": "papers.neagu.bptt:BPTT",
    "rprop-mlp": "papers.neagu.rprop_mlp:RpropMLP",
    "fitnet": "papers.narx_shared.fitnet:FitNet",
    "rbf": "papers.amjady.rbf:RBF",
    "armax": "papers.narx_shared.armax:ARMAX",
    "state-space": "papers.narx_shared.state_space:StateSpace",
    "bagged-trees": "papers.narx_shared.bagged_trees:BaggedTrees",
    "naive": "forecasters.naive:Naive",
    "vanilla": "forecasters.vanilla:Vanilla",
    "daily-energy": "papers.hernandez.daily_energy:DailyEnergy",
}

MODEL_NAMES = tuple(name for name in MODEL_CLASSES if name != "daily-energy")
DEFAULT_MODELS = ("ensemble", "mhs-mlp", "narx", "narx-lsa", "naive")
ENSEMBLE_MEMBERS = ("mhs-mlp", "narx", "gaussian-process", "direct-mlp", "whole-day", "short-memory")


def model_class(name: str) -> type[Forecaster]:
    if name not in MODEL_CLASSES:
        raise ModelError(f"There is no model {name!r}. Choose from: {', '.join(MODEL_NAMES)}.")
    return class_at(MODEL_CLASSES[name])


def class_at(path: str) -> Any:
    """The class at "module:Class" inside this package."""
    module, _, attribute = path.partition(":")
    return getattr(import_module(f"stlf_models.{module}"), attribute)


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
