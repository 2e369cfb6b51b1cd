"""What lies behind a day's forecast. These line up under its `day_chart`."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tasks.plots.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MUTED,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    Chart,
    is_narrow,
)
from tasks.plots.load import DAY_MARGINS_PX, lay_out_day

_PART_COLOURS = {
    "recent_level_mw": BLUE,
    "temperature_mw": VERMILION,
    "calendar_mw": GREEN,
    "events_mw": PURPLE,
}
_OTHER_COLOURS = (SKY, ORANGE, YELLOW, GREY, MUTED)
_VISIBLE_SHARE = 0.002  # of the largest part
_WEATHER_LOOKS: tuple[dict[str, Any], ...] = (
    {"color": VERMILION, "linewidth": 2},
    {"color": MUTED, "linewidth": 1.5, "linestyle": ":"},
    {"color": SKY, "linewidth": 1.5},
)


def weather_chart(title: str, timestamps: pd.Series, lines: dict[str, np.ndarray], timezone: str) -> Chart:
    """The lines are a variable, its week before, and one other. Hours without a value are bridged."""

    def draw(axes: Axes) -> None:
        for (label, values), look in zip(lines.items(), _WEATHER_LOOKS, strict=False):
            if len(places := np.flatnonzero(np.isfinite(values))):
                axes.plot(places, values[places], marker="." * (len(places) < 20), label=label, **look)
        axes.locator_params(axis="y", nbins=4)
        axes.margins(y=0.1)
        lay_out_day(axes, timestamps, timezone)

    return Chart(title, draw, 160, DAY_MARGINS_PX)


def parts_chart(parts: pd.DataFrame, labels: dict[str, str], timezone: str) -> Chart:
    """The parts after the first, which is the usual load: above zero those that add, below it the others."""
    _usual, *names = labels
    sizes_mw = parts[names].abs().max()
    shown = [name for name in names if sizes_mw[name] > _VISIBLE_SHARE * sizes_mw.max()]

    def draw(axes: Axes) -> None:
        places, free = np.arange(len(parts)), cycle(_OTHER_COLOURS)
        above_mw, below_mw = np.zeros(len(parts)), np.zeros(len(parts))
        for name in shown:
            part_mw = parts[name].to_numpy()
            from_mw = np.where(part_mw > 0, above_mw, below_mw)
            colour = _PART_COLOURS.get(name) or next(free)
            # Thick lines are drawn at once, where each bar would be drawn by itself.
            width_px = 9 if is_narrow(axes) else 21
            axes.vlines(places, from_mw, from_mw + part_mw, colour, linewidth=width_px, capstyle="butt")
            axes.plot([], [], "s", color=colour, markersize=9, label=labels[name])
            above_mw, below_mw = above_mw + part_mw.clip(min=0), below_mw + part_mw.clip(max=0)
        axes.plot(places, parts[names].sum(axis=1), ".-", color=INK, linewidth=1.2, label="Together")
        axes.axhline(0, color=GREY, linewidth=1)
        lay_out_day(axes, parts["timestamp"], timezone)

    return Chart("Above and below the usual load, MW", draw, 250 + 8 * len(shown), DAY_MARGINS_PX)
