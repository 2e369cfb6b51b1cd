"""A retrain's or a backtest's comparison, with its charts."""

from dataclasses import dataclass

from stlf_models.history.site import Site
from tasks.plots.chart import Chart
from tasks.plots.errors import leaderboard_chart
from tasks.plots.training import curve_chart, inputs_chart
from tasks.report.accuracy import Accuracy, accuracy
from tasks.report.models import Trial


@dataclass(frozen=True, kw_only=True)
class Drawn(Trial):
    """`accuracy` is that of `model`."""

    chart: Chart
    accuracy: Accuracy | None
    input_charts: list[Chart]
    curve_charts: list[Chart]


def drawn(trial: Trial, site: Site) -> Drawn:
    return Drawn(
        **vars(trial),
        chart=leaderboard_chart(trial.ranking),
        accuracy=None if trial.record is None else accuracy({trial.model: trial.record}, site),
        input_charts=[inputs_chart(name, rows) for name, rows in trial.inputs.items()],
        curve_charts=[curve_chart(name, rows) for name, rows in sorted(trial.curves.items())],
    )
