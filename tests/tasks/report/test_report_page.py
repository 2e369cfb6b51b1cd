"""The page, from an empty workspace to one that has published, and in a browser."""

import shutil
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from flows.backtest import backtest
from flows.retrain import retrain
from stlf_models.papers.result import StudyResult, Table
from tasks.experiments.studies import log_study
from tasks.monitoring.scoring import update_scores
from tasks.publishing.caveats import STAND_IN
from tasks.report.asked import Asked, asked_aside
from tasks.report.page import write_report
from tasks.tracking import run_charts
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tasks.workspace import Workspace
from tests.support import dead_url, publish_with_error
from tests.synthetic import synthetic_history
from tests.tasks.report.pages import chromium, sections

NOW = pd.Timestamp("2014-04-29T14:00Z")
AWKWARD = '<script>document.title = "run"</script> & $5 to $6 in /a/' + "very-long-path-" * 9
QUICK = {"mhs-mlp": {"improvisations": 5, "nets": 1}}


def publish_days(workspace, first, days, error_mw, **issue):
    for offset in range(days):
        publish_with_error(workspace, "east", first + timedelta(days=offset), error_mw, **issue)


def lake_only(folder, history=None, timezone="America/New_York"):
    workspace = Workspace.create(folder, "east", {"timezone": timezone, "holidays": "US"})
    if history is not None:
        workspace.lake.add("east", history, source="test", now=pd.Timestamp.now("UTC"))
    return workspace


def read(workspace, now=NOW):
    return sections(write_report(workspace, "east", now)[0].read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def busy(make_workspace):
    """Published forecasts are 10 MW too high, and the operator's 30 MW too low."""
    history = synthetic_history(days=120)
    history["operator_forecast_mw"] = history["load_mw"] - 30
    history.loc[1000, "load_mw"] *= 3
    history.loc[1200:1205, "load_mw"] = np.nan
    models, fair = ["naive", "ridge", "mhs-mlp"], {"name": "Fair", "start": date(2014, 7, 1), "change_mw": 5}
    workspace = make_workspace(history, region={"events": [fair]}, models=models, model_settings=QUICK)
    retrain(str(workspace.root), as_of="2014-04-20T02:00")
    backtest(str(workspace.root), date(2014, 4, 1), date(2014, 4, 8), models=["naive"])
    rows = pd.DataFrame({"week": ["February", "May"], "MAPE %": [2.0, 3.0], "paper": [1.0, np.nan]})
    study = StudyResult(
        "Two weeks of 2014.", [Table("Table 1", rows, ("MAPE %", "paper")), Table("Notes", rows)]
    )
    log_study(Tracker(workspace, "east"), "amjady", False, study)
    publish_days(workspace, date(2014, 4, 22), 3, 10, reason=STAND_IN)
    publish_days(workspace, date(2014, 4, 25), 5, 10)
    publish_days(workspace, date(2014, 4, 30), 1, 10, status="fallback", reason=AWKWARD)
    update_scores(workspace, "east", NOW)
    return workspace


@pytest.fixture(scope="module")
def page(busy):
    with asked_aside([Asked(busy, "east", NOW)]) as asks:
        return write_report(busy, "east", NOW, asks["east"])[0]


def test_the_lake_s_sections_have_the_right_figures(busy, page):
    found = sections(page.read_text(encoding="utf-8"))
    hours = busy.lake.forecasts.read("east", date(2014, 4, 30))
    peak = hours.loc[hours["forecast_mw"].idxmax()]
    clock = peak["timestamp"].tz_convert("America/New_York")
    assert "Tomorrow: Wednesday 30 April 2014 fallback" in found["forecast"]
    assert f"Peak at {clock:%H:%M} {peak['forecast_mw']:,.0f} MW" in found["forecast"]
    assert all(word in found["forecast"] for word in ("50% band", "90% band", "Operator", AWKWARD))
    assert "Mean absolute error 10 MW" in found["recent"]
    assert "Operator's error 30 MW" in found["recent"]
    assert "Replayed with observed weather: 3 of 8 days" in found["recent"]
    assert "flatters" in found["recent"]
    assert "held the load in 100%" in found["coverage"]
    assert "spike 1." in found["quality"]
    assert "load_mw 6 (0.2%) 1" in found["quality"]


def test_mlflow_s_sections_explain_the_champion(busy, page):
    found, champion = sections(page.read_text(encoding="utf-8")), Registry(busy, "east").aliased("champion")
    assert found["champion"].startswith(f"Why {champion} is the champion")
    assert f"2014-04-20 02:00 found: {champion.reason}" in found["champion"]
    assert "observed weather" in found["leaderboard"]
    assert "worse, p" in found["leaderboard"]
    assert "held out" in found["errors"]
    assert all(f"by {unit}" in found["errors"] for unit in ("hour", "weekday", "month"))
    assert "Conditional selection" in found["inputs"] and "Two-stage filter:" in found["inputs"]
    assert "mhs-mlp: error" in found["convergence"]
    assert "operator: 30 best" in found["backtest"]
    assert "It knew 1 stated event in advance." in found["backtest"]
    assert "Two weeks of 2014." in found["studies"]
    assert page.read_text(encoding="utf-8").count("data:image/png") == 1


@pytest.mark.parametrize("width", [390, 1280])
def test_in_a_browser(page, width):
    with chromium() as browser:
        tab = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        requests, complaints = [], []
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", lambda error: complaints.append(str(error)))
        tab.goto(page.as_uri())
        for summary in tab.locator("details:not([open]) > summary").element_handles():
            summary.click()

        assert tab.title() == "east: load forecast review"
        assert AWKWARD in tab.inner_text("#forecast")
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.evaluate("[...document.links].every(link => document.querySelector(link.hash))")
        # An SVG's size is in points, and its text is 12 points high.
        charts = "[...document.images].filter(image => image.currentSrc.includes('svg+xml'))"
        text_px = tab.evaluate(f"{charts}.map(image => 16 * image.width / image.naturalWidth)")
        assert len(text_px) > 15 and all(10.5 < size < 16 for size in text_px)
        assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]
        assert complaints == []


