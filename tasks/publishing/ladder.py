"""What a publication tries, in order: the champion, the previous one, then what the lake allows."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial

import pandas as pd

from stlf_models.catalog import create_model
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Outlook
from stlf_models.forecasters.forecaster import Forecaster
from tasks.errors import UserError, one_line
from tasks.history.known import Known
from tasks.publishing.attempt import Attempt
from tasks.tracking.registry import Registry
from tasks.tracking.store import without_hanging
from tasks.tracking.stored_model import StoredModel, fetch_model
from tasks.tracking.version import Version
from tasks.workspace import Workspace

_LAKE_MODELS = ("ridge", "naive")  # each fits in about a second
_LAKE_HOLDOUT_DAYS = 28


def best_forecast(workspace: Workspace, known: Known, outlook: Outlook, day: date) -> Attempt:
    def forecast_with(model: Forecaster) -> pd.DataFrame:
        if model.site.timezone != known.site.timezone:
            raise UserError(f"it was trained for the time zone {model.site.timezone}")
        forecast = model.predict(outlook.frame, day)
        known.check_plausible(forecast["forecast_mw"])
        return forecast

    notes: list[str] = []
    for rung, version, stored in _registered(workspace, known, notes):
        try:
            return Attempt(forecast_with(stored.model), stored.model, stored.record, version, rung > 0, notes)
        except Exception as error:
            notes.append(f"{version} was refused: {one_line(error)}")
    for name in _LAKE_MODELS:
        try:
            model = create_model(name, known.site).fit(known.history)
            forecast = forecast_with(model)
        except Exception as error:
            notes.append(f"{name} from the lake failed: {one_line(error)}")
        else:
            notes.append(f"{name} was fitted from the lake instead")
            return Attempt(forecast, model, _recent_record(name, known), None, True, notes)
    raise UserError(f"There is nothing to forecast {day} from ({notes[-1]}). Import or ingest recent load.")


def _registered(
    workspace: Workspace, known: Known, notes: list[str]
) -> Iterator[tuple[int, Version, StoredModel]]:
    """The registry's models that load, each with its rung (0 is the champion's). The rest go to `notes`."""

    def look() -> tuple[Registry, list[Version], Version | None, Version | None]:
        registry = Registry(workspace, known.region)
        versions, champion = registry.serving(known.as_of, known.ledger)
        return registry, versions, champion, None if champion else registry.set_aside(known.ledger)

    try:
        registry, versions, champion, withdrawn = without_hanging(look)
    except Exception as error:
        notes.append(one_line(error))
        return
    if withdrawn:
        notes.append(f"{withdrawn} learned from values that were withdrawn (run `stlf retrain`)")
    elif champion is None:
        notes.append("there is no champion (run `stlf retrain`, or set the alias if promotion is manual)")
    elif champion not in versions:
        remedy = "" if versions else " (run `stlf retrain` with the same --as-of)"
        notes.append(f"the champion has seen load from after this replay's moment, so it is not used{remedy}")
    for rung, version in enumerate(versions, start=champion is None):
        try:
            stored = without_hanging(partial(fetch_model, registry.client, version))
        except Exception as error:
            notes.append(f"{version} will not load: {one_line(error)}")
        else:
            yield rung, version, stored.for_events_of(known)


def _recent_record(name: str, known: Known) -> pd.DataFrame | None:
    """Out-of-sample errors for the bands of a model that no retrain has tested."""
    model = create_model(name, known.site)
    with suppress(Exception):  # the forecast is made, and goes out with rough bands
        if split := known.split(model.min_days, _LAKE_HOLDOUT_DAYS):
            earlier, holdout = split
            return forecast_days({name: model.fit(earlier)}, holdout, holdout.days)
    return None
