"""Forecasts beside the load: one day with its bands, and a run of days."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from data_lake.columns import OPERATOR_FORECAST
from stlf_models.evaluation.metrics import local_days
from tasks.plots.chart import BLUE, GREY, GRID, INK, MUTED, ORANGE, TINTS, VERMILION, Chart, is_narrow
from tasks.units import megawatts

BANDS = {50: ("p25", "p75"), 80: ("p10", "p90"), 90: ("p05", "p95")}
DAY_MARGINS_PX = 56, 6

_LINES: dict[str, dict[str, Any]] = {
    "forecast_mw": {"label": "Forecast", "color": BLUE, "linewidth": 2.2, "zorder": 3},
    "actual_mw": {"label": "Actual", "color": INK, "linewidth": 1.3, "zorder": 4},
    OPERATOR_FORECAST: {"label": "Operator", "color": ORANGE, "linewidth": 1.5, "linestyle": "--"},
    "hindsight_mw": {"label": "With observed weather", "color": VERMILION, "linestyle": "--", "zorder": 3},
    "last_week_mw": {"label": "Week before", "color": MUTED, "linewidth": 1.5, "linestyle": ":"},
}
_NARROW_DAYS = 5


def day_chart(hours: pd.DataFrame, timezone: str) -> Chart:
    """One delivery day."""
    hours = hours.reset_index(drop=True)

    def draw(axes: Axes) -> None:
        _draw_load(axes, hours, [90, 80, 50])
        peak = hours["forecast_mw"].idxmax()
        at = (peak, hours["forecast_mw"][peak])
        axes.plot(*at, "o", color=BLUE, markersize=8, markeredgecolor="white", zorder=5, clip_on=False)
        axes.annotate(
            f"Peak {megawatts(at[1])}",
            at,
            xytext=(at[0], hours.filter(regex=r"_mw$|^p95$").max().max()),
            ha=("left", "center", "center", "center", "right")[5 * peak // len(hours)],
            va="bottom",
            color=BLUE,
            weight="bold",
            arrowprops={"arrowstyle": "-", "color": BLUE, "linewidth": 0.7, "shrinkA": 0},
        )
        axes.margins(y=0.1)
        lay_out_day(axes, hours["timestamp"], timezone)

    return Chart("Hourly load, MW", draw, 300, DAY_MARGINS_PX)


def miss_chart(hours: pd.DataFrame, timezone: str) -> Chart:
    """A day that is over, with `hindsight_mw` if the model was given the observed weather."""

    def draw(axes: Axes) -> None:
        _draw_load(axes, hours, [90])
        lay_out_day(axes, hours["timestamp"], timezone)

    return Chart("The forecast and the load, MW", draw, 250, DAY_MARGINS_PX)


def lay_out_day(axes: Axes, timestamps: pd.Series, timezone: str) -> None:
    """Hours are counted from the day's start, so a change of the clock shows in the ticks."""
    clock = timestamps.reset_index(drop=True).dt.tz_convert(timezone)
    ticks = clock[clock.dt.hour % (6 if is_narrow(axes) else 3) == 0]
    axes.set_xticks(ticks.index, ticks.dt.strftime("%H:%M"))
    axes.set_xlim(-0.6, len(clock) - 0.4)


def days_chart(
    record: pd.DataFrame, timezone: str, days: int, title: str, narrow_days: int = _NARROW_DAYS
) -> Chart:
    """The last `days` days of one model's record, or `narrow_days` on a phone. Missing hours are gaps."""

    def draw(axes: Axes) -> None:
        day = local_days(record, timezone)
        shown = min(days, narrow_days) if is_narrow(axes) else days
        recent = record[day > day.max() - pd.Timedelta(days=shown)]
        hours = recent.set_index("timestamp").sort_index().resample("h", origin="start").first().reset_index()
        _draw_load(axes, hours, [90])
        starts = local_days(hours, timezone).drop_duplicates()
        end = max(len(hours), starts.index[-1] + 23)  # the last day may not be over yet
        middles = (starts.index + np.append(starts.index[1:], end)) / 2
        for start in starts.index[1:]:
            axes.axvline(start, color=GRID, linewidth=0.8, zorder=0)
        every = math.ceil(len(starts) / 7)
        form = "{0:%a}\n{0.day}" + ("" if is_narrow(axes) and len(starts) > _NARROW_DAYS else " {0:%b}")
        axes.set_xticks(middles[::every], [form.format(one) for one in starts[::every]])
        axes.set_xlim(0, end)
        axes.tick_params(bottom=False)

    return Chart(title, draw, 270)


def _draw_load(axes: Axes, hours: pd.DataFrame, bands: list[int]) -> None:
    present = hours.dropna(axis=1, how="all")
    for column, look in _LINES.items():
        if column in present:
            axes.plot(hours.index, hours[column], **look)
    for level, tint in zip(bands, TINTS, strict=False):
        low, high = BANDS[level]
        if low in present and high in present:
            axes.fill_between(hours.index, hours[low], hours[high], color=tint, lw=0, label=f"{level}% band")
    if (present.filter(like="_mw") < 0).any(axis=None):
        axes.axhline(0, color=GREY, linewidth=1)
