"""The check that the newest load lies near what was forecast for it."""

from datetime import timedelta

import numpy as np
import pandas as pd

from data_lake.columns import LOAD
from tasks.publishing.caveats import STRANGE_INPUT, SURPRISE, Caveat
from tasks.publishing.checks.load import newest_flagged
from tasks.publishing.draft import Draft
from tasks.units import counted

# The newest hours, and how many times their usual error is a surprise. A few hours err more by chance.
_LIMITS = {24: 2.0, 6: 2.8, 3: 4.0}
_LEAST_SHARE = 0.05  # of the load: less is no surprise, however good the model has been
_DOUBT_MARGIN = 1.3
_BELIEVABLE_RATIO = 2.0
_BETTER_MOVED = 2.5


def surprising_load(draft: Draft) -> Caveat | None:
    hours = _newest_hours(draft)
    return None if hours.empty else _far_off(draft, hours) or _off_the_clock(draft, hours)


def _far_off(draft: Draft, hours: pd.DataFrame) -> Caveat | None:
    error_mw, size_mw = hours["actual_mw"] - hours["forecast_mw"], hours["forecast_mw"].abs()
    level_mw = max(size_mw.mean(), _level_mw(draft, hours.index[0]))
    usual_mw = level_mw * draft.usual_shares[hours.index.tz_convert(draft.known.site.timezone).hour]
    surprising = [
        count
        for count, limit in _LIMITS.items()
        if len(hours) >= 0.75 * count
        and error_mw.tail(count).abs().mean() > max(limit * usual_mw[-count:].mean(), _LEAST_SHARE * level_mw)
    ]
    if not surprising:
        return None
    # A load near zero, as at a sunny noon, would make any error a large share.
    shares = error_mw / np.maximum(size_mw, level_mw / 2)
    count = max(surprising, key=lambda count: count**0.1 * shares.tail(count).abs().mean())
    share, net_share = shares.tail(count).abs().mean(), shares.tail(count).mean()
    side = "off" if abs(net_share) < share / 2 else "above" if net_share > 0 else "below"
    reason = f"{SURPRISE}: the last {min(count, len(hours))} hours were {share:,.0%} {side} it"
    tomorrow_mw = np.abs(draft.forecast_mw)
    # A larger share is a change of level, which the forecast has partly followed already.
    doubt_mw = np.minimum(share * np.maximum(tomorrow_mw, tomorrow_mw.mean() / 2), 2 * error_mw.abs().max())
    return Caveat(reason, status="degraded", doubt_mw=_DOUBT_MARGIN * doubt_mw)


def _off_the_clock(draft: Draft, hours: pd.DataFrame) -> Caveat | None:
    """Load that is an hour off may miss by less than a surprise, but fits far better when it is moved."""
    if len(hours) < 0.75 * 24:
        return None
    actual_mw, forecast_mw = hours["actual_mw"], hours["forecast_mw"]
    # A miss of the level is left out, so that only the timing counts.
    spread_mw = {late: (actual_mw - forecast_mw.shift(late, freq="h")).std() for late in (0, 1, -1, 2, -2)}
    late = min(spread_mw, key=spread_mw.__getitem__)
    usual_mw = draft.usual_shares.mean() * forecast_mw.abs().mean()
    if spread_mw[0] <= max(_BETTER_MOVED * spread_mw[late], usual_mw):
        return None
    reason = (
        f"the newest load is {STRANGE_INPUT}, rising and falling {counted(abs(late), 'hour')} "
        f"{'later' if late > 0 else 'earlier'} than forecast "
        "(check its time zone, and whether its hours are named by their end)"
    )
    doubt_mw = np.abs(draft.forecast_mw - np.roll(draft.forecast_mw, late))
    return Caveat(reason, status="degraded", doubt_mw=doubt_mw)


def least_surprise_mw(draft: Draft, level_mw: float) -> float:
    """The mean error over a day that is a surprise, at this level of load."""
    return float(level_mw * max(_LIMITS[24] * draft.usual_shares.mean(), _LEAST_SHARE))


def _newest_hours(draft: Draft) -> pd.DataFrame:
    """The last day of load beside what was published for it, or else what the model would have given."""
    actual_mw = _newest_load(draft)
    published = draft.own_publications.drop_duplicates("timestamp").set_index("timestamp")
    forecast_mw = published["forecast_mw"].reindex(actual_mw.index)
    for day in set(actual_mw.index[forecast_mw.isna()].tz_convert(draft.known.site.timezone).date):
        if (made_mw := draft.forecast_from(draft.outlook.frame, (draft.day - day).days)) is not None:
            forecast_mw = forecast_mw.fillna(made_mw)
    return pd.DataFrame({"actual_mw": actual_mw, "forecast_mw": forecast_mw}).dropna()


def _newest_load(draft: Draft) -> pd.Series:
    """A sudden shift is flagged and goes unused at first. If it is believable, it may yet be real."""
    load_mw = draft.known.history.set_index("timestamp")[LOAD].dropna().tail(24)
    if draft.outlook.load_late_hours:
        flagged = newest_flagged(draft)
        shifted_mw = flagged[flagged["flag"] == "shift"].set_index("timestamp")["value"]
        size_mw = load_mw.abs()
        low_mw, high_mw = size_mw.min() / _BELIEVABLE_RATIO, size_mw.max() * _BELIEVABLE_RATIO
        if len(shifted_mw) and shifted_mw.abs().between(low_mw, high_mw).all():
            load_mw = pd.concat([load_mw, shifted_mw])
    return load_mw[load_mw.index > load_mw.index[-1] - timedelta(days=1)]


def _level_mw(draft: Draft, before: pd.Timestamp) -> float:
    """The size of the load in the week before, so that a quiet Sunday is not held to a finer standard."""
    history = draft.known.history
    week = history[history["timestamp"].between(before - timedelta(days=7), before, "left")]
    week = week[~week["timestamp"].isin(draft.strange_load.hours)]
    return float(np.fmax(week[LOAD].abs().mean(), 1e-9))
