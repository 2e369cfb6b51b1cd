import os

import pytest

from tasks.plots.chart import Chart
from tasks.report.drawings import Drawings


def drawn(charts, begun):
    with Drawings() as drawings:
        for count, chart in enumerate(charts, start=1):
            drawings.svg(chart, 380)
            if count == begun:
                drawings.begin()
        drawings.finish()
        return [drawings.svg(chart, 380) for chart in charts]


def test_each_chart_is_what_one_process_draws_even_if_a_helper_dies():
    here = os.getpid()
    charts = [Chart("", lambda axes, top=top: axes.plot([0, top])) for top in (1, 2, 3)]
    charts.insert(0, Chart("", lambda axes: os.getpid() == here or os._exit(1)))
    assert drawn(charts, begun=1) == [chart.svg(380) for chart in charts]


def test_a_helper_s_error_is_raised():
    with pytest.raises(ZeroDivisionError):
        drawn([Chart("", lambda axes: 1 / 0)], begun=1)
