"""Where forecasts go wrong. Errors are in MW, which stays meaningful when the load is zero or negative."""

import calendar
import math
from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stlf_models.evaluation.metrics import daily_mae
from stlf_models.history.calendar import holiday_names
from stlf_models.history.site import Site
from tasks.plots.bars import Bar, bar_chart
from tasks.plots.chart import BLUE, GREY, INK, ORANGE, SERIES, SKY, Chart, is_narrow
from tasks.plots.load import BANDS
from tasks.ranking import BEST, CLOSE, verdict
from tasks.units import counted, megawatts

Records = Mapping[str, pd.DataFrame]  # by the name in the legend

_RESERVED_COLOURS = {"naive": GREY, "operator": ORANGE}
_MOST_HOLIDAYS = 8


def leaderboard_chart(ranking: pd.DataFrame) -> Chart:
    bars = []
    for row in ranking.to_dict("records"):
        standing = verdict(row)
        evidence = "" if math.isnan(row["p_value"]) else f", {_p(row['p_value'])}"
        colour = {BEST: BLUE, CLOSE: SKY}.get(standing, GREY)
        label = f"{row['model']}: {megawatts(row['mae_mw'])}"
        bars.append(Bar(label, row["mae_mw"], standing + evidence, colour))
    return bar_chart("Mean absolute error, MW", bars)


def by_hour(records: Records, timezone: str) -> Chart:
    """For one record, its bias too."""

    def draw(axes: Axes) -> None:
        for (name, record), colour in zip(records.items(), _colours(records), strict=True):
            hour = record["timestamp"].dt.tz_convert(timezone).dt.hour
            error_mw = _error_mw(record)
            axes.plot(error_mw.abs().groupby(hour).mean().reindex(range(24)), ".-", color=colour, label=name)
            if len(records) == 1:
                bias_mw = error_mw.groupby(hour).mean().reindex(range(24))
                axes.plot(bias_mw, "--", color=INK, linewidth=1, label="bias (+ is too high)")
        axes.axhline(0, color=GREY, linewidth=1)
        _clock_ticks(axes)

    return Chart("Mean absolute error by hour, MW", draw)


def by_weekday(records: Records, timezone: str) -> Chart:
    errors_mw = _daily(records, timezone)
    means = errors_mw.groupby(errors_mw.index.day_of_week).mean().reindex(range(7))
    return _columns("Mean absolute error by weekday, MW", means.set_axis(list(calendar.day_abbr)))


def by_month(records: Records, timezone: str) -> Chart:
    errors_mw = _daily(records, timezone)
    means = errors_mw.groupby(errors_mw.index.month, sort=False).mean()
    names = [calendar.month_abbr[month] for month in means.index]
    return _columns("Mean absolute error by month, MW", means.set_axis(names))


def by_lead(errors: pd.DataFrame) -> Chart:
    """From `errors_by_lead`."""
    means = errors.set_index("lead_days")[["mae_mw"]].set_axis(["published"], axis=1)
    return _columns("Mean absolute error by lead, MW", means.rename(index=str))


def by_holiday(record: pd.DataFrame, site: Site) -> Chart:
    """Ordinary days, then the holidays with the largest errors."""
    errors_mw = daily_mae(record, site.timezone)
    names = holiday_names(errors_mw.index, site.holidays)
    ordinary = np.where(errors_mw.index.day_of_week < 5, "Monday to Friday", "Weekend")[names == ""]
    usual = errors_mw[names == ""].groupby(ordinary).agg(["mean", "size"])
    special = errors_mw[names != ""].groupby(names[names != ""]).agg(["mean", "size"])
    bars = [
        Bar(name, mae_mw, f"{megawatts(mae_mw)} on {counted(days, 'day')}", colour)
        for kinds, colour in ((usual, BLUE), (special.nlargest(_MOST_HOLIDAYS, "mean"), ORANGE))
        for name, mae_mw, days in kinds.itertuples()
    ]
    ending = "" if len(special) else " (no holiday among these days)"
    return bar_chart(f"Mean absolute error by holiday, MW{ending}", bars)


