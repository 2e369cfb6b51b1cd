"""Which own inputs earn a place, judged on the training days alone.

An input's forms are chosen by conditional mutual information with what weather, calendar and recent load
leave unexplained. It is then kept if it lowers a ridge model's error on days left out one at a time.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from stlf_models.history.grid import Grid
from stlf_models.history.own_inputs import Verdict
from stlf_models.inputs.baseline import PENALTY, Design
from stlf_models.inputs.conditional import conditional_selection
from stlf_models.inputs.features import Features, recency_weights, usable_days
from stlf_models.inputs.linear import linear_inputs
from stlf_models.inputs.own.effect import VALUE, Effect, Shapes
from stlf_models.inputs.own.fitted import OwnInputs
from stlf_models.inputs.own.guide import GUIDE, Guide
from stlf_models.inputs.own.regression import left_out, robust_slopes, tempered, unexplained
from stlf_models.inputs.own.span import Span
from stlf_models.inputs.series import Past, faded_mean

RECENT_DAYS = 14
_FEWEST_DAYS = 28
_MOST_TERMS = 8
# In nats times days, for a day's hours miss together. Chance gives about ½, and the best of the forms 2 or 3.
_LEAST_TERM, _LEAST_TOLD, _LEAST_GAINED = 3.0, 8.0, 4.0
_LEAST_NATS = 0.005
_PERSISTENCE, _PERSISTENCE_DAYS = 0.8, 1.5  # of an unexplained load, which the models carry forward
_FOLLOWS = 0.8  # an input's correlation with the load, above which it is tried as a second opinion
# A second opinion is safely done without, so the same input must do this much better as an effect.
_GUIDE_LEAD_NATS = 0.15
_TOO_GOOD_NATS = 2.0


def own_inputs_of(grid: Grid) -> OwnInputs | None:
    """Chosen once for all the models that learn from this grid. None if it has no own input."""
    if not grid.own and not grid.settled:
        return None
    return grid.shared(OwnInputs.__name__, lambda: _select(grid))


def _select(grid: Grid) -> OwnInputs:
    trial, verdicts = _Trial(grid, OwnInputs({})), dict(grid.settled)
    for column in grid.own.keys() - verdicts.keys():
        if reason := _unfit(trial, column):
            verdicts[column] = Verdict(reason)
    wanted = [column for column in grid.own if column not in verdicts or verdicts[column].used]
    if len(wanted) > 1:  # each is judged given those before it
        wanted.sort(key=lambda column: (trial.follows(column), -abs(trial.correlation(column))))
    for column in wanted:
        if column in verdicts:
            terms = verdicts[column].terms
            trial = trial.with_guide(column) if terms == (GUIDE,) else trial.with_effect(column, terms)[0]
        else:
            trial, verdicts[column] = _judge(trial, column)
    return replace(trial.inputs, verdicts=dict(sorted(verdicts.items())))


def _unfit(trial: "_Trial", column: str) -> str | None:
    values = trial.grid.own[column][trial.days]
    known = values[np.isfinite(values + trial.grid.load[trial.days])]
    if (days := len(known) // 24) < _FEWEST_DAYS:
        return f"it covers {days} of the days that the models are fitted on, and needs {_FEWEST_DAYS}"
    if np.isnan(trial.grid.own[column][-RECENT_DAYS:]).all():
        return f"it has no value in the last {RECENT_DAYS} days that the models are fitted on"
    return "it never changes on the days that the models are fitted on" if np.ptp(known) == 0 else None


def _judge(before: "_Trial", column: str) -> tuple["_Trial", Verdict]:
    hours = np.isfinite(before.grid.own[column] + before.grid.load)[before.days]
    days, tried = hours.sum() / 24, []
    after, terms, told = before.with_effect(column)
    if told >= _LEAST_TOLD / days:
        tried.append((np.log(before.error_mw(hours) / after.error_mw(hours)), after, terms))
    if before.follows(column):
        after = before.with_guide(column)
        tried.append((np.log(before.error_mw(hours) / after.error_mw(hours)), after, (GUIDE,)))
    earned = [one for one in tried if one[0] >= max(_LEAST_GAINED / days, _LEAST_NATS)]
    if not earned:
        nats = max(float(max((one[0] for one in tried), default=told)), 0.0)
        reason = f"it adds no more than chance would to what else is known ({nats:.3f} nats, {days:.0f} days)"
        return before, Verdict(reason, nats=nats)
    nats, after, terms = max(earned, key=lambda one: one[0] + _GUIDE_LEAD_NATS * (one[2] == (GUIDE,)))
    role = "as a second opinion" if terms == (GUIDE,) else "as an effect on the load"
    evidence = f"{1 - np.exp(-nats):.0%} ({nats:.3f} nats, {days:.0f} days)"
    reason = f"{role}, it cut a trial model's error by {evidence}"
    if before.follows(column) and nats > _TOO_GOOD_NATS:
        reason += ", which is nearly the load itself: check that it was known ahead"
    return after, Verdict(reason, terms, float(nats))


class _Trial:
    """A ridge model of a grid's training days, with some own inputs."""

    def __init__(self, grid: Grid, inputs: OwnInputs) -> None:
        self.grid, self.inputs, self.days = grid, inputs, usable_days(grid)

    @cached_property
    def forecast_mw(self) -> np.ndarray:
        """Each day's, by a fit without that day."""
        rest, days = self.inputs.take_off(self.grid), self.days
        features = Features.fit(rest, tuned=False)
        inputs = features.inputs(rest, days)
        start = inputs.anchor + inputs.load["baseline"]
        departure = left_out(
            linear_inputs(inputs), (features.target(rest, days) - start).T, recency_weights(days), 1.0
        )
        return self.inputs.put_back(self.grid, days, features.load_mw(rest, days, start + departure.T))

    def error_mw(self, hours: np.ndarray) -> float:
        return float(np.nanmean(np.abs(self.forecast_mw - self.grid.load[self.days])[hours])) + 1e-9

    def correlation(self, column: str) -> float:
        values = Span.fit(self.grid, column, margin=1.0).values(self.grid)
        known = np.isfinite(values + self.grid.load)
        with np.errstate(invalid="ignore", divide="ignore"):
            return float(np.nan_to_num(np.corrcoef(values[known], self.grid.load[known])[0, 1]))

    def follows(self, column: str) -> bool:
        return self.correlation(column) > _FOLLOWS

    def with_guide(self, column: str) -> "_Trial":
        effects_mw = self.inputs.effects_mw(self.grid)
        guide, blended_mw = Guide.fit(self.grid, column, self.days, self.forecast_mw, effects_mw)
        trial = _Trial(self.grid, replace(self.inputs, guides=(*self.inputs.guides, guide)))
        trial.forecast_mw = blended_mw
        return trial

    def with_effect(
        self, column: str, terms: tuple[str, ...] = ()
    ) -> tuple["_Trial", tuple[str, ...], float]:
        """With those terms, or else the ones that tell most; and the nats that they tell.

        The effects found earlier are fitted again in size, because inputs may overlap.
        """
        shapes, earlier = Shapes.fit(self.grid, column), self.inputs.effects
        columns = shapes.columns(self.grid)
        names = [*range(len(earlier)), *columns]
        series = [self.inputs.take_off(self.grid).load, *(one.mw(self.grid) for one in earlier)]
        news = self._news(np.dstack([*series, *columns.values()]))
        y, x, told = news[..., 0], news[..., 1:], 0.0
        if not terms:
            known, given = np.isfinite(y), np.arange(len(names)) < len(earlier)
            root = np.sqrt(tempered(y[known]))
            least = np.where([name == VALUE for name in names], 0.5, 1) * _LEAST_TERM * 24 / known.sum()
            chosen, nats = conditional_selection(
                x[known] * root[:, None],
                y[known] * root,
                given=given,
                curved=np.zeros_like(given),
                limit=_MOST_TERMS,
                least_nats=least,
            )
            terms, told = tuple(str(names[at]) for at in chosen), float(nats.sum())
        if not terms:
            return self, (), 0.0
        slopes = robust_slopes(x[..., [*range(len(earlier)), *map(names.index, terms)]], y)
        effects = [one.scaled(1 + float(slope)) for one, slope in zip(earlier, slopes, strict=False)]
        effects.append(Effect.fit(self.grid, shapes, terms, slopes[len(earlier) :]))
        return _Trial(self.grid, replace(self.inputs, effects=tuple(effects))), terms, told

    def _news(self, series: np.ndarray) -> np.ndarray:
        """What weather, calendar and its own past do not tell of each series, (days, 24, series)."""
        grid = self.grid
        terms = Features.fit(grid, tuned=False).series(grid).terms
        x = np.concatenate([terms, Design.of([], len(grid.days)).x], axis=2)
        series = np.where(grid.sound[:, None, None], series, np.nan)
        left = unexplained(x, series.swapaxes(0, 1), np.ones(len(grid.days)), PENALTY).swapaxes(0, 1)
        carried = Past(grid, self.days).same_hour(faded_mean(left, _PERSISTENCE_DAYS))
        return left[self.days] - _PERSISTENCE * carried
