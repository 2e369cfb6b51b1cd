"""Run every check of the door over a file, a week at a time."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_lake.columns import COLUMNS, LOAD, OPERATOR_FORECAST, WEATHER_FORECASTS
from data_lake.door import clock, first, load, own_inputs, weather
from data_lake.door.stretch import NEAR_DAYS, Finding, Hourly, Stretch, figure, mean, quantile
from data_lake.quality.usual import runs, steps
from data_lake.revisions import equal

_Check = Callable[[Stretch], Finding | None]
_Findings = list[tuple[Finding, np.ndarray]]  # each with its hours
_OBSERVED_AS = {forecast: observed for observed, forecast in WEATHER_FORECASTS.items()}
_MOST_WEEKS = 9
_STUCK_HOURS = 6
_SLIGHT_OVERLAP_HOURS = 12
_WILD_FACTORS = (1 / 100, 3)


class _Checks(NamedTuple):
    changed: Sequence[_Check]  # of hours for which the lake has another measurement
    new: Sequence[_Check]  # of the others


def _degrees(slack: float, *more: _Check) -> _Checks:
    climate, readings = (
        partial(check, slack=slack) for check in (weather.other_climate, weather.other_readings)
    )
    return _Checks([clock.moved_copy, weather.misread, readings, *more], [weather.misread, climate, *more])


def _scaled(below: float, above: float, *more: _Check) -> _Checks:
    scale = partial(weather.other_scale, below=below, above=above)
    return _Checks([clock.moved_copy, scale, *more], [scale, *more])


_WEATHER = {
    "temperature_c": _degrees(1.0, clock.moved_warmth),
    "dew_point_c": _degrees(1.8),
    "humidity_pct": _scaled(10, 10),
    "solar_wm2": _scaled(50, 3, clock.sun_at_night),
    "wind_speed_ms": _scaled(np.inf, 4),
    "cloud_cover_pct": _Checks([clock.moved_copy], []),
}


class _History:
    """A frame's columns as `Hourly`: load on the local clock, which it follows, and weather in UTC."""

    def __init__(self, frame: pd.DataFrame, timezone: str) -> None:
        self._frame, self._timezone = frame, timezone
        self._utc = pd.DatetimeIndex(frame["timestamp"])

    def weather(self, *names: str) -> Hourly:
        """Each hour takes the first of these columns that has a value."""
        return self._column(self._utc.tz_convert(None), names)

    def load(self, name: str = LOAD) -> Hourly:
        """Without what a dead meter gives, which says nothing of a unit. The quality flags deal with it."""
        load = self._column(self._utc.tz_convert(self._timezone).tz_localize(None), [name])
        values = np.where(load.values == 0, np.nan, load.values)
        for begin, end in runs(steps(values) == 0, _STUCK_HOURS):
            values[begin - 1 : end] = np.nan
        return Hourly.of(load.first + np.arange(len(values)), values)

    def _column(self, times: pd.DatetimeIndex, names: Sequence[str]) -> Hourly:
        values = np.full(len(times), np.nan)
        for name in filter(self._frame.__contains__, names):
            values = np.where(np.isnan(values), self._frame[name].to_numpy(float), values)
        return Hourly.of(times.to_numpy().astype("M8[h]").astype(np.int64), values)


def judge(file: pd.DataFrame, lake: pd.DataFrame, timezone: str) -> list[Finding]:
    """What is odd about a file beside the lake, in whole sentences. Both frames are histories."""
    ours, theirs, found = _History(file, timezone), _History(lake, timezone), []
    with np.errstate(divide="ignore", invalid="ignore"):
        for name in filter(file.__contains__, COLUMNS):
            for finding, hours in _check_column(name, ours, theirs):
                ends = pd.to_datetime(hours[[0, -1]], unit="h")
                if name not in (LOAD, OPERATOR_FORECAST):
                    ends = ends.tz_localize("UTC").tz_convert(timezone)
                span = " to ".join(dict.fromkeys(ends.strftime("%Y-%m-%d")))
                found.append(finding._replace(text=f"{name} of {span} {finding.text}"))
    return found + own_inputs.other_sizes(file, lake) + first.oddities(file, lake, timezone)


