import shutil
import socket
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from prefect import get_client

from flows.score import score
from stlf_models.forecasters.ridge import Ridge
from tasks.tracking import store
from tasks.tracking.registry import Registry
from tests.copies import MORNING, band_mw, published, retrained, with_lake, with_settings
from tests.synthetic import synthetic_history

ISSUE = pd.Timestamp(MORNING, tz="America/New_York")
ORDERED = ["p05", "p10", "p25", "forecast_mw", "p75", "p90", "p95"]
WEATHER = ["temperature_c", "dew_point_c"]


def live_history(forecast_from=ISSUE):
    """As on a real morning: nothing observed after the issue, and a weather forecast."""
    history = synthetic_history(days=120)
    ahead = history["timestamp"] >= forecast_from
    history["temperature_forecast_c"] = history["temperature_c"].where(ahead)
    history["dew_point_forecast_c"] = history["dew_point_c"].where(ahead)
    history.loc[history["timestamp"] >= ISSUE, ["load_mw", *WEATHER]] = np.nan
    return history


def test_a_replay_is_ok_says_what_stood_in_and_leaves_a_summary(trained):
    publication = published(trained)
    table = pd.read_parquet(publication.path, partitioning=None)
    assert publication.path == str(
        trained.root / "lake/forecasts/region=east/date=2014-04-11/forecast.parquet"
    )
    first = table.iloc[0][["local_time", "model", "model_version", "issued_at", "status", "reason"]]
    assert first.to_list() == [
        "2014-04-11T00:00:00-04:00", "ridge", "1", ISSUE, "ok", "observed weather stood in for a forecast"
    ]  # fmt: skip
    assert (np.diff(table[ORDERED], axis=1) >= 0).all()
    actual_mw = synthetic_history(days=120).set_index("timestamp")["load_mw"][table["timestamp"]].to_numpy()
    assert np.abs(table["forecast_mw"] / actual_mw - 1).mean() < 0.03
    with get_client(sync_client=True) as client:
        summaries = [artifact.data for artifact in client.read_latest_artifacts()]
    assert any(publication.headline in text and publication.path in text for text in summaries)


def test_publishing_twice_changes_nothing_and_a_reissue_keeps_the_first(trained):
    path = Path(published(trained).path)
    first = path.read_bytes()
    assert not published(trained, "2014-04-10T09:20").changed
    assert path.read_bytes() == first
    retrained(trained, "2014-04-10T09:30")
    assert published(trained, "2014-04-10T09:40").changed
    issues = trained.lake.forecasts.issues("east", date(2014, 4, 11))
    assert [issue["model_version"].iloc[0] for issue in issues] == ["1", "2"]


def test_the_ladder_goes_from_the_champion_to_the_previous_to_the_lake(trained):
    retrained(trained, "2014-04-10T03:00")
    sound = published(trained)
    registry = Registry(trained, "east")
    for alias, expected in (("champion", "1"), ("previous", "")):
        [arrays] = (trained.root / "models/east" / registry.aliased(alias).run_id).rglob("arrays.npz")
        arrays.write_bytes(b"damaged")
        fallback = published(trained)
        assert (fallback.status, set(fallback.forecast["model_version"])) == ("fallback", {expected})
        assert "ridge v2 will not load" in fallback.reason
        assert band_mw(fallback) > band_mw(sound)
    assert not published(trained).changed
    assert retrained(trained, "2014-04-10T04:00").outcome == "is champion"
    assert published(trained).status == "ok"


@pytest.mark.parametrize("factor", [0.0, 3.0, np.nan])
def test_an_absurd_forecast_is_never_published(trained, monkeypatch, factor):
    forecast = Ridge._forecast
    monkeypatch.setattr(Ridge, "_forecast", lambda *arguments: factor * forecast(*arguments))
    publication = published(trained)
    assert (publication.status, set(publication.forecast["model"])) == ("fallback", {"naive"})
    assert "ridge v1 was refused" in publication.reason


@pytest.mark.parametrize("fault", ["down", "hanging", "damaged"])
def test_a_forecast_goes_out_without_mlflow(trained, stlf, monkeypatch, fault):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if fault == "hanging":
            server.listen()
            monkeypatch.setattr(store, "PATIENCE_SECONDS", 1.0)
        if fault == "damaged":
            (trained.root / "mlflow.db").write_bytes(b"not a database" * 100)
        else:
            monkeypatch.setenv(
                "MLFLOW_TRACKING_URI", f"http://me:hunter2@127.0.0.1:{server.getsockname()[1]}"
            )
        done = stlf("run", "--workspace", trained.root, "--as-of", MORNING)
    [row] = trained.lake.forecasts.read("east")[["status", "reason"]].drop_duplicates().itertuples()
    assert (done.code, row.status) == (0, "fallback")
    assert "MLflow" in row.reason
    assert "retrain failed" in done.err
    assert "hunter2" not in done.out + done.err + row.reason


def test_worse_inputs_are_flagged_and_widen_the_band(trained):
    replay = published(trained)
    history = live_history()
    live = published(with_lake(trained, history))
    assert (live.status, "bands are widened" in live.reason) == ("ok", True)
    assert band_mw(live) > 1.2 * band_mw(replay)

    arrived = history["timestamp"] < ISSUE - pd.Timedelta(hours=50)
    late = published(with_lake(trained, history.assign(load_mw=history["load_mw"].where(arrived))))
    assert (late.status, "the last 50 hours are late" in late.reason) == ("degraded", True)
    assert band_mw(late) > band_mw(live)

    blind = published(with_lake(trained, history[["timestamp", "load_mw", *WEATHER]]))
    assert (blind.status, blind.reason) == ("degraded", "the weather forecast is missing")
    assert band_mw(blind) > 2 * band_mw(replay)  # more than the least widening: this load follows the weather


