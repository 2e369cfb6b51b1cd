"""`stlf import --input`, and the commands that list, export and withdraw what it stored."""

import pandas as pd
import pytest

from tasks.workspace import Workspace

HOURS = pd.date_range("2014-01-06", periods=48, freq="h")
PLAN = pd.DataFrame({"Time": HOURS, "Smelter (MW)": [0, 40] * 24, "Open": ["yes", "No"] * 24, "Batch": 7})
PLANT = ["--input", "Big-Plant=Smelter (MW)"]


@pytest.fixture
def desk(tmp_path, stlf):
    workspace = Workspace.create(tmp_path / "ws", "east", {"timezone": "America/New_York"})

    def run(*arguments, plan=None):
        if plan is not None:
            plan.to_csv(tmp_path / "plan.csv", index=False)
            arguments = ("import", tmp_path / "plan.csv", *arguments)
        return stlf(*arguments, "--workspace", workspace.root)

    run.history = lambda as_of=None: workspace.lake.history("east", as_of)
    return run


def test_a_file_of_inputs_alone_is_stored_listed_exported_and_withdrawn(desk, tmp_path):
    assert "96 new values" in desk(*PLANT, "--input", "open=Open", "--dry-run", plan=PLAN).out
    assert desk.history().empty
    assert "48 hours ahead" in " ".join(desk(*PLANT, "--input", "open=Open", plan=PLAN).out.split())
    stored = desk.history()
    assert stored["load_mw"].isna().all() and stored["timestamp"][0] == pd.Timestamp("2014-01-06T05:00Z")
    assert stored[["input:big_plant", "input:open"]][:2].to_numpy().tolist() == [[0, 1], [40, 0]]
    assert "input:big_plant, input:open" in desk("imports").out

    desk("export", "--output", tmp_path / "out.csv")
    desk("forget", "--from", "2014-01-06", "--to", "2014-01-07", "--column", "big_plant")
    assert list(desk.history()) == ["timestamp", "load_mw", "input:open"]
    desk("undo", 1)
    assert desk.history().empty
    assert desk("import", tmp_path / "out.csv").code == 0
    pd.testing.assert_frame_equal(desk.history(), stored)


def test_an_issue_time_is_read(desk):
    assert desk(*PLANT, plan=PLAN.assign(Issued="2014-01-05 15:00")).code == 0
    assert [len(desk.history(pd.Timestamp(f"2014-01-05T{time}-05"))) for time in ("14:59", "15:00")] == [
        0,
        48,
    ]


def test_the_operators_forecast_stays_the_yardstick_too(desk):
    plan = pd.DataFrame({"Time": HOURS, "load_mw": range(900, 948), "operator_forecast_mw": range(901, 949)})
    assert desk("--input", "operator=operator_forecast_mw", plan=plan).code == 0
    assert list(desk.history())[1:] == ["load_mw", "operator_forecast_mw", "input:operator"]


def test_another_column_of_mw_is_not_taken_for_the_load(desk):
    refused = desk(*PLANT, plan=PLAN.assign(**{"Mill (MW)": 5}))
    assert refused.code == 1 and "--input 'big_plant=Smelter (MW)' --column load=" in refused.err


def test_another_unit_is_refused(desk):
    desk(*PLANT, plan=PLAN)
    refused = desk(*PLANT, plan=PLAN.assign(**{"Smelter (MW)": [0, 40_000] * 24}))
    assert refused.code == 1 and "another unit" in refused.err


@pytest.mark.parametrize(
    ("flag", "said"),
    [
        ("Open", "needs a name and a header"),
        ("../x=Open", "Begin with a letter"),
        ("temperature=Open", "the lake's own columns"),
        ("load_mw=Open", "the lake's own columns"),
        ("shift=Shift", "Give --input one of"),
        ("when=Time", "Time"),
    ],
)
def test_a_bad_flag_is_refused(desk, flag, said):
    refused = desk("--input", flag, plan=PLAN)
    assert refused.code == 1 and said in refused.err and desk.history().empty
