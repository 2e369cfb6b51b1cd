"""Publications with events, on a real lake and a real model, without a flow."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from data_lake import Lake
from data_lake.forecasts import no_forecasts
from stlf_models import Site, create_model
from stlf_models.evaluation.rolling import forecast_days
from tasks.events.earlier import plain_record, unlearn_named_days
from tasks.events.settings import Event
from tasks.history.known import Known
from tasks.publishing.attempt import Attempt
from tasks.publishing.draft import Draft
from tasks.publishing.issuing import forecast_table, read_outlook
from tests.synthetic import synthetic_history

SITE, DAY = Site("America/New_York", "US"), date(2014, 4, 11)  # a Friday
TRUTH = synthetic_history(days=110)


def event(name="It", start=0, end=None, **more):
    """A number is that many days from DAY."""
    start, end = (DAY + timedelta(one) if isinstance(one, int) else one for one in (start, end))
    return Event(name=name, start=start, end=end, **more)


def during(history, *events):
    spans = [one.span(SITE.timezone) for one in events]
    return np.any([history["timestamp"].between(*span, "left") for span in spans], axis=0)


def changed(*events, times=1.0, plus=0.0, history=TRUTH):
    load_mw = history["load_mw"]
    return history.assign(load_mw=load_mw.mask(during(history, *events), load_mw * times + plus))


def ledger_of(folder, history):
    lake = Lake(folder)
    lake.add("east", history, source="test", now=history["timestamp"].max() + timedelta(days=1))
    return lake.ledger("east")


def known_for(ledger, events=(), day=DAY, site=SITE):
    return Known.of("east", site, site.issued_at(day), ledger, 1095, events)


def champion(known):
    """A ridge, its record, and the events that it was fitted with."""
    recipe = create_model("ridge", known.site)
    earlier, holdout = known.split(28, 12)
    record = forecast_days({"ridge": replace(recipe).fit(earlier)}, holdout, holdout.days)
    return recipe.fit(known.history), record, tuple(known.effects.stated)


def draft(known, stored, published=None):
    (model, record, events), day = stored, known.site.delivery_day(known.as_of)
    unlearn_named_days(known, model, events)
    outlook, record = read_outlook(known, day), plain_record(known, record, events)
    attempt = Attempt(model.predict(outlook.frame, day), model, record, None, False, [])
    return Draft(known, outlook, day, attempt, no_forecasts() if published is None else published)


def publish(known, stored, published=None):
    return forecast_table(draft(known, stored, published))


def bias(table, history):
    """The forecast's mean over the real load's, less one."""
    real_mw = history.set_index("timestamp")["load_mw"][table["timestamp"]]
    return table["forecast_mw"].mean() / real_mw.mean() - 1
