"""The peak's parts as a forecaster would say them."""

import pandas as pd

from stlf_models.explaining.parts import CALENDAR, MIDWEEK, RECENT_LEVEL, USUAL, part_of
from stlf_models.explaining.scene import Scene
from stlf_models.explaining.usual import Usual, is_special
from stlf_models.history.calendar import holiday_names, is_year_end
from stlf_models.history.weather import CLOUD_COVER, DEW_POINT, HUMIDITY, SOLAR, TEMPERATURE
from tasks.explaining.rounding import Rounding

_WORTH_NAMING = 0.002  # of the peak
_LATELY_HOURS = 12
# When there is less of it than usual, and more.
_WORDS = {
    DEW_POINT: ("dry air", "humid air"),
    HUMIDITY: ("dry air", "humid air"),
    SOLAR: ("a dull sky", "sunshine"),
    CLOUD_COVER: ("a clear sky", "cloud"),
    "wind_speed_ms": ("calm air", "wind"),
}


def causes(scene: Scene, peak: pd.Series) -> dict[str, str]:
    """What to call each part of the peak's hour, but for the usual load."""
    usual, words = Usual.of(scene.grid), {RECENT_LEVEL: "the recent level"}
    until_peak = (scene.frame["timestamp"] <= peak["timestamp"]).to_numpy()
    for name in scene.columns:
        departure = scene.weather(name) - scene.by_row(usual.given[name])
        is_more, part = bool(departure[until_peak][-_LATELY_HOURS:].mean() > 0), part_of(name)
        if name == TEMPERATURE:
            words[part] = (("cold", "heat") if peak[part] > 0 else ("cooler weather", "milder weather"))[
                is_more
            ]
        else:
            words[part] = _WORDS[name][is_more]
    return words | {CALENDAR: _the_day(scene.grid.days[-1:], scene.grid.site.holidays)}


def sentence(peak: pd.Series, named: dict[str, str]) -> str:
    """Its numbers add up as they are printed. Parts of one name are said together, and so are small ones."""
    size_mw = max(abs(peak["forecast_mw"]), abs(peak[USUAL]))
    rounding = Rounding.for_size(size_mw)
    total, written = rounding.steps(peak["forecast_mw"]), rounding.written
    usual, *others = rounding.shares(peak[[USUAL, *named]], total)
    by_cause = pd.Series(others).groupby(list(named.values())).sum().sort_values(key=abs, ascending=False)
    by_cause = by_cause[by_cause != 0]
    is_small = by_cause.abs() < rounding.steps(_WORTH_NAMING * size_mw)
    if is_small.sum() > 1:
        by_cause = pd.concat([by_cause[~is_small], pd.Series({"smaller things": by_cause[is_small].sum()})])

    start = f"The peak of {written(total)} MW at {peak['local_time'][11:16]} is"
    if total != usual:
        start += f" {written(abs(total - usual))} MW {'above' if total > usual else 'below'}"
    start += f" the usual {written(usual)} for that hour"
    said = [f"{rounding.signed(int(steps))} from {cause}" for cause, steps in by_cause.items() if steps]
    return f"{start}: {', '.join(said)}." if said else f"{start}."


def _the_day(day: pd.DatetimeIndex, holidays: str | None) -> str:
    if name := holiday_names(day, holidays)[0]:
        return str(name)
    weekday = day.day_name()[0]
    if is_year_end(day)[0]:
        return f"a {weekday} at the year's end"
    if is_special(day, holidays)[0]:
        return f"a {weekday} beside a holiday"
    return "the calendar" if day.day_of_week[0] in MIDWEEK else f"a {weekday}"
