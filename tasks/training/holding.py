"""Hold a promotion back while the night's errors are many times the champion's own record.

Such errors mean wrong data or a real change, and only time tells them apart. So nothing is promoted for a few
days, in which a person can take the data back. After that, a change that lasts is followed. If the load has
come back instead, a refit is promoted once it shows no harm from the days between.
"""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from data_lake import Lake, LakeError
from stlf_models.errors import ModelError
from stlf_models.evaluation.metrics import daily_mae, local_days
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.weather import TEMPERATURE
from tasks.history.known import Known
from tasks.tracking.stored_model import StoredModel
from tasks.tracking.version import Version
from tasks.training.contest import Contest
from tasks.units import counted, megawatts

WAIT_DAYS = 3  # well short of the age at which a champion is stale

# By the days in a row: a mean over the whole holdout would dilute a few bad ones.
_TOLERATED_RATIOS = {7: 5.0, 1: 8.0}
_NEW_WEATHER_ALLOWANCE = 2.5  # on a day hotter or colder than nearly all that the models were fitted on
_LEAST_USUAL_SHARE = 0.006  # of the load: many times almost no error is still no fault
_LATELY_DAYS = 5
_NOTABLE_RATIO = 3.0  # the days around the worst are named with it while their errors are this high
_AS_WELL_RATIO = 1.25
_UNHARMED_RATIO = 2.0
_PASSED_SHARE = 0.25  # of the load's departure from the champion's record
_STATE = "held_nights"
_MOST_NIGHTS_KEPT = 30


@dataclass(frozen=True)
class Excess:
    """The days on which tonight's error is furthest above the champion's record."""

    first_day: date
    last_day: date
    mae_mw: float
    usual_mw: float

    def __str__(self) -> str:
        first, last = self.first_day, self.last_day
        return (
            f"The held-out MAE {f'on {last}' if first == last else f'from {first} to {last}'} is "
            f"{megawatts(self.mae_mw)} MW, {self.mae_mw / self.usual_mw:,.0f} times the "
            f"{megawatts(self.usual_mw)} MW of the champion's own record"
        )


@dataclass(frozen=True)
class Suspicion:
    excess: Excess
    champion: StoredModel
    days_waited: int

    def objection(self, refit: Forecaster, contest: Contest) -> str | None:
        """Why the refit is not promoted tonight, and what happens next. None if it is promoted."""
        if self.days_waited < WAIT_DAYS:
            wait = counted(WAIT_DAYS - self.days_waited, "more day")
            return f"{self.excess}. If the change is real, it is followed after {wait} of load."
        days = contest.holdout.days[-WAIT_DAYS:]
        new_mw, old_mw = (_daily_mw(one, contest, days).mean() for one in (refit, self.champion.model))
        # The odd days are among the champion's inputs too, so for a while it is no standard.
        if self._has_passed(contest) and new_mw > _UNHARMED_RATIO * self.excess.usual_mw:
            return (
                f"{self.excess}. The load has come back since, but the refit has learned from those days: "
                f"its MAE on the last {len(days)} is {megawatts(new_mw)} MW."
            )
        if new_mw > _AS_WELL_RATIO * old_mw:
            return (
                f"{self.excess}, and the refit does worse than the champion on the last {len(days)} days: "
                f"{megawatts(new_mw)} against {megawatts(old_mw)} MW."
            )
        return None

    def _has_passed(self, contest: Contest) -> bool:
        """Whether the newest days' load is back at what the champion's record has for their weekdays."""
        timezone = contest.known.site.timezone
        before_mw, now_mw = (
            frame[column].groupby(local_days(frame, timezone)).mean().dropna()
            for frame, column in ((self.champion.record, "actual_mw"), (contest.holdout.final, "load_mw"))
        )
        weekday_mw = before_mw.tail(28).groupby(lambda day: day.weekday()).median()
        departure_mw = now_mw - weekday_mw.reindex(now_mw.index.day_of_week).to_numpy()
        odd_mw = departure_mw[str(self.excess.first_day) : str(self.excess.last_day)].abs().max()
        newest_mw = departure_mw[: str(contest.holdout.days[-1])].tail(WAIT_DAYS).mean()
        return bool(abs(newest_mw) < _PASSED_SHARE * odd_mw)


