"""What is doubtful about a day after tomorrow, beyond what is about tomorrow."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from data_lake.columns import LOAD, WEATHER_FORECASTS
from stlf_models.evaluation.timeline import Outlook
from stlf_models.history.own_inputs import input_name
from stlf_models.history.weather import TEMPERATURE, variables
from stlf_models.inputs.own.effect import Effect
from tasks.publishing.caveats import BEYOND_WEATHER, OLD_WEATHER, STRANGE_INPUT, Caveat
from tasks.publishing.checks.weather import in_words
from tasks.publishing.draft import Draft
from tasks.publishing.past_errors import ENOUGH_DAYS
from tasks.publishing.strange import strange_weather

# Shares of the error of a forecast that knows no weather. They serve until a lead has errors of its own.
_SHARE_A_DAY, _SHARE_A_DAY_WITHOUT_WEATHER, _LESSER_VARIABLE_SHARE = 0.1, 0.3, 0.5
_BLIND_DAYS = 56
_OLDEST = timedelta(days=2)


@dataclass(frozen=True)
class LaterDays:
    """`outlooks` has one for each lead, from 1."""

    draft: Draft
    outlooks: list[Outlook]

    def caveats(self, lead: int, hours: pd.Series, *, is_calibrated: bool) -> list[Caveat]:
        """A calibrated band was learned on days with the same kind of weather, and so allows for its lack."""
        model, outlook = self.draft.model, self.outlooks[lead - 1]
        blind_mw = self._blind_mw[hours.dt.tz_convert(self.draft.known.site.timezone).dt.hour]
        found = []
        if lacking := outlook.lacking(model):
            which = f" for {in_words(lacking)}" if len(lacking) < len(model.weather_) else ""
            share = 0 if is_calibrated else 1 if TEMPERATURE in lacking else _LESSER_VARIABLE_SHARE
            found.append(Caveat(f"it is {BEYOND_WEATHER}{which}", 1, "degraded", share * blind_mw))
        if strange := [name for name, first in self._first_strange.items() if first <= hours.iloc[-1]]:
            reason = f"the forecast {in_words(strange)} is {STRANGE_INPUT} by then"
            found.append(Caveat(reason, 1, "degraded", blind_mw))
        if outlook.weather == "forecast" and (age := self._age(outlook, hours)) > _OLDEST:
            share = min(_SHARE_A_DAY * (lead + age.days), 1)
            reason = f"{OLD_WEATHER} for this day: it was issued {age.days} days ago"
            found.append(Caveat(reason, 1, "degraded", share * blind_mw))
        found += self._lacking_inputs(outlook, hours, is_calibrated)
        if not is_calibrated:
            share = min((_SHARE_A_DAY if model.weather_ else _SHARE_A_DAY_WITHOUT_WEATHER) * (lead - 1), 1)
            reason = (
                "the bands are widened for the weather's growing error, "
                f"until {ENOUGH_DAYS} days are scored at this lead"
            )
            found.append(Caveat(reason, doubt_mw=share * blind_mw))
        return found

    def _lacking_inputs(self, outlook: Outlook, hours: pd.Series, is_calibrated: bool) -> Iterator[Caveat]:
        """A second opinion seldom reaches beyond tomorrow, and the model is sound without it."""
        own, clock = self.draft.model.own_inputs_, hours.dt.tz_convert(self.draft.known.site.timezone).dt.hour
        for column, part in own.used.items() if own else ():
            values = outlook.frame.set_index("timestamp").reindex(index=hours, columns=[column])[column]
            if (lacking := ~part.span.accepts(values.to_numpy(float))).any():
                reason = f"it is beyond the usable values of your input {input_name(column)}"
                doubt_mw = lacking * part.doubt_mw[clock]
                if isinstance(part, Effect):
                    yield Caveat(reason, 1, "degraded", doubt_mw)
                else:
                    yield Caveat(reason, doubt_mw=0.0 if is_calibrated else doubt_mw)

    @cached_property
    def _blind_mw(self) -> np.ndarray:
        """By local hour, what nine in ten changes of the load over a week have lately stayed within."""
        known = self.draft.known
        load_mw = known.history.set_index("timestamp")[LOAD].dropna().tail(24 * (_BLIND_DAYS + 7))
        change_mw = (load_mw - load_mw.shift(7, freq="24h")).abs().dropna()
        by_hour_mw = change_mw.groupby(change_mw.index.tz_convert(known.site.timezone).hour).quantile(0.9)
        return by_hour_mw.reindex(range(24)).fillna(0.2 * load_mw.abs().mean()).to_numpy()

    @cached_property
    def _first_strange(self) -> dict[str, pd.Timestamp]:
        """For each variable that has one, its first strange hour after tomorrow."""
        known, frame = self.draft.known, self.outlooks[-1].frame
        later = known.site.start_of(self.draft.day + timedelta(days=1))
        found = {
            name: strange_weather(known.history, frame, name, known.as_of).index
            for name in variables(self.draft.model.weather_)
        }
        return {name: hours[hours >= later].min() for name, hours in found.items() if (hours >= later).any()}

    def _age(self, outlook: Outlook, hours: pd.Series) -> timedelta:
        """Of the temperature's forecast. Other variables repeat values, which are not stored again."""
        known = self.draft.known
        if TEMPERATURE not in variables(self.draft.model.weather_) or TEMPERATURE not in outlook.covered:
            return timedelta(0)
        issued_at = known.ledger.issue_times(WEATHER_FORECASTS[TEMPERATURE], known.as_of, start=hours.iloc[0])
        return (known.as_of - issued_at.reindex(hours)).median()
