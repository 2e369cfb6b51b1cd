"""Why a published forecast is what it is."""

from dataclasses import dataclass

import pandas as pd

from stlf_models.explaining.parts import CALENDAR, RECENT_LEVEL, USUAL, forecast_parts, part_of
from stlf_models.explaining.scene import Scene
from stlf_models.explaining.similar import similar_days
from stlf_models.history.own_inputs import input_name
from tasks.explaining.remade import Remade
from tasks.explaining.sentence import causes, sentence
from tasks.publishing.checks.weather import in_words

EVENTS = "events_mw"


@dataclass(frozen=True)
class Explanation:
    """`parts` has `timestamp`, `local_time`, `forecast_mw`, and the columns that `labels` puts into words."""

    parts: pd.DataFrame
    labels: dict[str, str]
    sentence: str
    similar_days: pd.DataFrame


def explain(remade: Remade) -> Explanation:
    """Of a day-ahead forecast."""
    model, effects, hours = remade.model, remade.known.effects, remade.published["timestamp"]
    scene, found = Scene.of(model, remade.frame, remade.day), forecast_parts(model, remade.frame, remade.day)
    plain_mw = remade.plain_mw(remade.frame) if remade.is_update else found["forecast_mw"].to_numpy()
    found[RECENT_LEVEL] += plain_mw - found["forecast_mw"]  # what an intraday update made of the newest load
    labels = {USUAL: "Usual", RECENT_LEVEL: "Recent level"}
    labels |= {part_of(name): in_words([name]).capitalize() for name in scene.columns}
    own = {part_of(name): input_name(name) for name in (*scene.inputs, *scene.opinions)}
    labels |= own
    labels[CALENDAR] = "Calendar"
    if events_mw := {event: part for event, part in effects.parts(hours, plain_mw).items() if part.any()}:
        found[EVENTS], labels[EVENTS] = sum(events_mw.values()), "Events"
    parts = remade.published[["timestamp", "local_time", "forecast_mw"]].join(found[list(labels)])
    parts[USUAL] += parts["forecast_mw"] - parts[list(labels)].sum(axis=1)  # rounding: `Remade` has checked

    at = int(parts["forecast_mw"].argmax())
    named = causes(scene, parts.iloc[at]) | {part: f"your input {name}" for part, name in own.items()}
    if events_mw:
        named[EVENTS] = " and ".join(str(event) for event, part in events_mw.items() if part[at])
    history = remade.known.history
    real = history.assign(load_mw=effects.put_back(history["timestamp"], history["load_mw"].to_numpy()))
    return Explanation(parts, labels, sentence(parts.iloc[at], named), similar_days(scene, real))