def suspicion(lake: Lake, contest: Contest, version: Version, champion: StoredModel) -> Suspicion | None:
    """Compare the night with the champion's record, and note it if it is far worse."""
    known, name = contest.known, champion.model.name
    if name in contest.records:
        tonight_mw = daily_mae(contest.records[name], known.site.timezone)
    else:  # another recipe's errors are no measure of this one's
        tonight_mw = _daily_mw(champion.model, contest, contest.holdout.days)
    if tonight_mw.empty:
        return None
    excess = find_excess(tonight_mw, champion.record, known.site.timezone, _days_of_new_weather(contest))
    return Suspicion(excess, champion, _days_waited(lake, known, version)) if excess else None


def find_excess(
    tonight_mw: pd.Series, record: pd.DataFrame, timezone: str, new_weather: pd.DatetimeIndex
) -> Excess | None:
    """`tonight_mw` is the MAE by day. `record` was stored with the champion, so no later fault is in it.

    What the champion was crowned with is accepted: a day's own error in its record, and the level of its
    last days. Otherwise a change that has been followed would be held back again.
    """
    record_mw = daily_mae(record, timezone)
    least_mw = _LEAST_USUAL_SHARE * record["actual_mw"].abs().mean()
    level_mw = max(record_mw.quantile(0.75), record_mw.tail(_LATELY_DAYS).median(), least_mw)
    if not level_mw > 0:
        return None
    usual_mw = record_mw.reindex(tonight_mw.index).fillna(level_mw).clip(lower=level_mw)
    judged_mw = tonight_mw.mask(tonight_mw.index.isin(new_weather), tonight_mw / _NEW_WEATHER_ALLOWANCE)
    for length, tolerated in _TOLERATED_RATIOS.items():
        ratios = (judged_mw.rolling(length).sum() / usual_mw.rolling(length).sum()).fillna(0)
        if ratios.max() > tolerated:
            daily = tonight_mw / usual_mw
            spells = (daily <= _NOTABLE_RATIO).cumsum().where(daily > _NOTABLE_RATIO)
            days = spells.index[spells == spells[daily.loc[: ratios.idxmax()].tail(length).idxmax()]]
            return Excess(days[0].date(), days[-1].date(), tonight_mw[days].mean(), usual_mw[days].mean())
    return None


def _daily_mw(model: Forecaster, contest: Contest, days: list[date]) -> pd.Series:
    """Its MAE on those of the days that it can forecast."""
    try:
        record = forecast_days({model.name: model}, contest.holdout, days, excused=ModelError)
    except Exception:  # a broken champion sets no standard
        return pd.Series(dtype=float)
    return daily_mae(record, contest.known.site.timezone)


def _days_of_new_weather(contest: Contest) -> pd.DatetimeIndex:
    history = contest.known.history
    if TEMPERATURE not in history:
        return pd.DatetimeIndex([])
    daily_c = history[TEMPERATURE].groupby(local_days(history, contest.known.site.timezone)).mean().dropna()
    low_c, high_c = daily_c[daily_c.index < pd.Timestamp(contest.holdout.days[0])].quantile([0.01, 0.99])
    return pd.DatetimeIndex(daily_c.index[(daily_c < low_c) | (daily_c > high_c)])


def _days_waited(lake: Lake, known: Known, champion: Version) -> int:
    """Since the first night that was held against this champion, whose data still stand.

    Both time and new load must have passed, so neither running again nor a later --as-of shortens the wait.
    """
    nights = []
    with suppress(LakeError):  # a damaged note only starts the wait anew
        nights = lake.read_state(known.region, _STATE).get("nights", [])
    standing = [
        night
        for night in nights
        if not known.ledger.withdrew(night["revision"], pd.Timestamp(night["as_of"]))
    ]
    earlier = [
        min(known.as_of - pd.Timestamp(night["as_of"]), known.load_until - pd.Timestamp(night["load_until"]))
        for night in standing
        if night["champion"] == champion.run_id and pd.Timestamp(night["as_of"]) <= known.as_of
    ]
    if not earlier:
        tonight = {
            "champion": champion.run_id,
            "as_of": known.as_of.isoformat(),
            "load_until": known.load_until.isoformat(),
            "revision": known.ledger.revision,
        }
        lake.write_state(known.region, _STATE, {"nights": [*standing, tonight][-_MOST_NIGHTS_KEPT:]})
    return max(0, round(max(earlier, default=timedelta(0)) / timedelta(days=1)))
