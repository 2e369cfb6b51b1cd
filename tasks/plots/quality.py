"""The whole history of the load, with the days that have missing or flagged hours."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from data_lake.columns import LOAD
from stlf_models.evaluation.metrics import local_days
from tasks.plots.chart import BLUE, INK, TINTS, VERMILION, Chart, is_narrow

_LONGEST_DAILY = 1200


def history_chart(hours: pd.DataFrame, flags: pd.DataFrame, timezone: str) -> Chart:
    """`hours` has a row for every hour. Flagged values are left out of the range, which they would swamp."""
    day = local_days(hours, timezone)
    flagged = hours["timestamp"].isin(flags["timestamp"][flags["column"] == LOAD])
    period, frequency = ("day", "D") if day.nunique() <= _LONGEST_DAILY else ("week", "W")
    spread = hours[LOAD].mask(flagged).set_axis(day).resample(frequency).agg(["min", "mean", "max"])
    marks = {"flagged": (flagged, "x", VERMILION, 0.03), "missing": (hours[LOAD].isna(), "|", INK, 0.08)}

    def draw(axes: Axes) -> None:
        axes.plot(spread["mean"], ".-" if len(spread) < 30 else "-", color=BLUE, linewidth=1, label="mean")
        axes.fill_between(spread.index, spread["min"], spread["max"], color=TINTS[1], lw=0, label="range")
        for label, (marked, shape, colour, height) in marks.items():
            if len(days := day[marked].unique()):
                foot = axes.get_xaxis_transform()
                axes.plot(days, [height] * len(days), shape, color=colour, label=label, transform=foot)
        axes.margins(y=0.15)
        locator = AutoDateLocator(minticks=2, maxticks=6 if is_narrow(axes) else 13)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))

    return Chart(f"Load of each {period}, MW", draw, 230)
