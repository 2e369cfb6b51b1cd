"""A study's table, with our figures beside the paper's."""

import textwrap
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from stlf_models.papers.result import Table
from tasks.plots.chart import SERIES, Chart

_LABEL_LETTERS = 28


def table_chart(table: Table) -> Chart:
    """A row of marks for each row of the table. The paper's are hollow, and otherwise like ours."""
    labels = [textwrap.fill(str(label), _LABEL_LETTERS) for label in table.rows.iloc[:, 0]]
    row_px = 8 + 14 * max((label.count("\n") + 1 for label in labels), default=1)
    quantities = dict.fromkeys(column.removeprefix("paper ") for column in table.plotted)
    looks = dict(zip(quantities, zip(cycle(SERIES), cycle("osD^v")), strict=False))

    def draw(axes: Axes) -> None:
        rows = np.arange(len(labels))
        for column in table.plotted:
            colour, shape = looks[column.removeprefix("paper ")]
            fill = "none" if column.startswith("paper") else colour
            values = table.rows[column].astype(float)
            axes.plot(values, rows, shape, color=colour, mfc=fill, mew=1.5, label=column, clip_on=False)
        axes.set_yticks(rows, labels)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.set_ylabel(str(table.rows.columns[0]))
        axes.update_datalim([(0, 0)])
        axes.margins(x=0.05)
        axes.locator_params(axis="x", nbins=5)

    return Chart(table.title, draw, 50 + 9 * len(table.plotted) + row_px * max(len(labels), 4))
