"""What a morning leaves in reports/: the week, the reasons, yesterday's miss, and the index of regions."""

import re
import shutil
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from flows import scheduled
from tasks.explaining.explanation import explain
from tasks.explaining.remade import Remade
from tasks.monitoring.leads import recent_lead_errors
from tasks.report.asked import Asked, asked_aside
from tasks.report.forecast import day_weather, newest_forecast
from tasks.report.index import write_index
from tasks.report.models import Models
from tasks.report.page import write_report
from tasks.units import megawatts
from tasks.workspace import Workspace
from tests.copies import NIGHT, published, retrained
from tests.support import publish_with_error
from tests.synthetic import synthetic_history
from tests.tasks.report.pages import chromium, sections, svg_text

DAY, NOW = date(2014, 4, 13), pd.Timestamp("2014-04-12T14:00Z")
NAME = '<img src=x onerror="document.title=1"> & $5 to $6 ' + "w" * 30
HISTORY = synthetic_history(days=110)
HISTORY["load_mw"] += 15 * HISTORY["temperature_c"] - 0.5 * (HISTORY["temperature_c"] - 16) ** 2


def weather_forecast(issued_at, miss_c):
    """It reaches four days on."""
    issued_at = pd.Timestamp(issued_at)
    hours = HISTORY[HISTORY["timestamp"].between(issued_at, issued_at + timedelta(hours=114))]
    return hours[["timestamp"]].assign(
        temperature_forecast_c=hours["temperature_c"] + miss_c,
        dew_point_forecast_c=hours["dew_point_c"],
        issued_at=issued_at,
    )