def by_day(records: Records, timezone: str) -> Chart:
    errors_mw = _daily(records, timezone).asfreq("D")

    def draw(axes: Axes) -> None:
        for name, colour in zip(records, _colours(records), strict=True):
            axes.plot(errors_mw[name].to_numpy(), ".-", color=colour, label=name, clip_on=False)
        every = math.ceil(len(errors_mw) / (4 if is_narrow(axes) else 8))
        labels = [f"{day.day} {day:%b}" for day in errors_mw.index[::every]]
        axes.set_xticks(range(0, len(errors_mw), every), labels)
        axes.set_ylim(bottom=0)

    return Chart("Mean absolute error of each day, MW", draw, 200)


def coverage_charts(record: pd.DataFrame, timezone: str) -> list[Chart]:
    """No charts for a record without bands."""
    banded = record.reindex(columns=["timestamp", "actual_mw", *sum(BANDS.values(), ())]).dropna()
    if banded.empty:
        return []
    actual_mw = banded["actual_mw"]

    def draw_levels(axes: Axes) -> None:
        held = [100 * actual_mw.between(banded[low], banded[high]).mean() for low, high in BANDS.values()]
        places = np.arange(len(BANDS))
        axes.bar(places, held, 0.5, color=SKY, label="held")
        axes.hlines(list(BANDS), places - 0.35, places + 0.35, INK, label="promised")
        labels = [f"{level}% band\nheld {share:.0f}%" for level, share in zip(BANDS, held, strict=True)]
        axes.set_xticks(places, labels)
        axes.set_ylim(0, 100)

    def draw_misses(axes: Axes) -> None:
        hour = banded["timestamp"].dt.tz_convert(timezone).dt.hour
        above = 100 * (actual_mw > banded["p95"]).groupby(hour).mean()
        below = 100 * (actual_mw < banded["p05"]).groupby(hour).mean()
        axes.bar(above.index, above, color=ORANGE, label="load above")
        axes.bar(below.index, below, bottom=above, color=BLUE, label="below")
        axes.axhline(10, color=INK, label="promised")
        axes.set_ylim(0, max(20, 1.05 * (above + below).max()))
        _clock_ticks(axes)

    return [
        Chart("Hours inside each band, %", draw_levels),
        Chart("Misses of the 90% band by hour, %", draw_misses),
    ]


def _columns(title: str, means: pd.DataFrame) -> Chart:
    def draw(axes: Axes) -> None:
        places, width = np.arange(len(means)), 0.7 / means.shape[1]
        for index, (name, colour) in enumerate(zip(means, _colours(means), strict=True)):
            axes.bar(places - 0.35 + (index + 0.5) * width, means[name], width, color=colour, label=name)
        axes.set_xticks(places, means.index, size=12 if len(means) < 10 else 11)
        spare = 0.6 + max(5 - len(means), 0) / 2
        axes.set_xlim(-spare, len(means) - 1 + spare)
        axes.set_ylim(bottom=0)

    return Chart(title, draw)


def _daily(records: Records, timezone: str) -> pd.DataFrame:
    return pd.DataFrame({name: daily_mae(record, timezone) for name, record in records.items()}).sort_index()


def _error_mw(record: pd.DataFrame) -> pd.Series:
    return record["forecast_mw"] - record["actual_mw"]


def _colours(names: Records | pd.DataFrame) -> list[str]:
    """The yardsticks have the same colours in every chart."""
    taken = [colour for name, colour in _RESERVED_COLOURS.items() if name in names]
    free = cycle(colour for colour in SERIES if colour not in taken)
    return [_RESERVED_COLOURS.get(name) or next(free) for name in names]


def _clock_ticks(axes: Axes) -> None:
    axes.set_xticks(range(0, 24, 6), [f"{hour:02}:00" for hour in range(0, 24, 6)])


def _p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
