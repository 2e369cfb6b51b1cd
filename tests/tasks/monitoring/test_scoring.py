import numpy as np
import pandas as pd
import pytest

from tasks.monitoring.scoring import update_scores
from tests.support import publish_with_error
from tests.synthetic import synthetic_history


def scores_at(workspace, as_of):
    update_scores(workspace, "east", workspace.moment(as_of, "east"))
    return workspace.lake.read_table("east", "scores")


def revise(workspace, as_of, timestamps, **columns):
    frame = pd.DataFrame({"timestamp": timestamps, **columns})
    workspace.lake.add("east", frame, source="test", now=workspace.moment(as_of, "east"), live=True)


def test_hours_are_scored_as_their_load_arrives(workspace):
    publish_with_error(workspace, "east", "2014-03-09", 7)
    assert scores_at(workspace, "2014-03-08T09:00") is None
    assert len(scores_at(workspace, "2014-03-09T09:00")) == 8  # the clocks went forward
    scores = scores_at(workspace, "2014-03-10T09:00")
    assert len(scores) == 23
    np.testing.assert_allclose(scores["forecast_mw"] - scores["actual_mw"], 7)


def test_a_revision_is_rescored_but_the_yardsticks_stay_as_they_were_known(workspace):
    hours = workspace.site("east").hours(pd.Timestamp("2014-04-10").date())
    week_before = hours - pd.Timedelta(days=7)
    load = workspace.lake.history("east").set_index("timestamp")["load_mw"]
    for issue, operator_mw in (("2014-04-09T08:00", 900.0), ("2014-04-09T15:00", 950.0)):
        issued_at = workspace.moment(issue, "east")
        revise(workspace, issue, hours, operator_forecast_mw=operator_mw + np.arange(24), issued_at=issued_at)
    revise(workspace, "2014-04-10T09:00", week_before, load_mw=load[week_before].to_numpy() + 20)
    revise(workspace, "2014-04-12T08:00", hours, load_mw=load[hours].to_numpy() + 10)
    publish_with_error(workspace, "east", "2014-04-10", 0)

    before, after = scores_at(workspace, "2014-04-11T09:00"), scores_at(workspace, "2014-04-12T09:00")

    np.testing.assert_allclose(before["actual_mw"], load[hours])
    np.testing.assert_allclose(after["actual_mw"], load[hours] + 10)
    np.testing.assert_allclose(after["naive_mw"], load[week_before], rtol=1e-6)
    np.testing.assert_allclose(after["operator_forecast_mw"], 900 + np.arange(24))


def test_an_operator_that_issues_after_us_is_still_scored(workspace):
    hours = workspace.site("east").hours(pd.Timestamp("2014-04-10").date())
    issued_at = workspace.moment("2014-04-09T15:00", "east")
    revise(
        workspace, "2014-04-09T15:00", hours, operator_forecast_mw=900.0 + np.arange(24), issued_at=issued_at
    )
    publish_with_error(workspace, "east", "2014-04-10", 0)
    scores = scores_at(workspace, "2014-04-11T09:00")
    np.testing.assert_allclose(scores["operator_forecast_mw"], 900 + np.arange(24))


def test_a_reissue_replaces_the_first_issue_in_the_scores(workspace):
    publish_with_error(workspace, "east", "2014-04-10", 50)
    scores_at(workspace, "2014-04-11T09:00")
    publish_with_error(workspace, "east", "2014-04-10", 5)
    scores = scores_at(workspace, "2014-04-11T09:00")
    np.testing.assert_allclose(scores["forecast_mw"] - scores["actual_mw"], np.full(24, 5))


def test_a_dropout_to_zero_is_not_an_actual(make_workspace):
    history = synthetic_history(days=120)
    dropout = pd.Timestamp("2014-04-10T16:00Z")
    history.loc[history["timestamp"] == dropout, "load_mw"] = 0
    workspace = make_workspace(history)
    publish_with_error(workspace, "east", "2014-04-10", 5)
    scores = scores_at(workspace, "2014-04-12T09:00")
    assert len(scores) == 23
    assert dropout not in set(scores["timestamp"])


def test_replaying_a_past_morning_keeps_the_later_scores(workspace):
    for day in ("2014-04-10", "2014-04-11"):
        publish_with_error(workspace, "east", day, 5)
    full = scores_at(workspace, "2014-04-12T09:00")
    pd.testing.assert_frame_equal(scores_at(workspace, "2014-04-10T09:00"), full)


@pytest.mark.parametrize(
    ("day", "expected"), [("2014-04-10", "published MAE 7 MW"), ("2014-04-12", "nothing to score")]
)
def test_the_command_prints_the_errors(workspace, stlf, day, expected):
    publish_with_error(workspace, "east", day, 7)
    done = stlf("score", "--workspace", workspace.root, "--as-of", "2014-04-11T09:00")
    assert done.code == 0
    assert expected in done.out
