"""Why a published forecast is what it is."""

from dataclasses import dataclass

import pandas as pd

from stlf_models.explaining.parts import CALENDAR, RECENT_LEVEL, USUAL, forecast_parts, part_of
from stlf_models.explaining.scene import Scene
from stlf_models.explaining.similar import similar_days
from tasks.explaining.remade import Remade
from tasks.explaining.sentence import causes, sentence
from tasks.publishing.checks.weather import in_words


@dataclass(frozen=True)
class Explanation:
    """`parts` has `timestamp`, `local_time`, `forecast_mw`, and the columns that `labels` puts into words."""

    parts: pd.DataFrame
    labels: dict[str, str]
    sentence: str
    similar_days: pd.DataFrame


def explain(remade: Remade) -> Explanation:
    scene = Scene.of(remade.model, remade.frame, remade.day)
    labels = {USUAL: "Usual", RECENT_LEVEL: "Recent level"}
    labels |= {part_of(name): in_words([name]).capitalize() for name in scene.columns}
    labels[CALENDAR] = "Calendar"
    found = forecast_parts(remade.model, remade.frame, remade.day)
    parts = remade.published[["timestamp", "local_time", "forecast_mw"]].join(found[list(labels)])
    parts[USUAL] += parts["forecast_mw"] - parts[list(labels)].sum(axis=1)  # rounding: `Remade` has checked
    peak = parts.loc[parts["forecast_mw"].idxmax()]
    said = sentence(peak, causes(scene, peak))
    return Explanation(parts, labels, said, similar_days(scene, remade.known.history))
