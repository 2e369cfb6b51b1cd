"""`stlf forecast`, which reads the lake alone."""

import subprocess
import sys
from datetime import date, timedelta
from functools import partial

import pandas as pd
import pytest
from openpyxl import load_workbook

from data_lake.forecasts import Issue, Origin
from stlf_models.forecasters.bands import add_quantiles
from tasks.publishing.replacing import why_keep
from tasks.workspace import Workspace

ISSUED = date(2014, 10, 31)
EXCEL = partial(pd.read_excel, engine="calamine")
FORMULA = '=HYPERLINK("x")\x07'


def week(site, issued, level_mw, leads=range(4)):
    days = [
        site.hours(issued + timedelta(days=lead)).to_frame(False, "timestamp").assign(lead_days=lead)
        for lead in leads
    ]
    rows = pd.concat(days, ignore_index=True)
    issued_at = site.issued_at(issued + timedelta(days=1))
    rows = add_quantiles(rows[rows["timestamp"] >= issued_at].assign(forecast_mw=level_mw), None, site)
    return rows.assign(model="ridge", model_version="1", issued_at=issued_at, status="ok", reason=FORMULA)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    workspace = Workspace.create(tmp_path_factory.mktemp("shown"), "east", {"timezone": "America/New_York"})
    site, lake = workspace.site("east"), workspace.lake
    for issued, level_mw in ((ISSUED - timedelta(days=1), 1000.0), (ISSUED, 2000.0)):
        lake.ahead.publish("east", issued, week(site, issued, level_mw))
        tomorrow = week(site, issued, level_mw, [1]).drop(columns="lead_days")
        lake.forecasts.publish("east", issued + timedelta(days=1), tomorrow)
    return workspace.root


def test_it_shows_the_newest_day_and_says_that_it_is_not_tomorrow(root, stlf):
    done = stlf("forecast", "--workspace", root)
    assert done.code == 0 and "Saturday 01 November 2014" in done.out and "48,000" in done.out
    assert "issued 2014-10-31 09:00 EDT" in done.out
    assert "nothing is published for tomorrow" in done.err


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".parquet"])
def test_each_hour_has_its_newest_forecast_and_text_stays_text(root, stlf, tmp_path, suffix):
    path = tmp_path / f"week{suffix}"
    done = stlf("forecast", "--workspace", root, "--date", ISSUED, "--days", 5, "--output", path)
    assert done.code == 0 and "the first being 2014-11-04" in done.err
    read = {".csv": pd.read_csv, ".xlsx": EXCEL, ".json": pd.read_json, ".parquet": pd.read_parquet}
    rows = read[suffix](path)
    assert list(rows["lead_days"]) == [1] * 9 + [0] * 15 + [1] * 24 + [2] * 25 + [3] * 24
    assert list(rows["forecast_mw"]) == [1000] * 9 + [2000] * 88
    assert list(pd.to_datetime(rows["timestamp"], utc=True)) == list(
        pd.to_datetime(rows["local_time"], utc=True)
    )
    assert rows["reason"][0] == {".csv": f"'{FORMULA}", ".xlsx": f"{FORMULA[:-1]} "}.get(suffix, FORMULA)
    if suffix == ".xlsx":
        assert "f" not in {cell.data_type for row in load_workbook(path).active for cell in row}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--date", "31/10/2014"], "is not a date"),
        (["--date", "9999-12-31"], "is not a date"),
        (["--date", "2013-01-01"], "run from 2014-10-31 to 2014-11-01"),
        (["--days", "0"], "not a number of days"),
        (["--days", "week"], "not a number of days"),
        (["--output", "week.pdf"], "End its name with .csv"),
        (["--output", "."], "is a folder"),
        (["--region", "west"], "no region 'west'"),
    ],
)
def test_bad_flags_get_one_line(root, stlf, flags, cause):
    done = stlf("forecast", "--workspace", root, *flags)
    assert (done.code, done.out, done.err.count("\n")) == (1, "", 1) and cause in done.err


def test_it_loads_no_server_and_no_model(root):
    code = "import atexit, sys, flows.cli.app as a; atexit.register(lambda: print(*sys.modules)); a.main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "forecast", "--workspace", root], capture_output=True, text=True
    )
    loaded = set(done.stdout.split())
    assert done.returncode == 0 and "data_lake.forecasts" in loaded
    assert not loaded & {"prefect", "mlflow", "sklearn", "scipy.linalg", "stlf_models.inputs.features"}


def test_a_replay_does_not_replace_a_live_week(tmp_path):
    workspace = Workspace.create(tmp_path, "east", {"timezone": "UTC"})
    for level_mw, is_replay in ((1000.0, False), (2000.0, True)):
        new = Issue(
            week(workspace.site("east"), ISSUED, level_mw), Origin(pd.Timestamp.now("UTC"), is_replay)
        )
        workspace.lake.ahead.offer("east", ISSUED, new, lambda current, new=new: why_keep(current, new))
    assert set(pd.read_parquet(tmp_path / "lake/ahead")["forecast_mw"]) == {1000}