def test_a_stale_model_is_flagged(trained):
    assert published(trained, "2014-04-17T09:00").status == "ok"
    stale = published(trained, "2014-04-25T09:00")
    assert (stale.status, "the model is stale" in stale.reason) == ("degraded", True)


@pytest.mark.parametrize(
    ("status", "reason", "counts"),
    [("ok", "", True), ("degraded", "the model is stale", True), ("degraded", "load is stale", False)],
)
def test_bands_follow_what_was_really_published_once_there_is_enough(trained, status, reason, counts):
    history = live_history()
    workspace = with_lake(trained, history)
    load_mw = history.set_index("timestamp")["load_mw"]
    rng = np.random.default_rng(0)
    for day in pd.date_range("2014-03-12", "2014-04-09").date:
        hours = workspace.site("east").hours(day)
        past = pd.DataFrame(
            {"timestamp": hours, "forecast_mw": load_mw[hours].to_numpy() + rng.normal(0, 200, 24)}
        )
        issued_at = workspace.site("east").issued_at(day)
        workspace.lake.forecasts.publish(
            "east", day, past.assign(model="ridge", status=status, reason=reason, issued_at=issued_at)
        )
    after = published(workspace)
    if counts:
        assert (after.status, after.reason) == ("ok", "")
        assert band_mw(after) == pytest.approx(2 * 1.645 * 200, rel=0.3)
    else:
        assert "bands are widened" in after.reason
        assert band_mw(after) < 200


def test_a_stale_champions_band_follows_its_errors_since_its_fit(trained):
    history = synthetic_history(days=150)
    swing_mw = 150 * np.sin(2 * np.pi * history.index / 61) * (history["timestamp"] > ISSUE)
    workspace = with_lake(trained, history.assign(load_mw=history["load_mw"] + swing_mw))
    stale = published(workspace, "2014-05-25T09:00")
    assert (stale.status, "rough guess" in stale.reason) == ("degraded", False)
    assert band_mw(stale) > 3 * band_mw(published(workspace))


def test_a_record_of_few_whole_days_is_called_a_rough_guess(trained):
    [file] = (trained.root / "models").rglob("holdout.parquet")
    pd.read_parquet(file).tail(4 * 24 + 3).to_parquet(file)
    publication = published(trained)
    assert (publication.status, "few past errors" in publication.reason) == ("ok", True)


def test_a_fault_in_the_calibration_does_not_cost_the_forecast(trained):
    [file] = (trained.root / "models").rglob("holdout.parquet")
    pd.read_parquet(file).drop(columns="weather").to_parquet(file)
    publication = published(trained)
    assert (publication.status, "rough guess: KeyError" in publication.reason) == ("degraded", True)
    assert (np.diff(publication.forecast[ORDERED], axis=1) > 0).all()


@pytest.mark.parametrize("issue_time", ["23:50", "24:00"])
def test_a_run_just_after_midnight_publishes_the_day_that_was_due(make_workspace, issue_time):
    workspace = make_workspace(synthetic_history(days=20), region={"issue_time": issue_time})
    publication = published(workspace, "2014-01-15T00:04")
    assert (publication.day, "load is stale" in publication.reason) == (date(2014, 1, 15), False)
    assert set(publication.forecast["issued_at"]) == {workspace.moment("2014-01-15T00:04", "east")}


@pytest.mark.parametrize("clock", ["Asia/Kolkata", "UTC"])
def test_a_half_hour_zone_is_published_and_scored_in_the_phase_of_its_load(make_workspace, clock):
    history = synthetic_history(days=60, timezone=clock, weather=False)
    workspace = make_workspace(history, region={"timezone": "Asia/Kolkata"}, holdout_days=7)
    retrained(workspace, "2014-02-25T02:00", ["ridge"])
    publication = published(workspace, "2014-02-25T09:00")
    assert (publication.status, publication.reason) == ("ok", "")
    found = score(str(workspace.root), as_of="2014-02-27T09:00")["east"].errors
    assert found["published"]["hours_scored"] == found["naive"]["hours_scored"] == 24


def test_archived_weather_forecasts_need_no_widening(make_workspace):
    workspace = make_workspace(live_history(forecast_from=ISSUE - pd.Timedelta(days=40)), holdout_days=24)
    retrained(workspace, MORNING, ["ridge"])
    assert published(workspace).reason == ""


def test_it_fails_only_with_nothing_to_forecast_from(make_workspace, stlf):
    workspace = make_workspace(synthetic_history(days=3))
    assert published(workspace, "2014-01-04T09:00").status == "fallback"
    assert published(workspace, "2015-01-04T09:00").forecast[ORDERED].notna().all(axis=None)
    shutil.rmtree(workspace.root / "lake")
    done = stlf("publish", "--workspace", workspace.root)
    assert (done.code, "The lake has no load" in done.err) == (1, True)


def test_the_daily_total_goes_out_beside_the_hours_once(trained):
    workspace = with_settings(trained, daily_energy=True)
    published(workspace)
    publication = published(workspace)
    [total] = workspace.lake.read_table("east", "daily_totals").itertuples()
    assert total.date == publication.day
    assert total.energy_mwh == pytest.approx(publication.forecast["forecast_mw"].sum(), rel=0.1)
