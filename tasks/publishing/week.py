"""The table of the week ahead: the rest of today, tomorrow as it was published, and the days after."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from stlf_models.errors import Diverged
from stlf_models.evaluation.metrics import local_days
from stlf_models.evaluation.timeline import Outlook
from stlf_models.forecasters.bands import QUANTILES, at_lead
from stlf_models.forecasters.intraday import unexplained_share
from tasks.events.earlier import EVENTS, plain_publications
from tasks.publishing.bands import with_bands
from tasks.publishing.caveats import BEYOND_WEATHER, Caveat, gave_reason
from tasks.publishing.checks import calibration, events, weather
from tasks.publishing.draft import Draft
from tasks.publishing.issuing import published_columns, read_outlooks
from tasks.publishing.later_days import LaterDays
from tasks.publishing.past_errors import ENOUGH_DAYS, days_in, fair_publications
from tasks.publishing.updating import load_as_of, plain_days
from tasks.timetable import is_late, is_updated_today

_HOUR = timedelta(hours=1)


def week_table(
    draft: Draft, found: list[Caveat], tomorrow: pd.DataFrame, earlier: pd.DataFrame, days: int
) -> pd.DataFrame:
    """`found` are the caveats on `tomorrow`, which carry to the other days. `earlier` holds past weeks."""
    known = draft.known
    outlooks = read_outlooks(known, draft.day, days)
    rows = _plausible_days(draft, outlooks, tomorrow)
    rows = rows[(rows["lead_days"] != 1) & (rows["timestamp"] + _HOUR > known.as_of)]
    past, later = _past_weeks(draft, earlier), LaterDays(draft, outlooks)
    its_own = _reasons(events.stated_events(draft), weather.observed_weather(draft))
    of_its_band = _reasons(calibration.few_errors(draft), calibration.flattered_errors(draft))

    tables = [tomorrow.assign(lead_days=1)]
    for lead, forecast in rows.groupby("lead_days"):
        day = replace(draft, outlook=outlooks[max(lead - 1, 0)])
        own = past[(past["lead_days"] == lead) & (past["weather"] == _weather(day))]
        is_calibrated = days_in(own, known.site) >= ENOUGH_DAYS and not (lead == 0 and _is_off_time(draft))
        left_out = its_own | of_its_band if is_calibrated else its_own
        hours = forecast["timestamp"]
        caveats = [_moved(one, tomorrow["timestamp"], hours) for one in found if one.reason not in left_out]
        caveats += filter(None, [weather.observed_weather(day)])
        caveats += map(Caveat, events.events_in_words(known, forecast))
        added = later.caveats(lead, hours, is_calibrated=is_calibrated) if lead else []
        site = at_lead(known.site, lead) if is_calibrated else known.site
        banded = with_bands(
            forecast, own if is_calibrated else draft.past, replace(known, site=site), _both(caveats, added)
        )
        if lead == 0 and not is_calibrated:
            used_until = min(known.load_until, load_as_of(known, draft.model, draft.day, tomorrow))
            banded = _narrowed(banded, used_until)
        tables.append(published_columns(draft, banded, caveats + added))
    return pd.concat(tables, ignore_index=True)


def _plausible_days(draft: Draft, outlooks: list[Outlook], tomorrow: pd.DataFrame) -> pd.DataFrame:
    """The week ends before the first day whose forecast is absurd."""
    try:
        rows = plain_days(draft.known, draft.model, outlooks[-1].frame, draft.day, len(outlooks), tomorrow)
        draft.known.check_plausible(rows["forecast_mw"])
    except Diverged:
        if len(outlooks) == 1:
            raise
        return _plausible_days(draft, outlooks[:-1], tomorrow)
    return rows


def _past_weeks(draft: Draft, earlier: pd.DataFrame) -> pd.DataFrame:
    """The scored hours that had sound inputs, in plain load, with the kind of `weather` that each had.

    A week counts only if its day-ahead forecast does, so what came from withdrawn values is left out.
    """
    known, timezone = draft.known, draft.known.site.timezone
    first_days = local_days(earlier, timezone) - pd.to_timedelta(earlier["lead_days"] - 1, unit="D")
    standing = draft.published.set_index(local_days(draft.published, timezone))
    if EVENTS in standing:
        earlier = earlier.assign(**{EVENTS: first_days.map(standing[EVENTS][~standing.index.duplicated()])})
    is_like = (earlier["status"] != "fallback") | (earlier["model"] == draft.model.name)
    rows = earlier[first_days.isin(standing.index) & is_like & ~is_updated_today(known.site, earlier)].assign(
        model=draft.model.name
    )
    rows = fair_publications(known, plain_publications(known, rows), draft.model.name)
    rows = rows.assign(weather=rows["weather"].mask(gave_reason(rows, BEYOND_WEATHER), "missing"))
    return rows[rows["actual_mw"].notna() & ~rows["timestamp"].isin(draft.strange_load.hours)]


def _weather(day: Draft) -> str:
    """As `_past_weeks` names it."""
    kind = day.outlook.weather_for(day.model)
    return "forecast" if kind == "none" else kind


def _is_off_time(draft: Draft) -> bool:
    """The rest of today is then not the same hours, seen from the same distance, as on other days."""
    known = draft.known
    return (
        is_late(known.site, draft.day, known.as_of) or known.as_of < known.site.issued_at(draft.day) - _HOUR
    )


def _reasons(*caveats: Caveat | None) -> set[str]:
    return {caveat.reason for caveat in caveats if caveat}


def _moved(caveat: Caveat, its_hours: pd.Series, hours: pd.Series) -> Caveat:
    """With its doubts at the same times of another day."""
    if np.ndim(caveat.doubt_mw) == 0:
        return caveat
    doubt_mw = np.interp(hours.dt.hour, its_hours.dt.hour, caveat.doubt_mw, period=24)
    return replace(caveat, doubt_mw=doubt_mw)


def _both(carried: list[Caveat], added: list[Caveat]) -> list[Caveat]:
    """The doubts about a later day come on top of those about tomorrow."""
    largest_mw = np.fmax.reduce(np.broadcast_arrays(0.0, *(one.doubt_mw for one in carried)))
    return [*carried, *(replace(one, doubt_mw=np.hypot(one.doubt_mw, largest_mw)) for one in added)]


def _narrowed(banded: pd.DataFrame, load_until: pd.Timestamp) -> pd.DataFrame:
    """A day-ahead band, for hours that follow closely on the newest load."""
    share = unexplained_share(((banded["timestamp"] - load_until) / _HOUR).to_numpy() + 1)
    forecast_mw = banded["forecast_mw"]
    return banded.assign(**{name: forecast_mw + share * (banded[name] - forecast_mw) for name in QUANTILES})
