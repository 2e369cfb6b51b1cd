"""The commands, with real Prefect and the real clock, against providers on loopback."""

import shutil
from contextlib import closing

import httpx
import pandas as pd
import pytest
import tomlkit

from data_lake.sources.service import Session
from tasks.history.fetching import plan_region
from tasks.workspace import Workspace
from tests.data_lake.sources.conftest import PLACE
from tests.data_lake.sources.providers import Providers, StillClock


@pytest.fixture
def providers():
    with Providers() as served:
        yield served


@pytest.fixture
def initialised(stlf, providers, tmp_path, prefect_server):
    def make(*presets, backfill_days=9, **settings):
        for preset in presets:
            assert stlf("init", tmp_path, "--preset", preset).code == 0
        path = tmp_path / "stlf.toml"
        document = tomlkit.parse(path.read_text())
        document.update(settings, sources=providers.settings(backfill_days=backfill_days))
        path.write_text(tomlkit.dumps(document))
        return Workspace.open(tmp_path)

    return make


def test_from_init_to_a_published_forecast_and_on_through_an_outage(
    initialised, providers, stlf, empty_mlflow_db
):
    workspace = initialised("nyiso-nyc", backfill_days=80, models=["naive", "ridge"], holdout_days=14)
    shutil.copy(empty_mlflow_db, workspace.root / "mlflow.db")
    began = pd.Timestamp.now("UTC")
    result = stlf("run", "--workspace", workspace.root)
    assert result.code == 0, result.err
    published = workspace.lake.forecasts.read("nyiso-nyc").set_index("timestamp")
    assert len(published) in (23, 24, 25) and published.index.min() > began
    assert "fallback" not in set(published["status"]), published["reason"].iloc[0]
    assert (published["forecast_mw"] / providers.history["load_mw"][published.index] - 1).abs().mean() < 0.1
    assert (
        workspace.lake.history("nyiso-nyc")
        .set_index("timestamp")["temperature_forecast_c"][published.index]
        .notna()
        .all()
    )

    shutil.rmtree(workspace.root / "lake/forecasts")
    providers.answer("", status=503)
    result = stlf("run", "--workspace", workspace.root, "--models", "naive")
    assert result.code == 0 and "HTTP 503" in result.out + result.err
    assert workspace.lake.forecasts.days("nyiso-nyc")


def test_one_source_failing_spares_the_rest_and_shows_no_key(initialised, providers, stlf, prefect_server):
    workspace = initialised("eia-azps", "entsoe-no1")
    providers.answer("/eia/", "api_key=eia-s3cret", status=500)
    result = stlf("ingest", "--workspace", workspace.root)
    assert result.code == 1 and result.err.count("\n") == 1
    assert "eia-azps: EIA answered HTTP 500: api_key=***" in result.err
    assert "not fetched" in result.out
    assert workspace.lake.history("entsoe-no1")["load_mw"].count() > 9 * 24 - 3
    assert workspace.lake.history("eia-azps")["temperature_c"].count() >= 9 * 24
    assert len(providers.asked("/eia/")) == 2 * 4  # the task's retry, after the request's own
    assert workspace.lake.read_state("eia-azps", "ingest")["failures"]

    providers.recover()
    assert stlf("ingest", "--workspace", workspace.root, "--region", "eia-azps").code == 0
    assert workspace.lake.history("eia-azps")["load_mw"].count() > 9 * 24 - 3
    assert not workspace.lake.read_state("eia-azps", "ingest")["failures"]

    newest = {
        "flow_runs": "START_TIME_DESC",
        "task_runs": "EXPECTED_START_TIME_DESC",
        "logs": "TIMESTAMP_DESC",
    }
    kept = [
        httpx.post(f"{prefect_server}/{kind}/filter", json={"sort": sort}).text
        for kind, sort in newest.items()
    ]
    assert "api_key=***" in kept[0]
    files = [path.read_bytes().decode("latin-1") for path in workspace.root.rglob("*") if path.is_file()]
    assert not any("s3cret" in text for text in [result.out, result.err, *kept, *files])


def test_waiting_publication_cuts_the_fetch_short(initialised, providers, monkeypatch):
    from flows import ingest
    from tasks.errors import UserError

    workspace = initialised("entsoe-no1", backfill_days=1)
    monkeypatch.setattr(ingest, "_LONGEST_DELAY_SECONDS", 0)
    ingest.ingest(str(workspace.root))  # nothing was ever published, so nothing waits
    providers.requests.clear()
    day, hours = (
        pd.Timestamp("2026-01-01").date(),
        pd.date_range("2026-01-01", periods=24, freq="h", tz="UTC"),
    )
    forecast = pd.DataFrame({"timestamp": hours, "forecast_mw": 1.0, "issued_at": hours[0]})
    workspace.lake.forecasts.publish("entsoe-no1", day, forecast)
    with pytest.raises(UserError, match="Time ran out"):
        ingest.ingest(str(workspace.root))
    assert not providers.requests


def test_region_without_a_source_has_nothing_to_fetch(stlf, tmp_path, prefect_server):
    stlf("init", tmp_path, "--region", "mine", "--timezone", "UTC")
    result = stlf("ingest", "--workspace", tmp_path)
    assert (result.code, result.out) == (0, "Nothing to fetch: no live source is set.\n")


@pytest.mark.parametrize(
    "timezone", ["Pacific/Honolulu", "Europe/Berlin", "Asia/Kolkata", "Pacific/Auckland"]
)
@pytest.mark.parametrize(("days_ahead", "now"), [(7, "14:00"), (14, "00:30"), (14, "23:30")])
def test_weather_forecast_reaches_the_end_of_the_last_local_day(timezone, days_ahead, now, tmp_path):
    with Providers(StillClock(f"2026-11-10T{now}Z"), days=1) as providers:
        region = {"timezone": timezone, "days_ahead": days_ahead, "places": [PLACE]}
        workspace = Workspace.create(tmp_path, "a", region, sources=providers.settings())
        with closing(Session(workspace.settings.sources, providers.clock)) as session:
            plan_region(workspace, "a", None, session)[0].run()
    last = workspace.lake.history("a").dropna(subset="temperature_forecast_c")["timestamp"].iloc[-1]
    today = providers.clock.now().tz_convert(timezone).date()
    assert last >= workspace.site("a").hours(today + pd.Timedelta(days=days_ahead), minute=0)[-1]
