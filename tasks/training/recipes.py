"""A recipe is an unfitted model: a name from the catalogue, with the workspace's settings for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_type_hints

import pandas as pd
from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from stlf_models.catalog import MODEL_NAMES, create_model, model_class, models_to_train
from stlf_models.forecasters.ensemble import Ensemble
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.site import Site
from tasks.errors import UserError
from tasks.history.known import Known
from tasks.history.provenance import Learned
from tasks.workspace import SETTINGS_FILE, Workspace

DAILY_ENERGY = "daily-energy"
_CARRIED = "carried_settings"
_MOST_NIGHTS_KEPT = 30


def known_models(names: Sequence[str]) -> list[str]:
    """The names, each once, or an error that lists the hourly models."""
    if DAILY_ENERGY in names:
        raise UserError(
            f"{DAILY_ENERGY} gives no hours. To publish it, set daily_energy = true in stlf.toml."
        )
    if unknown := [name for name in names or [""] if name not in MODEL_NAMES]:
        raise UserError(f"There is no model {unknown[0]!r}. Choose from: {', '.join(MODEL_NAMES)}.")
    return list(dict.fromkeys(names))


def recipe(workspace: Workspace, site: Site, name: str) -> Forecaster:
    settings = workspace.settings.model_settings.get(name, {})
    return create_model(name, site, **{key: _typed(name, key, value) for key, value in settings.items()})


def recipes(workspace: Workspace, site: Site, names: Sequence[str]) -> dict[str, Forecaster]:
    """The named models, and after them the ensemble's members that were not named."""
    for name in workspace.settings.model_settings:
        model_class(name)  # a misspelt table would be ignored in silence
    found = {name: recipe(workspace, site, name) for name in known_models(names)}
    if isinstance(blend := found.get(Ensemble.name), Ensemble):
        unnamed = [name for name in models_to_train(found, blend.members) if name not in found]
        found |= {name: recipe(workspace, site, name) for name in unnamed}
    return found


def with_carried_settings(
    workspace: Workspace, known: Known, models: Mapping[str, Forecaster]
) -> dict[str, Forecaster]:
    """Give each recipe what its last fit found, such as narx-lsa's structure.

    Nothing is carried from a later night, or from a night on which the user's settings were different.
    A fit that learned from withdrawn values counts as if it had never been made.
    """
    state, found = workspace.lake.read_state(known.region, _CARRIED), dict(models)
    for name in models.keys() & state.keys():
        kept = next((night for night in _nights(state[name]) if _stands(night, known)), None)
        if kept and pd.Timestamp(kept["as_of"]) <= known.as_of and kept["recipe"] == repr(models[name]):
            settings = {key: _typed(name, key, value) for key, value in kept["settings"].items()}
            found[name] = replace(models[name], **settings)
    return found


def carry_settings(workspace: Workspace, known: Known, fitted: Mapping[str, Forecaster]) -> None:
    """Keep what these fits found for the next night, and some earlier nights for the case of an undo."""
    before = workspace.lake.read_state(known.region, _CARRIED)
    state = dict(before)
    for name, model in fitted.items():
        if settings := model.carry_over():
            state[name] = {
                "as_of": known.as_of.isoformat(),
                "revision": known.ledger.revision,
                "recipe": repr(recipe(workspace, model.site, name)),
                "settings": TypeAdapter(dict[str, Any]).dump_python(settings, mode="json"),
                "earlier": _nights(before[name])[:_MOST_NIGHTS_KEPT] if name in before else [],
            }
    if state != before:
        workspace.lake.write_state(known.region, _CARRIED, state)


def _nights(kept: dict[str, Any]) -> list[dict[str, Any]]:
    """Newest first."""
    return [{key: value for key, value in kept.items() if key != "earlier"}, *kept.get("earlier", [])]


def _stands(night: dict[str, Any], known: Known) -> bool:
    as_of = pd.Timestamp(night["as_of"])
    learned = Learned(night.get("revision", as_of), as_of, until=as_of)
    return not learned.is_withdrawn(known.ledger, known.train_days)


def _typed(name: str, key: str, value: Any) -> Any:
    """A value from TOML or JSON as the model's field declares it: lists become tuples, and text dates."""
    hint = get_type_hints(model_class(name)).get(key, Any)
    try:
        try:
            adapter = TypeAdapter(hint, config=ConfigDict(arbitrary_types_allowed=True))
        except PydanticUserError:  # a dataclass takes no configuration
            adapter = TypeAdapter(hint)
        return adapter.validate_python(value)
    except ValidationError as error:
        raise UserError(
            f"{SETTINGS_FILE}: model_settings.{name}.{key}: {error.errors()[0]['msg']}."
        ) from None
