"""The door, `imports`, `undo` and `forget`, through the command."""

import pandas as pd
import pytest

from tasks.workspace import Workspace
from tests.synthetic import synthetic_history

HISTORY = synthetic_history(days=40)
KW_WEEK = HISTORY[-168:].assign(load_mw=HISTORY["load_mw"] * 1000)


@pytest.fixture
def desk(tmp_path, stlf):
    """desk(command, ...) in a workspace that has 33 days. A frame among the arguments is saved as a file."""
    workspace = Workspace.create(tmp_path / "ws", "east", {"timezone": "America/New_York"})

    def saved(frame):
        frame.to_csv(tmp_path / "[b]file.csv", index=False)
        return tmp_path / "[b]file.csv"

    def run(*arguments):
        arguments = [saved(one) if isinstance(one, pd.DataFrame) else one for one in arguments]
        return stlf(*arguments, "--workspace", workspace.root)

    run.root, run.history = workspace.root, lambda region="east": workspace.lake.history(region)
    assert run("import", HISTORY[:-168]).code == 0
    return run


def files(root):
    return {file: file.read_bytes() for file in root.rglob("*") if file.is_file()}


def test_a_week_of_kw_is_refused_forced_listed_and_undone(desk):
    before, stored = desk.history(), files(desk.root)
    for flags in ([], ["--dry-run"]):
        refused = desk("import", KW_WEEK, *flags)
        assert refused.code == 1 and "kW?" in refused.err and "--force" in refused.err
    tried = desk("import", KW_WEEK, "--dry-run", "--force")
    assert tried.code == 0 and "kW?" in tried.out and "504 new values" in tried.out
    assert files(desk.root) == stored

    assert "stlf undo 2" in desk("import", KW_WEEK, "--force").out
    assert "504 values withdrawn" in desk("undo").out
    pd.testing.assert_frame_equal(desk.history(), before)
    newest, forced, _ = desk("imports").out.splitlines()[1:]
    assert newest.split()[0] == "3" and "undo 2" in newest
    assert "import [b]file.csv (forced) (undone by 3): 504 values" in forced
    assert "504 brought back" in desk("undo", 3).out and desk.history()["load_mw"].max() > 1e6


def test_forget_takes_local_dates_and_times(desk):
    for flags, hours_left in [
        (["--from", "2014-01-02", "--to", "2014-01-03", "--column", "load"], 31 * 24),
        (["--from", "2014-01-05T14:00", "--to", "2014-01-05T15:00"], 31 * 24 - 2),
    ]:
        assert "stlf undo" in desk("forget", *flags).out
        assert desk.history()["load_mw"].count() == hours_left
    history = desk.history().set_index("timestamp")
    assert history["temperature_c"].count() == 33 * 24 - 2
    assert history["load_mw"].isna().idxmax() == pd.Timestamp("2014-01-02T05:00Z")
    assert "brings back 54 values" in desk("import", HISTORY[:-168], "--dry-run").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["forget", "--from", "soon", "--to", "2014-01-03"], "--from 'soon' is not a time"),
        (["forget", "--from", "2014-01-04", "--to", "2014-01-03"], "earlier than --from"),
        (["forget", "--from", "2014-01-02", "--to", "2014-01-03", "--column", "lod"], "Choose from: load"),
        (["forget", "--from", "2015-01-02", "--to", "2015-01-03"], "no value to forget"),
        (["undo", "7"], "no number 7"),
        (["undo", "--region", "north"], "no region"),
    ],
)
def test_mistakes_are_explained(desk, arguments, message):
    result = desk(*arguments)
    assert result.code == 1 and message in result.err and len(desk("imports").out.splitlines()) == 2


def test_with_several_regions_one_refusal_keeps_all_out_and_undo_takes_the_last_import(desk):
    Workspace.create(desk.root, "west", {"timezone": "America/New_York"})
    west = HISTORY[-168:].assign(region="west")
    assert desk("import", pd.concat([west, KW_WEEK.assign(region="east")])).code == 1
    assert desk.history("west").empty
    assert desk("import", pd.concat([west, west.assign(region="east")])).code == 0
    assert "--region" in desk("undo", 1).err
    assert "stlf undo 2 --region west" in desk("undo").out
    assert desk.history("west").empty and len(desk.history()) == 33 * 24


def test_an_import_says_what_of_a_forecast_will_not_count(desk):
    hour = pd.Timestamp.now("UTC").floor("h")
    hours = pd.DataFrame({"timestamp": pd.date_range(hour - pd.Timedelta(hours=5), periods=30, freq="h")})
    desk("import", hours[:5].assign(temperature_c=1.0))
    assert "leave 5 observed values as they are" in desk("import", hours.assign(temperature_c=2.0)).out
    older = hours[10:].assign(temperature_forecast_c=3.0, issued_at=hour - pd.Timedelta(hours=9))
    assert "hides 20 of this forecast's values" in desk("import", older).out