def test_runs_have_their_charts(busy):
    tracker = Tracker(busy, "east")

    def pictures(run):
        assert "chart_error" not in run.data.tags
        files = (busy.root / "models/east" / run.info.run_id / "artifacts").glob("*.png")
        return {file.stem for file in files if len(Image.open(file).getcolors()) > 5}

    (night,), (test,), (study,) = (tracker.runs(kind) for kind in ("retrain", "backtest", "study"))
    assert pictures(night) == {"leaderboard", "error_by_hour"}
    assert pictures(test) == {"leaderboard", "error_by_hour", "error_by_weekday", "error_by_month"}
    assert pictures(study) == {"1-table_1"}
    by_model = {run.data.tags["model"]: pictures(run) for run in tracker.children(night.info.run_id)}
    assert by_model["naive"] == {"forecast"}
    assert by_model["mhs-mlp"] == {"forecast", "inputs"}


def test_a_chart_that_cannot_be_drawn_does_not_fail_the_run(make_workspace):
    tracker = Tracker(make_workspace(pd.DataFrame()), "east")
    with tracker.run("model", kind="model") as run:
        run_charts.chart_inputs(run, "model", pd.DataFrame({"unexpected": [1]}))
    (logged,) = tracker.runs("model")
    assert logged.info.status == "FINISHED"
    assert logged.data.tags["chart_error"].startswith("inputs: KeyError")


def test_a_pinned_champion_whose_files_are_gone(busy, tmp_path):
    copy = shutil.copytree(busy.root, tmp_path / "copy", ignore=shutil.ignore_patterns("models", "lake"))
    registry = Registry(Workspace.open(copy), "east")
    registry.client.delete_registered_model_tag(registry.name, "stlf.promoted")  # as after a move by hand
    found = read(Workspace.open(copy))
    assert "It is pinned" in found["champion"]
    assert "no finished retrain" in found["leaderboard"]


def test_an_empty_workspace_says_what_to_run_and_starts_nothing(tmp_path):
    lake_only(tmp_path)
    script = (
        "import atexit, sys; atexit.register(lambda: print('prefect' in sys.modules));"
        "from flows.cli.app import main; main()"
    )
    command = [sys.executable, "-c", script, "report", "--workspace", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    path = tmp_path.resolve() / "reports/east.html"
    assert done.stdout.splitlines() == [f"east: {path}", "False"]
    assert not (tmp_path / "mlflow.db").exists()
    found = sections(path.read_text(encoding="utf-8"))
    remedies = {"forecast": "publish", "recent": "score", "champion": "retrain", "quality": "import"}
    assert all(f"stlf {remedy}" in found[section] for section, remedy in remedies.items())


def test_without_mlflow_the_rest_is_written(tmp_path, stlf, monkeypatch):
    workspace = lake_only(tmp_path)
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with dead_url() as url:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", url.replace("//", "//ann:s3cret@"))
        done = stlf("report", "--workspace", workspace.root)
    page = (tmp_path / "reports/east.html").read_text(encoding="utf-8")
    assert done.code == 0 and "cannot be reached" in done.out
    assert "cannot be reached" in sections(page)["champion"]
    assert "s3cret" not in page + done.out


def test_net_load_over_a_holiday_and_the_long_day(tmp_path):
    history = synthetic_history("2014-09-01", 63, weather=False)
    history["load_mw"] = (history["load_mw"] - 1000) / 100
    workspace, now = lake_only(tmp_path, history), pd.Timestamp("2014-11-10T12:00Z")
    publish_days(workspace, date(2014, 10, 12), 2, 0.25)
    publish_days(workspace, date(2014, 11, 2), 1, 0.25)
    update_scores(workspace, "east", now)
    found = read(workspace, now)
    assert "That day is over" in found["forecast"] and "in 25 hours" in found["forecast"]
    assert "01:00 EDT" in found["forecast"] and "01:00 EST" in found["forecast"]
    assert "there is no MAPE" in found["recent"] and "%" not in found["recent"].replace("90% band", "")
    assert "Columbus Day 0.25 on 1 day" in found["errors"]
    assert "nan" not in " ".join(found.values()).split()


def test_one_day_of_zeros_at_a_half_hour_offset(tmp_path):
    history = synthetic_history("2014-04-28", 1, "Asia/Kolkata", weather=False).assign(load_mw=0.0)
    workspace = lake_only(tmp_path, history, "Asia/Kolkata")
    publish_days(workspace, date(2014, 4, 28), 1, 0)
    update_scores(workspace, "east", NOW)
    found = read(workspace)
    assert "Peak at 00:00 0 MW" in found["forecast"]
    assert "Mean absolute error 0 MW" in found["recent"]
