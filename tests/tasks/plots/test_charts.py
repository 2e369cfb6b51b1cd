"""What the charts draw."""

from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tasks.plots import errors
from tasks.plots.load import days_chart
from tasks.plots.training import curve_chart, inputs_chart
from tasks.ranking import ranking, verdict
from tests.synthetic import synthetic_history
from tests.tasks.report.pages import svg_text

ZONE = "America/New_York"


def record(error_mw, model="ours", days=28):
    hours = synthetic_history("2014-03-03", days, weather=False).rename(columns={"load_mw": "actual_mw"})
    local = hours["timestamp"].dt.tz_convert(ZONE).dt
    return hours.assign(model=model, forecast_mw=hours["actual_mw"] + error_mw(local))


def drawn(chart):
    axes = Figure((11, 4)).add_subplot()
    chart.draw(axes)
    return axes


def test_errors_are_grouped_by_the_local_clock_across_its_change():
    size, bias = drawn(errors.by_hour({"ours": record(lambda local: -local.hour)}, ZONE)).lines[:2]
    np.testing.assert_allclose(size.get_ydata(), range(24))
    np.testing.assert_allclose(bias.get_ydata(), -np.arange(24))
    weekdays = drawn(errors.by_weekday({"ours": record(lambda local: local.day_of_week)}, ZONE))
    np.testing.assert_allclose([bar.get_height() for bar in weekdays.patches], range(7), atol=1e-9)


def test_coverage_counts_each_band_and_each_side():
    hours = record(lambda local: np.select([local.hour < 3, local.hour < 12], [-25, 15], 0), days=5)
    offsets = {"p05": -20, "p10": -16, "p25": -5, "p75": 5, "p90": 16, "p95": 20}
    hours = hours.assign(**{name: hours["forecast_mw"] + offset for name, offset in offsets.items()})
    levels, misses = map(drawn, errors.coverage_charts(hours, ZONE))
    assert [bar.get_height() for bar in levels.patches] == [50, 87.5, 87.5]
    above, below = ([bar.get_height() for bar in bars] for bars in misses.containers)
    assert above == [100] * 3 + [0] * 21 and below == [0] * 24
    assert errors.coverage_charts(hours.drop(columns=list(offsets)), ZONE) == []


def test_a_missed_day_is_a_gap():
    hours = record(lambda local: 1, days=3).drop(range(24, 48))
    assert np.isnan(drawn(days_chart(hours, ZONE, 14, "")).lines[0].get_ydata()).sum() == 24


def test_ranking_tells_chance_from_a_real_gap():
    records = [
        record(lambda local: 10, "first"),
        record(lambda local: np.where(local.day % 2, 2, 19), "noisy"),
        record(lambda local: 20 + local.day % 3, "bad"),
        record(lambda local: np.where(local.day == 5, np.nan, 1), "broken"),
    ]
    rows = ranking(pd.concat(records, ignore_index=True), ZONE).to_dict("records")
    expected = {"first": "best", "noisy": "too close to call", "bad": "worse", "broken": "has gaps"}
    assert {row["model"]: verdict(row) for row in rows} == expected
    few_days = ranking(pd.concat([one.head(72) for one in records[:3:2]], ignore_index=True), ZONE)
    assert verdict(few_days.iloc[1]) == "not tested"


def test_names_stay_text_whatever_the_user_s_matplotlib_settings():
    name = r"$5 to $\frac{ & <b>"
    chart = inputs_chart("model", pd.DataFrame({"input": [name], "weight": [1.0]}))
    with matplotlib.rc_context({"text.usetex": True}):
        with ThreadPoolExecutor(3) as threads:
            first, *others = threads.map(chart.svg, [380] * 3)
        assert matplotlib.rcParams["text.usetex"]
    assert name in svg_text(first) and others == [first, first]


def test_a_curve_may_begin_with_a_diverged_step():
    curve = pd.DataFrame({"step": range(3), "error": [np.inf, 4, 1]})
    assert list(drawn(curve_chart("model", curve)).lines[0].get_ydata()) == [100, 25]
