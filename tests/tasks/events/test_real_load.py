"""Where the real load is judged: scores, flags, the import door, and the backtest."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake.quality import flag_history
from stlf_models import create_model
from tasks.events.stated import Stated
from tasks.experiments.backtesting import Plan, roll_forward
from tests.tasks.events.mornings import DAY, SITE, TRUTH, changed, during, event

HALT = event("Halt", datetime(2014, 4, 8, 10), datetime(2014, 4, 8, 16), change_pct=-70)
STORM = event("Storm", -1, -1, ignore=True)


def stated(*events):
    return Stated(events, SITE.timezone)


def test_a_stated_change_is_not_flagged_and_is_scored_as_it_was(lake_of):
    real = changed(HALT, times=0.3)
    real.loc[100, "load_mw"] *= 10
    assert len(flag_history(real)) == 7
    assert list(stated(HALT).flags(real)["timestamp"]) == [real["timestamp"][100]]

    expected_mw = real["load_mw"].mask(during(real, STORM) | (real.index == 100))
    np.testing.assert_allclose(stated(HALT, STORM).real_history(lake_of(real))["load_mw"], expected_mw)


def test_sound_load_is_scored_though_the_change_never_came(quiet):
    np.testing.assert_allclose(stated(HALT).real_history(quiet)["load_mw"], TRUTH["load_mw"])


@pytest.mark.parametrize(
    ("times", "told", "refused"),
    [(2.5, False, True), (2.5, True, False), (1, True, False), (1000, True, True)],
    ids=["unstated", "stated", "never came", "in kW"],
)
def test_the_door_lets_a_stated_change_in(times, told, refused):
    change = event(change_pct=150)
    real, is_new = changed(change, times=times), during(TRUTH, change)
    found = (stated(change) if told else stated()).findings(real[is_new], real[~is_new])
    assert any(one.refuses for one in found) == refused
    assert refused or found == stated().findings(TRUTH[is_new], TRUTH[~is_new])


def test_load_is_not_expected_in_ignored_hours():
    start, end = map(pd.Timestamp, STORM.span(SITE.timezone))
    assert stated(STORM).past_ignored(start) == end
    assert stated(STORM).past_ignored(start - timedelta(hours=1)) == start - timedelta(hours=1)


def test_a_backtest_knows_the_events_and_scores_the_real_load(quiet, lake_of):
    def record_of(ledger, *events):
        plan = Plan(SITE, ["naive"], DAY - timedelta(4), DAY - timedelta(1), 20, 7, events)
        result = roll_forward.fn("east", ledger, {"naive": create_model("naive", SITE)}, plan, None)
        return result.record, result.conditions

    change = event(start=-3, change_pct=20)
    usual, plainly = record_of(quiet)
    record, conditions = record_of(lake_of(changed(change, times=1.2)), change, STORM)
    assert conditions == f"{plainly}, knowing 2 stated events in advance"
    factor = np.where(during(usual, change), 1.2, 1)
    for name in ("forecast_mw", "p05", "p95"):
        np.testing.assert_allclose(record[name], usual[name] * factor)
    np.testing.assert_allclose(record["actual_mw"], (usual["actual_mw"] * factor).mask(during(usual, STORM)))
