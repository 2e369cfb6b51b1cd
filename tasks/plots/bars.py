"""Horizontal bars with their words above them, where a long name still fits a phone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from tasks.plots.chart import BLUE, MUTED, Chart, is_narrow

_ROW_PX = 30


class Bar(NamedTuple):
    label: str
    value: float
    remark: str
    colour: str = BLUE


def bar_chart(title: str, bars: Sequence[Bar]) -> Chart:
    def draw(axes: Axes) -> None:
        lengths = np.abs(np.nan_to_num([bar.value for bar in bars]))
        axes.barh(range(len(bars)), lengths / (lengths.max() or 1), 0.28, color=[bar.colour for bar in bars])
        letters = 54 if is_narrow(axes) else 90
        for row, bar in enumerate(bars):
            room = letters - len(bar.remark)
            label = bar.label if len(bar.label) <= room else f"{bar.label[: room - 1]}…"
            axes.text(0, row - 0.28, label, in_layout=False)
            axes.text(1, row - 0.28, bar.remark, ha="right", color=MUTED, in_layout=False)
        axes.set(xlim=(0, 1), ylim=(len(bars) - 0.7, -0.75))
        axes.set_axis_off()

    return Chart(title, draw, _ROW_PX * len(bars) + 10)
