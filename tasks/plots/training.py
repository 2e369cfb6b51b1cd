"""What training chose, and how it converged."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tasks.plots.bars import Bar, bar_chart
from tasks.plots.chart import BLUE, Chart

_MOST_INPUTS = 10
_SCORES = {"weight": "weights of its members", "partial_correlation": "partial correlation"}


def inputs_chart(name: str, inputs: pd.DataFrame) -> Chart:
    """A model's `inputs_`: `input`, its score in the last column, and `hour` if each hour chooses its own."""
    column = inputs.columns[-1]
    hourly, by_input = "hour" in inputs, inputs.groupby("input")[column]
    scores = by_input.sum() / (24 if hourly else 1)
    hours = by_input.size()
    bars = [
        Bar(str(label), scores[label], f"{scores[label]:.2g}" + (f" in {hours[label]} h" if hourly else ""))
        for label in scores.abs().nlargest(_MOST_INPUTS).index
    ]
    which = f", top {len(bars)} of {len(scores)}" if len(bars) < len(scores) else ""
    return bar_chart(f"{name}: {_SCORES.get(column, 'nats')}{which}", bars)


def curve_chart(name: str, curve: pd.DataFrame) -> Chart:
    """`error` by `step`, as a share of where it began: each model minimises an error of its own."""
    finite = curve[curve["error"].abs() < float("inf")]
    share_pct = 100 * finite["error"] / (abs(next(iter(finite["error"]), 1)) or 1)

    def draw(axes: Axes) -> None:
        axes.plot(finite["step"], share_pct, ".-" if len(finite) < 40 else "-", color=BLUE)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.set_xlabel("step")

    return Chart(f"{name}: error, % of where it began", draw, 190)