def _check_column(name: str, file: _History, lake: _History) -> _Findings:
    if name == LOAD:
        ours, theirs = file.weather("temperature_c"), lake.weather("temperature_c")
        weather_differs = quantile(np.abs(ours.at(ours.hours) - theirs.at(ours.hours))) > 0.5
        return _load(file.load(), lake.load(), weather_differs)
    if name == OPERATOR_FORECAST:
        sizes = _unsigned(lake.load())
        return _weekly(_unsigned(file.load(name)), sizes, sizes, [load.out_of_range])
    observed, ours = _OBSERVED_AS.get(name, name), file.weather(name)
    ours = _without_repeats(ours, lake.weather(name))
    return _weather(
        observed, ours, lake.weather(observed), lake.weather(observed, WEATHER_FORECASTS[observed])
    )


def _load(file: Hourly, lake: Hourly, weather_differs: bool) -> _Findings:
    file = _without_repeats(file, lake)
    if finding := load.other_sign(file, lake):
        return [(finding, file.hours[-load.SIGNED_HOURS :])]
    is_stored = np.isfinite(lake.at(file.hours))
    changed, new = file.where(is_stored), _unsigned(_going_on(file, is_stored))
    checks: list[_Check] = [
        clock.moved_copy,
        load.restated,
        partial(load.reshaped, weather_differs=weather_differs),
    ]
    found = _weekly(changed, lake, _without(lake, changed), [_unless_mending(one) for one in checks])
    # New hours go on from the file's own version of those before them.
    mended = _unsigned(_without(_merged(lake, changed), new))
    checks = [load.out_of_range, clock.moved_routine, load.stepped, load.unlike_any_day]
    found += _weekly(new, mended, mended, checks)
    return (
        _refusals(found)[:1]
        or _wild_days(_unsigned(file), _unsigned(lake))
        or found
        or _late_step(new, mended)
    )


def _weather(quantity: str, file: Hourly, measured: Hourly, either: Hourly) -> _Findings:
    checks, is_stored = _WEATHER[quantity], np.isfinite(measured.at(file.hours))
    rest = _without(either, file)
    found = _weekly(file.where(is_stored), measured, rest, [_unless_mending(one) for one in checks.changed])
    found += _weekly(_going_on(file, is_stored), either, rest, checks.new)
    return _refusals(found)[:1] or found


def _going_on(file: Hourly, is_stored: np.ndarray) -> Hourly:
    """The hours that are new to the lake. A slight overlap, as a wrong clock makes, is judged with them."""
    return (
        file if is_stored.sum() < min(_SLIGHT_OVERLAP_HOURS, (~is_stored).sum()) else file.where(~is_stored)
    )


