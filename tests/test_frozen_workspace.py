"""A whole workspace of release 1.0.0, made as format_1/freeze.py says, under today's code."""

import json
import tarfile
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest

from tasks.tracking.registry import Registry
from tasks.tracking.stored_model import fetch_model
from tasks.workspace import Workspace

FOLDER = Path(__file__).parent / "format_1"
RELEASED = pd.read_csv(FOLDER / "forecast.csv", parse_dates=["timestamp"])
MORNING, DAY = "2015-05-12T09:00", "2015-05-13"


@pytest.fixture
def frozen(tmp_path):
    with tarfile.open(FOLDER / "workspace.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return Workspace.open(tmp_path)


def assert_as_released(forecast):
    assert list(forecast["timestamp"]) == list(RELEASED["timestamp"])
    np.testing.assert_allclose(forecast["forecast_mw"], RELEASED["forecast_mw"], rtol=1e-5)


def test_its_champion_is_a_full_ensemble_with_seasons_sun_and_archived_forecasts(frozen):
    registry = Registry(frozen, "east")
    model = fetch_model(registry.client, registry.aliased("champion")).model
    assert model.members == ("mhs-mlp", "narx", "gaussian-process", "direct-mlp")
    assert model.weather_ == ["temperature_forecast_c", "solar_forecast_wm2"]
    assert (model.last_day_ - model.first_day_).days > 330
    assert_as_released(model.predict(frozen.lake.history("east", frozen.moment(MORNING, "east")), DAY))


def test_mlflow_loads_its_champion(frozen, monkeypatch):
    Registry(frozen, "east")  # mends the paths of a workspace that has moved
    monkeypatch.setenv("MLFLOW_TRACKING_URI", frozen.tracking_uri)
    model = mlflow.pyfunc.load_model("models:/stlf-east@champion")
    history = frozen.lake.history("east", frozen.moment(MORNING, "east"))
    assert_as_released(model.predict(history, params={"day": DAY}))


def test_it_publishes_what_the_release_did_shows_its_status_and_retrains(
    frozen, stlf, prefect_server, no_charts
):
    def run(command, as_of, *flags):
        done = stlf(command, "--workspace", frozen.root, "--as-of", as_of, *flags)
        assert done.code == 0, done.out + done.err
        return done.out

    before = frozen.lake.forecasts.read("east")
    run("publish", MORNING)
    after = frozen.lake.forecasts.read("east")
    forecast = after.iloc[len(before) :]
    pd.testing.assert_frame_equal(after.iloc[: len(before)], before)
    assert_as_released(forecast)
    assert (set(forecast["status"]), set(forecast["model_version"])) == ({"ok"}, {"1"})

    status = json.loads(run("status", "2015-05-12T10:00", "--json"))["regions"]["east"]
    assert (status["champion"]["model"], status["forecast"]["day"]) == ("ensemble", DAY)
    assert status["errors"]["published"]["hours_scored"] == 24 + 9  # as the release left them

    assert "ensemble v2 is champion" in run("retrain", "2015-05-13T02:00")
    assert Registry(frozen, "east").aliases() == {"champion": "2", "previous": "1", "challenger": "2"}
