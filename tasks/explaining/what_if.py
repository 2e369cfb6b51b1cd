"""What the model that made a published forecast would have said under other weather. Nothing is stored."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_lake.columns import WEATHER_FORECASTS
from data_lake.quality.weather import LIMITS
from stlf_models.errors import Diverged
from stlf_models.explaining.scene import Scene
from stlf_models.history.own_inputs import input_name
from stlf_models.history.weather import DEW_POINT, TEMPERATURE
from tasks.errors import UserError
from tasks.explaining.other_weather import Warmer, WeatherFile
from tasks.explaining.remade import Remade
from tasks.publishing.checks.weather import in_words
from tasks.publishing.strange import strange_weather
from tasks.units import counted
from tasks.workspace import Workspace

_ROUNDING = 0.05  # in a variable's own unit


class WhatIf(NamedTuple):
    """`hours` has the published rows' times and `forecast_mw`, then `what_if_mw` and `change_mw`."""

    hours: pd.DataFrame
    warnings: list[str]


def what_if(workspace: Workspace, region: str, rows: pd.DataFrame, weather: Warmer | WeatherFile) -> WhatIf:
    """`rows` are published, with `lead_days`. Each is asked of the issue that it came from."""
    hours = rows[["timestamp", "local_time", "lead_days", "forecast_mw"]].assign(what_if_mw=np.nan)
    warnings, given = [], []
    for _, own in rows.groupby("issued_at", dropna=False):
        remade = Remade.of_rows(workspace, region, own)
        scene = Scene.of(remade.model, remade.frame, remade.last_day)
        changes = _changes(scene, weather, remade.known.as_of)
        other = scene.moved({name: np.nan_to_num(change) for name, change in changes.items()})
        is_asked = scene.frame["timestamp"].isin(own["timestamp"]).to_numpy()
        given += [np.isfinite(np.array(list(changes.values()))[:, is_asked]).any(axis=0)] if changes else []
        warnings += [*_unused(remade, scene, weather), *_unseen(remade, scene, other)]
        try:
            moved_mw = remade.forecast_from(other.frame) - remade.forecast_from(remade.frame)
        except Diverged:
            raise UserError(
                f"{remade.maker} gives no believable forecast {weather}: that is too far from all that it "
                "learned from. Ask about milder weather."
            ) from None
        hours.loc[own.index, "what_if_mw"] = own["forecast_mw"] + moved_mw
    if isinstance(weather, WeatherFile) and given:
        warnings += _uncovered(weather, np.concatenate(given), rows, workspace.site(region).timezone)
    hours["change_mw"] = hours["what_if_mw"] - hours["forecast_mw"]
    return WhatIf(hours, list(dict.fromkeys(warnings)))


def _changes(scene: Scene, weather: Warmer | WeatherFile, issued_at: pd.Timestamp) -> dict[str, np.ndarray]:
    """For each row of the scene, NaN where the weather stays.

    Only hours that had not ended at the issue change. Earlier ones go with load that was measured, and tell
    the model how the weather forecast has been missing.
    """
    is_ahead = (scene.frame["timestamp"] + timedelta(hours=1) > issued_at).to_numpy()
    changes = {}
    for name in (name for name in weather.variables if name in scene.columns):
        values, (low, high) = np.where(is_ahead, weather.values(scene, name), np.nan), LIMITS[name]
        if len(impossible := values[(values < low) | (values > high)]):
            raise UserError(
                f"A {in_words([name])} of {impossible[np.argmax(np.abs(impossible))]:.4g} is impossible as "
                f"{name}. Check the number and its unit."
            )
        changes[name] = values - scene.weather(name)
    if TEMPERATURE in changes and DEW_POINT in scene.columns:  # the air stays about as humid
        stated = changes.get(DEW_POINT, np.nan)
        changes[DEW_POINT] = np.where(np.isnan(stated), changes[TEMPERATURE], stated)
    return changes


def _unused(remade: Remade, scene: Scene, weather: Warmer | WeatherFile) -> Iterator[str]:
    if unused := [name for name in weather.variables if name not in scene.columns]:
        lacking = in_words(unused) if scene.columns else "weather"
        yield f"{remade.maker} takes no {lacking}, so that changes nothing."
    for name in scene.opinions:
        yield (
            f"{remade.maker} is blended with your input {input_name(name)}, which does not follow this "
            "weather, so the change is understated."
        )


def _unseen(remade: Remade, scene: Scene, other: Scene) -> Iterator[str]:
    """Where the weather is past all that the model was fitted on, or else far from the season's."""
    known, model = remade.known, remade.model
    start, end = (known.site.start_of(day) for day in (model.first_day_, model.last_day_ + timedelta(days=1)))
    seen = known.ledger.history(known.as_of, start=start, clean=True)
    seen, times = seen[seen["timestamp"] < end], scene.frame["timestamp"]
    for name in scene.columns:
        values = pd.Series(other.weather(name), times)[times.to_numpy() >= known.as_of.floor("h")]
        learned = seen.reindex(columns=[name, WEATHER_FORECASTS[name]]).stack()
        low, high, words = learned.min(), learned.max(), in_words([name])
        beyond = values[(values < low - _ROUNDING) | (values > high + _ROUNDING)]
        if len(beyond):
            furthest = beyond.iloc[np.argmax(np.abs(beyond - (low + high) / 2))]
            first = beyond.index[0].tz_convert(known.site.timezone)
            yield (
                f"the {words} reaches {furthest:.1f}, beyond the {low:.1f} to {high:.1f} that {remade.maker} "
                f"has seen, in {counted(len(beyond), 'hour')} from {first:%Y-%m-%d %H:%M}. "
                "There the model extrapolates."
            )
        elif len(strange := strange_weather(known.history, other.frame, name, known.as_of)[known.as_of :]):
            yield (
                f"a {words} of {strange.min():.1f} to {strange.max():.1f} is far outside what the model has "
                "seen in this season, or leaps from the hours before. Check its unit and its place."
            )


def _uncovered(weather: WeatherFile, is_given: np.ndarray, rows: pd.DataFrame, timezone: str) -> list[str]:
    if not is_given.any():
        first, last = weather.hours.index[[0, -1]].tz_convert(timezone).strftime("%Y-%m-%d %H:%M")
        days = " to ".join(dict.fromkeys(rows["local_time"].str[:10].iloc[[0, -1]]))
        raise UserError(
            f"{weather.name} has no weather for {days}: it runs from {first} to {last}. "
            "Give it those dates, or name its day with --date."
        )
    if is_given.all():
        return []
    return [
        f"{weather.name} lacks {(~is_given).sum()} of these {len(is_given)} hours, which keep their weather."
    ]
