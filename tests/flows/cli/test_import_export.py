"""`stlf import` and `stlf export` on a real workspace."""

import shlex
import subprocess
import sys

import pandas as pd
import pytest

from flows.cli.app import main
from tasks.workspace import Workspace
from tests.data_lake.files.reading import NEW_YORK, assert_same, clean, saved, wall

CLEAN = clean()


def new_workspace(folder, regions=("east",), timezone=NEW_YORK):
    return [Workspace.create(folder, name, {"timezone": timezone}) for name in regions][-1]


def stlf(workspace, *arguments):
    """The error message, or 0."""
    with pytest.raises(SystemExit) as exit:
        main([*map(str, arguments), "--workspace", str(workspace.root)])
    return exit.value.code


def test_import_says_what_it_understood_and_can_be_repeated(tmp_path, capsys):
    workspace = new_workspace(tmp_path / "ws")
    header = "[red]Feeder\x1b[2J[/red]"
    own = pd.DataFrame({"When": wall(CLEAN), header: CLEAN["load_mw"] * 1000, "Other": 1}).drop([30, 31])
    arguments = ("import", saved(tmp_path, own, "[b]x.csv"), "--column", f"load={header}", "--unit", "kW")
    assert stlf(workspace, *arguments) == 0
    said = capsys.readouterr().out
    for fact in ("[b]x.csv", "[red]Feeder", "in kW as load_mw", "'Other'", NEW_YORK, "335 new values"):
        assert fact in said
    assert "2024-10-31 00:00 to 2024-11-13 23:00" in said
    assert "lacks 2 hours (at most 2 in a row, from 2024-11-01 06:00)" in said
    assert "\x1b" not in said
    assert stlf(workspace, *arguments) == 0
    assert "0 new values, 0 revised, 335 unchanged" in capsys.readouterr().out


def test_one_refused_file_keeps_the_others_out(tmp_path):
    workspace = new_workspace(tmp_path / "ws")
    bad = saved(tmp_path, "time,load\n2024-01-01 00:00,5\n", "bad.csv")
    assert "bad.csv: Column 'load' does not say its unit" in stlf(
        workspace, "import", saved(tmp_path, CLEAN), bad
    )
    assert workspace.lake.history("east").empty


def test_a_refusal_ends_in_a_command_that_can_be_pasted(tmp_path):
    workspace = new_workspace(tmp_path / "my ws", ("east", "west"))
    registers = {
        "Register": ["Offtake day", "Offtake night"] * 2 + ["Injection"] * 4,
        "Usage": [1, 2, 3, 4] * 2,
    }
    own = pd.DataFrame({"Time": [f"2024-01-20 0{hour}:00" for hour in range(4)] * 2} | registers)
    said, command = stlf(workspace, "import", saved(tmp_path, own, "it's.csv")).splitlines()
    assert "east, west with --region" in said
    with pytest.raises(SystemExit, match="0"):
        main(shlex.split(command)[1:])
    assert workspace.lake.history("east")["load_mw"].tolist() == [0.001, 0.002, 0.003, 0.004]


@pytest.mark.parametrize(
    ("flag", "message"), [("load", "--column load=HEADER"), ("lod=x", "Choose from: load")]
)
def test_a_malformed_column_flag(tmp_path, flag, message):
    assert message in stlf(new_workspace(tmp_path / "ws"), "import", saved(tmp_path, CLEAN), "--column", flag)


@pytest.mark.parametrize("name", ["out.parquet", "out.csv"])
@pytest.mark.parametrize("timezone", [NEW_YORK, "Australia/Adelaide"])
def test_an_export_imports_to_the_same_history(tmp_path, name, timezone):
    first, second = (new_workspace(tmp_path / folder, timezone=timezone) for folder in "ab")
    history = clean(str(pd.Timestamp.now().date() - pd.Timedelta(days=4)), 8, timezone)
    history = history.assign(load_mw=history["load_mw"] / 7 - 140, operator_forecast_mw=1 / 3).drop(
        range(5, 9)
    )
    assert stlf(first, "import", saved(tmp_path, history)) == 0
    stored = first.lake.history("east")
    assert stored["temperature_forecast_c"].count() > 48
    assert stlf(first, "export", "--output", tmp_path / name) == 0
    assert stlf(second, "import", tmp_path / name) == 0
    pd.testing.assert_frame_equal(second.lake.history("east"), stored, check_exact=True)


def test_several_regions(tmp_path):
    first, second = (new_workspace(tmp_path / folder, ("east", "west")) for folder in "ab")
    histories = {"east": CLEAN, "west": CLEAN[["timestamp"]].assign(load_mw=CLEAN["load_mw"] * 2)}
    assert "--region" in stlf(first, "import", saved(tmp_path, CLEAN))
    assert "no history" in stlf(first, "export", "--output", tmp_path / "all.parquet")
    for region, history in histories.items():
        assert stlf(first, "import", saved(tmp_path, history), "--region", region) == 0
    assert stlf(first, "export", "--output", tmp_path / "all.parquet") == 0
    assert stlf(second, "import", tmp_path / "all.parquet") == 0
    for region, history in histories.items():
        assert_same(second.lake.history(region), history)


def test_neither_command_loads_prefect_or_mlflow(tmp_path):
    workspace = new_workspace(tmp_path / "ws")
    script = """
import sys
from flows.cli.app import app
app(["import", sys.argv[1]], standalone_mode=False)
app(["export", "--output", "out.parquet"], standalone_mode=False)
assert not {"prefect", "mlflow"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, saved(tmp_path, CLEAN)], cwd=workspace.root, check=True)
    assert_same(pd.read_parquet(workspace.root / "out.parquet"), CLEAN)
