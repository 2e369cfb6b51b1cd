"""The week ahead and intraday updates, from the publication to the scores."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from flows.publish import publish
from stlf_models import create_model
from tasks.history.known import Known
from tasks.monitoring.leads import LEAD_SCORES, update_lead_scores
from tasks.monitoring.scoring import update_scores
from tasks.publishing.attempt import Attempt
from tasks.publishing.caveats import Caveat
from tasks.publishing.draft import Draft
from tasks.publishing.issuing import forecast_table, read_outlook
from tasks.publishing.week import week_table
from tasks.workspace import Workspace
from tests.synthetic import synthetic_history

ISSUED, DAY = date(2014, 4, 10), date(2014, 4, 11)
HISTORY = synthetic_history(days=120)
REGION = {"timezone": "America/New_York", "holidays": "US"}


def run(workspace, clock, **options):
    return publish(str(workspace.root), None, f"{ISSUED}T{clock}", **options)["east"]


def widths(week):
    return (week["p95"] - week["p05"]).groupby(week["lead_days"]).mean()


def draft_in(folder, history=HISTORY, weather=None, **region):
    workspace = Workspace.create(folder, "east", REGION | region)
    as_of = workspace.site("east").issued_at(DAY)
    workspace.lake.add("east", history, source="test", now=pd.Timestamp.now("UTC"))
    if weather is not None:
        workspace.lake.add("east", weather, source="test", now=as_of)
    known = Known.read(workspace, "east", as_of)
    model, outlook = create_model("ridge", known.site).fit(known.history), read_outlook(known, DAY)
    past = HISTORY[HISTORY["timestamp"] < as_of].tail(40 * 24).rename(columns={"load_mw": "actual_mw"})
    past = past.assign(
        forecast_mw=past["actual_mw"] + np.resize([-9, 4, 9, -4, 0], len(past)), weather="observed"
    )
    attempt = Attempt(model.predict(outlook.frame, DAY), model, past, None, False, [])
    published = past.assign(model="other", issued_at=past["timestamp"], status="ok", reason="")
    return Draft(known, outlook, DAY, attempt, published), workspace.lake.ahead.read("east")


def week_of(draft, earlier, found=()):
    return week_table(draft, list(found), forecast_table(draft, list(found)), earlier, 7)


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    return draft_in(tmp_path_factory.mktemp("week"))


def test_bands_widen_by_lead_and_carry_tomorrows_trouble(replayed):
    week = week_of(*replayed)
    assert widths(week).is_monotonic_increasing and set(week["status"]) == {"ok"}
    assert week["reason"].str.contains("widened").tolist() == (week["lead_days"] > 1).tolist()
    troubled = week_of(*replayed, [Caveat("trouble", 1.5, "degraded", np.full(24, 30.0))])
    assert set(troubled["status"]) == {"degraded"} and troubled["reason"].str.contains("trouble").all()
    assert (widths(troubled) > np.hypot(widths(week), 45)).all()  # independent errors add as squares


@pytest.mark.parametrize("stands", [True, False])
def test_a_lead_is_calibrated_on_its_own_errors_unless_they_were_withdrawn(replayed, stands):
    draft, nothing = replayed
    rows = draft.published.assign(
        model="ridge", lead_days=3, reason="observed weather stood in for a forecast"
    )
    rows = rows.assign(forecast_mw=rows["actual_mw"] + np.resize([-100, 100, 0], len(rows)))
    if not stands:
        draft = Draft(draft.known, draft.outlook, DAY, draft.attempt, draft.published.head(24))
    week = week_of(
        draft, pd.concat([nothing, rows.drop(columns=["actual_mw", "weather"])], ignore_index=True)
    )
    assert week.query("lead_days == 3")["reason"].str.contains("widened").all() != stands
    assert (widths(week)[3] > 170) == stands and widths(week)[4] < 170


def week_with_odd_weather(folder, change_c):
    """The weather forecast ends with lead 4, and is odd on that day."""
    is_past = HISTORY["timestamp"] < "2014-04-10T13:00Z"
    weather = HISTORY[~is_past & (HISTORY["timestamp"] < "2014-04-15T04:00Z")].drop(columns="load_mw")
    weather.loc[weather["timestamp"] >= "2014-04-14T04:00Z", "temperature_c"] += change_c
    return week_of(*draft_in(folder, HISTORY[is_past], weather)).groupby("lead_days").first()


def test_days_beyond_the_weather_forecast_are_marked_and_the_others_are_not(tmp_path):
    days = week_with_odd_weather(tmp_path, 0)
    assert list(days["status"]) == ["ok"] * 5 + ["degraded"] * 3
    assert list(days["reason"].str.contains("beyond the weather forecast")) == [False] * 5 + [True] * 3


def test_strange_weather_is_marked_and_the_week_ends_before_an_absurd_day(tmp_path):
    days = week_with_odd_weather(tmp_path, -22)
    assert list(days["status"]) == ["ok"] * 3 + ["degraded"] * 2  # it is judged by whole days in UTC
    assert "far outside" in days["reason"][4]


def test_a_day_beyond_an_own_input_is_marked(tmp_path):
    planned_mw = (
        np.random.default_rng(0).choice([0.0, 150.0], len(HISTORY) // 24 + 1).repeat(24)[: len(HISTORY)]
    )
    history = HISTORY.assign(load_mw=HISTORY["load_mw"] + planned_mw)
    plan = HISTORY[["timestamp"]].assign(**{"input:plant": planned_mw})
    plan = plan[plan["timestamp"] < "2014-04-13T04:00Z"]
    days = week_of(*draft_in(tmp_path, history, plan)).groupby("lead_days").first()
    assert list(days["reason"].str.contains("your input plant")) == [False] * 3 + [True] * 5
    assert list(days["status"][3:]) == ["degraded"] * 5


def test_a_stated_change_is_in_its_own_day_alone(replayed, tmp_path):
    event = {"name": "Kiln", "start": date(2014, 4, 14), "end": date(2014, 4, 14), "change_mw": 200}
    week = week_of(*draft_in(tmp_path, events=[event]))
    is_that_day = week["lead_days"] == 4
    np.testing.assert_allclose(
        week["forecast_mw"] - week_of(*replayed)["forecast_mw"], 200 * is_that_day, atol=1e-6
    )
    assert week["reason"].str.contains("Kiln").equals(is_that_day)


def test_a_morning_then_an_update_and_their_scores(trained, stlf):
    lake, morning = trained.lake, run(trained, "09:20")
    week = lake.ahead.read("east", ISSUED, ISSUED)
    assert lake.ahead.path("east", ISSUED).endswith("ahead/region=east/issued=2014-04-10/forecast.parquet")
    tomorrow = week.query("lead_days == 1").drop(columns="lead_days").reset_index(drop=True)
    pd.testing.assert_frame_equal(tomorrow, lake.forecasts.read("east"))
    assert not morning.warnings and "updated" not in morning.reason

    evening = run(trained, "21:00")
    assert evening.changed and "updated with the load to 21:00" in evening.reason
    assert (lake.ahead.read("east")["lead_days"] == 0).sum() == 3
    assert run(trained, "09:00").set_aside and (lake.ahead.read("east")["lead_days"] == 0).sum() == 3

    now = trained.moment("2014-04-20T09:00", "east")
    update_scores(trained, "east", now)
    assert list(lake.read_table("east", "scores")["forecast_mw"]) == list(morning.forecast["forecast_mw"])
    update_lead_scores(trained, "east", now)
    hours = lake.read_table("east", LEAD_SCORES).groupby(["is_update", "lead_days"]).size()
    assert hours[False].tolist() == [15] + [24] * 7 and hours[True].to_dict() == {0: 3, 1: 24}
    shown = stlf("score", "--workspace", trained.root, "--as-of", "2014-04-20T09:00").out
    assert "7 days ahead" in shown and "tomorrow, updated" in shown


def test_a_late_first_run_is_scored_on_what_the_issue_time_knew(trained):
    late = run(trained, "21:00")
    first, current = trained.lake.forecasts.issues("east", DAY)
    assert list(current["forecast_mw"]) == list(late.forecast["forecast_mw"]) != list(first["forecast_mw"])
    known = Known.read(trained, "east", trained.moment(f"{ISSUED}T21:00", "east"))
    live = trained.lake.forecasts.read_live("east", known.site.start_of)
    assert list(live["forecast_mw"]) == list(first["forecast_mw"]) and "updated" not in first["reason"][0]
    assert not run(trained, "21:00").changed


def test_a_week_that_fails_comes_after_every_regions_tomorrow_and_only_warns(make_workspace, monkeypatch):
    workspace, seen = make_workspace(HISTORY.tail(30 * 24), regions=("east", "west")), []

    def fail(*_):
        seen.append([workspace.lake.forecasts.days(name) for name in ("east", "west")])
        raise RuntimeError("no week")

    monkeypatch.setattr("tasks.publishing.publication.week_table", fail)
    publication = run(workspace, "09:00")
    assert seen == [[[DAY], [DAY]]] * 2
    assert publication.warnings == ("The week ahead was not published: RuntimeError: no week",)
    assert workspace.lake.ahead.days("east") == [] and publication.day == ISSUED + timedelta(days=1)