def _weekly(file: Hourly, lake: Hourly, rest: Hourly, checks: Sequence[_Check]) -> _Findings:
    """A long file is wrong if half of its weeks are, or its newest, from which tomorrow is forecast."""
    days = file.days()
    if not len(days) or not len(lake.hours):
        return []
    weeks = np.array_split(days, -(-len(days) // 7))
    chosen = np.unique(np.linspace(0, len(weeks) - 1, _MOST_WEEKS).round().astype(int))
    stretches = [Stretch(weeks[at], file, lake, rest) for at in chosen]
    found = [(_gravest(stretch, checks), stretch) for stretch in stretches]
    wrong = [(finding, stretch) for finding, stretch in found if finding and finding.refuses]
    newest = found[-1] if stretches[-1].days_away <= NEAR_DAYS else (None, stretches[-1])
    finding, stretch = wrong[-1] if 2 * len(wrong) >= len(found) else newest
    return [(finding, stretch.hours[np.isfinite(stretch.values)])] if finding else []


def _gravest(stretch: Stretch, checks: Sequence[_Check]) -> Finding | None:
    note = None
    for check in checks:
        if (finding := check(stretch)) and finding.refuses:
            return finding
        note = note or finding
    return note


def _unless_mending(check: _Check) -> _Check:
    """Where a file and the lake disagree, the fault may be the lake's."""

    def checked(stretch: Stretch) -> Finding | None:
        finding = check(stretch)
        if (
            finding
            and stretch.in_season
            and stretch.misfit(stretch.stored) > 2 * stretch.misfit(stretch.values)
        ):
            text = (
                "differs much from what it replaces, but fits the lake's other days better. If an import was "
                "wrong, `stlf undo NUMBER` also sets aside the models that learned from it."
            )
            return Finding(text, refuses=False)
        return finding

    return checked


def _wild_days(file: Hourly, lake: Hourly) -> _Findings:
    """Single days of load that no day of the lake comes near, however sound the weeks around them."""
    theirs, days = mean(_without(lake, file).at(lake.days())), file.days()
    if np.isfinite(theirs).sum() < 7:
        return []
    levels, low, high = mean(file.at(days)), float(np.nanmin(theirs)), float(np.nanmax(theirs))
    is_wild = (levels < _WILD_FACTORS[0] * low) | (levels > _WILD_FACTORS[1] * high)
    beyond = np.flatnonzero(is_wild & (np.isfinite(file.at(days)).sum(axis=1) >= load.FEWEST_HOURS))
    # Years of growth can take a long file that far, a little at a time.
    wild = [at for at in map(int, beyond) if _breaks_with_a_neighbouring_week(levels, at)]
    if not wild:
        return []
    text = (
        f"averages {figure(levels[wild[0]])} MW, where the lake's days average {figure(low)} to "
        f"{figure(high)} MW. Does the file change its unit or its region there?"
    )
    return [(Finding(text), days[wild[0]][np.isfinite(file.at(days[wild[0]]))])]


def _breaks_with_a_neighbouring_week(levels: np.ndarray, at: int) -> bool:
    weeks = levels[max(at - 7, 0) : at], levels[at + 1 : at + 8]
    return any(not _WILD_FACTORS[0] < levels[at] / quantile(week) < 2 for week in weeks if len(week))


def _late_step(new: Hourly, lake: Hourly) -> _Findings:
    """A note on the file's own last two days, which the median of a week does not feel."""
    is_late = new.hours > new.hours.max(initial=0) - 48
    if is_late.all() or not len(lake.hours):
        return []
    hours = np.concatenate([lake.hours, new.hours[~is_late]])
    before = Hourly.of(hours, np.fmax(lake.at(hours), new.at(hours)))
    found = _weekly(new.where(is_late), before, before, [load.stepped])
    return [(finding._replace(refuses=False), hours) for finding, hours in found]


def _refusals(found: _Findings) -> _Findings:
    return [(finding, hours) for finding, hours in found if finding.refuses]


def _unsigned(load: Hourly) -> Hourly:
    return Hourly(load.first, np.abs(load.values))


def _without(lake: Hourly, file: Hourly) -> Hourly:
    return _with(lake, file.hours, np.nan)


def _merged(lake: Hourly, file: Hourly) -> Hourly:
    return _with(lake, file.hours, file.at(file.hours))


def _with(lake: Hourly, hours: np.ndarray, values: np.ndarray | float) -> Hourly:
    changed, inside = lake.values.copy(), np.isfinite(lake.at(hours))
    changed[hours[inside] - lake.first] = np.broadcast_to(values, hours.shape)[inside]
    return Hourly(lake.first, changed)


def _without_repeats(file: Hourly, lake: Hourly) -> Hourly:
    """What the lake already has is not judged again. An hour may agree by chance, so whole days must."""
    same, days = equal(file.at(file.hours), lake.at(file.hours)), (file.hours - file.first) // 24
    stored = np.bincount(days, np.isfinite(lake.at(file.hours)))
    return file.where(~(same & (np.bincount(days, same) > stored / 2)[days]))