@pytest.fixture(scope="module")
def east(make_workspace):
    """The forecast for 11 April had weather that was 7 °C too warm. The morning of the 12th has run."""
    event = {"name": NAME, "start": DAY, "end": DAY, "change_mw": 40.0}
    workspace = make_workspace(HISTORY, models=["ridge"], region={"events": [event]})
    for forecast in (weather_forecast("2014-04-10T11:00Z", 7), weather_forecast("2014-04-12T11:00Z", 0)):
        workspace.lake.add("east", forecast, source="test", now=pd.Timestamp.now("UTC"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tasks.tracking.run_charts._attach", lambda *arguments: None)
        retrained(workspace, NIGHT)
    published(workspace)
    scheduled.morning(str(workspace.root), as_of="2014-04-12T09:00")
    return workspace


@pytest.fixture(scope="module")
def found(east):
    return sections((east.root / "reports/east.html").read_text(encoding="utf-8"))


def regions(folder, *names):
    history = synthetic_history("2014-04-08", 6, weather=False)
    for name in names:
        workspace = Workspace.create(folder, name, {"timezone": "America/New_York", "days_ahead": 1})
        workspace.lake.add(name, history, source="test", now=pd.Timestamp.now("UTC"))
    return workspace


def damage(workspace, region, day):
    Path(workspace.lake.forecasts.path(region, day)).write_bytes(b"not Parquet")


def test_the_morning_leaves_a_page_that_says_why(east, found):
    why = explain(Remade.of(east, "east", DAY))
    assert why.sentence in found["forecast"] and "Weather forecast, °C" in found["forecast"]
    table = re.search(r"At the peak MW (.*?) Forecast ([\d,]+)", found["why"])
    sizes = [int(size.replace(",", "")) for size in re.findall(r"[-+]?\d[\d,]*", table[1])]
    assert sum(sizes) == int(table[2].replace(",", "")) == round(why.parts["forecast_mw"].max())
    assert "Events +40" in table[1] and len(sizes) == len(why.labels)
    assert f"{NAME} +40 MW, 2014-04-13" in found["events"]
    assert sorted(path.name for path in (east.root / "reports").iterdir()) == ["east.html"]


@pytest.mark.skipif(sys.platform != "linux", reason="only there does it fork")
def test_the_command_leaves_mlflow_to_its_fork(east, found, tmp_path):
    copy = shutil.copytree(east.root, tmp_path / "copy")
    code = "import atexit, sys, flows.cli.app as a; atexit.register(lambda: print(*sys.modules)); a.main()"
    command = [sys.executable, "-c", code, "report", "--workspace", copy]
    assert "mlflow" not in subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    again = sections((copy / "reports/east.html").read_text(encoding="utf-8"))
    assert all(again[name] == found[name] for name in ("why", "champion", "yesterday"))


def test_the_week_has_each_day_s_peak_and_status(east, found):
    week = east.lake.ahead.read("east", date(2014, 4, 12)).query("lead_days > 0")
    for lead, hours in week.groupby("lead_days"):
        day, peak = DAY + timedelta(days=lead - 1), hours.loc[hours["forecast_mw"].idxmax()]
        row = rf"{day:%a %d %b} {peak['forecast_mw']:,.0f} {peak['local_time'][11:16]}"
        assert re.search(rf"{row} [\d, to]+ {peak['status']}", found["week"])
    assert lead == 7 and "Thu 17 Apr to Sat 19 Apr: it is beyond the weather forecast." in found["week"]


def test_yesterday_s_miss_is_put_down_to_the_weather_forecast(east, found):
    assert "Friday 11 April 2014" in found["yesterday"] and "With observed weather" in found["yesterday"]
    assert int(re.search(r"(\d+)% of it came from the weather forecast", found["yesterday"])[1]) > 50
    mae_mw = recent_lead_errors(east, "east", NOW, 28).set_index("lead_days")["mae_mw"]
    assert f"Mean absolute error {megawatts(mae_mw[1])} MW" in found["yesterday"]
    for lead, words in enumerate(("0 days", "1 day", "2 days")):
        assert float(re.search(rf"{words} ([\d.]+)", found["leads"])[1]) == pytest.approx(
            mae_mw[lead], abs=0.5
        )


def test_the_weather_is_that_of_the_issue(east, tmp_path):
    def drawn(workspace):
        ledger = workspace.lake.ledger("east")
        chart = day_weather(workspace, "east", ledger, newest_forecast(workspace, "east", ledger, NOW))
        return chart.svg(380)

    copy = Workspace.open(shutil.copytree(east.root, tmp_path / "copy"))
    for issued_at in ("2014-04-12T12:00Z", "2014-04-12T13:30Z"):  # one came late, and one after the issue
        copy.lake.add("east", weather_forecast(issued_at, 5), source="test", now=pd.Timestamp.now("UTC"))
    assert drawn(copy) == drawn(east) and "Temperature Week before Dew point" in svg_text(drawn(copy))


def test_without_mlflow_only_the_model_s_sections_go(east, found, tmp_path, monkeypatch):
    monkeypatch.setattr("tasks.report.tracked.read_models", lambda *arguments: Models(failure="It is down."))
    copy = Workspace.open(shutil.copytree(east.root, tmp_path / "copy"))
    with asked_aside([Asked(copy, "east", NOW)]) as asks:
        left = sections(write_report(copy, "east", NOW, asks["east"])[0].read_text(encoding="utf-8"))
    assert "MLflow" in left["why"] and "MLflow" in left["yesterday"]
    assert left["forecast"].startswith("Tomorrow: Sunday") and left["yesterday"].startswith(
        "Yesterday: Friday"
    )
    assert all(left[name] == found[name] for name in ("week", "events", "leads", "recent"))


def test_the_index_puts_the_worst_first(east, tmp_path):
    workspace = regions(tmp_path, "fine", "shaky", "index", "late", "worse", "broken")
    for name in ("fine", "broken", "index"):
        publish_with_error(workspace, name, DAY, 5)
    publish_with_error(workspace, "shaky", DAY, 5, "degraded", NAME)
    publish_with_error(workspace, "worse", DAY, 5, "fallback", "no model")
    publish_with_error(workspace, "late", DAY - timedelta(days=1), 5)
    damage(workspace, "broken", DAY)
    own_page = write_report(workspace, "index", NOW)[0]
    write_index(workspace, NOW)
    index = tmp_path / "reports/_index.html"
    with chromium() as browser:
        tab = browser.new_page(viewport={"width": 360, "height": 800}, offline=True)
        tab.goto((east.root / "reports/east.html").as_uri())
        assert NAME in tab.inner_text("#events") and tab.title() == "east: load forecast review"
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360
        tab.goto(own_page.as_uri())
        tab.click("text=All regions")
        tab.wait_for_url(index.as_uri())
        assert tab.locator("h2").all_inner_texts() == [
            "broken unreadable",
            "late missed",
            "worse fallback",
            "shaky degraded",
            "fine ok",
            "index ok",
        ]
        assert (
            NAME in tab.inner_text("#shaky") and tab.evaluate("document.documentElement.scrollWidth") <= 360
        )
        assert tab.evaluate("[...document.links].map(link => link.href)") == [own_page.as_uri()]
    left = sections(own_page.read_text(encoding="utf-8"))
    assert "days_ahead is 1" in left["week"] and "no weather forecast" in left["forecast"]
    assert "is gone from the registry" in left["why"]


def test_a_damaged_file_is_named_and_the_rest_is_written(tmp_path, stlf):
    workspace = regions(tmp_path, "east", "west")
    publish_with_error(workspace, "east", DAY, 5)
    damage(workspace, "east", DAY)
    done = stlf("report", "--workspace", tmp_path)
    assert done.code == 1 and done.err.count("forecast.parquet") == 1 and "west.html" in done.out
    left = sections((tmp_path / "reports/east.html").read_text(encoding="utf-8"))
    assert "The forecast could not be shown" in left["forecast"] and "Load from 2014-04-08" in left["quality"]
    assert "unreadable" in (tmp_path / "reports/index.html").read_text(encoding="utf-8")


def test_a_late_morning_publishes_every_region_before_any_report(prefect_server, tmp_path, monkeypatch):
    workspace, steps = regions(tmp_path, "east", "west"), []
    for name in workspace.regions():
        publish_with_error(workspace, name, DAY - timedelta(days=1), 5)

    def failing_report(*arguments):
        steps.append("report")
        raise OSError("No space left on device")

    monkeypatch.setattr(scheduled, "_try_ingest", lambda *arguments, patient: None)
    monkeypatch.setattr(scheduled, "_in_turn", lambda _steps, _root, region, _as_of: steps.append(region))
    monkeypatch.setattr(scheduled, "_night_was_missed", lambda *arguments: False)
    monkeypatch.setattr(scheduled, "write_reports", failing_report)
    scheduled.watch(str(tmp_path), as_of="2014-04-12T09:30")
    assert steps == ["east", "west", "report"]
