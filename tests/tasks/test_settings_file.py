import re

import pandas as pd
import pytest

from tasks.errors import UserError
from tasks.settings import RegionSettings, Settings
from tasks.training.recipes import recipes
from tasks.workspace import Workspace
from tests.copies import MANUAL

NEW_YORK = {"timezone": "America/New_York"}
REGION = '\n[regions.east]\ntimezone = "UTC"\n'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("train_dayz = 3" + REGION, "train_dayz is not a setting"),
        (REGION + "zone = 1", "regions.east.zone is not a setting"),
        ("[regions.east]", "regions.east.timezone is missing"),
        ('[regions.east]\ntimezone = "Mars"', "'Mars' is no time zone"),
        (REGION + 'issue_time = "25:00"', "no time of day"),
        ('promotion = "maybe"' + REGION, "'auto' or 'manual'"),
        ("format_version = 2\nnew_key = 1", "Upgrade stlf"),
        ("models = [", "not valid TOML"),
        ('models = ["naive", "rigde"]' + REGION, "models: there is no model 'rigde'. Write 'ridge'"),
        ('models = ["daily-energy"]' + REGION, "daily_energy = true"),
        ("[model_settings.mhs_mlp]" + REGION, "no model 'mhs_mlp'. Write 'mhs-mlp'"),
        ('[model_settings.ensemble]\nmembers = ["NARX"]' + REGION, "no model 'NARX' .* Write 'narx'"),
        ('[model_settings.ensemble]\nmembers = ["ensemble"]' + REGION, "ensemble's members"),
        (REGION + 'models = ["ridge"]', r"models is under \[regions.east\], but belongs at the top"),
        ("[sources]\nkeep_days = 3" + REGION, r"keep_days is under \[sources\], but belongs at the top"),
        ("[regions]\nkeep_days = 3" + REGION, r"keep_days is under \[regions\], but belongs at the top"),
        (REGION + "[model_settings.ridge]\nkeep_days = 3", "keep_days is under .* belongs at the top"),
        ('timezone = "UTC"\n[regions.east]', r"at the top of the file, but belongs under \[regions.NAME\]"),
        (REGION + "backfill_days = 9", r"belongs under \[sources\]"),
    ],
)
def test_a_mistake_is_named_in_one_line(tmp_path, text, complaint):
    (tmp_path / "stlf.toml").write_text(text)
    with pytest.raises(UserError, match=complaint) as caught:
        Workspace.open(tmp_path)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("name", ["../up", "a/b", "o'hare", "", "-x", "a b", "x\n", "y" * 64])
def test_an_unsafe_region_name_writes_nothing(tmp_path, name):
    with pytest.raises(UserError, match="cannot name a region"):
        Workspace.create(tmp_path / "new", name, NEW_YORK)
    assert not (tmp_path / "new").exists()


def test_an_unknown_holiday_calendar_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match="XX"):
        Workspace.create(tmp_path / "new", "east", {**NEW_YORK, "holidays": "XX"})
    assert not (tmp_path / "new").exists()


def test_adding_a_region_keeps_the_rest(tmp_path):
    Workspace.create(tmp_path, "east", NEW_YORK, keep_days=9)
    path = tmp_path / "stlf.toml"
    path.write_text("# ours\n" + path.read_text())
    places = [{"latitude": 1.0, "longitude": 2.0}]
    workspace = Workspace.create(tmp_path, "west", {"timezone": "UTC", "places": places})
    assert workspace.regions() == ["east", "west"]
    assert workspace.settings.keep_days == 9
    assert path.read_text().startswith("# ours")
    for name in ("east", "EAST"):
        with pytest.raises(UserError, match=r"already has|differ only in case"):
            Workspace.create(tmp_path, name, {"timezone": "UTC"})
    assert Workspace.open(tmp_path) == workspace


@pytest.mark.parametrize(
    ("as_of", "utc"),
    [
        ("2014-06-01T09:00", "2014-06-01T13:00Z"),
        ("2014-06-01 09:00+02:00", "2014-06-01T07:00Z"),
        ("2014-06-01T24:00", "2014-06-02T04:00Z"),
        ("2014-03-09T02:00", "2014-03-09T07:00Z"),
        ("2014-11-02T01:30", "2014-11-02T05:30Z"),
    ],
)
def test_as_of_is_local_time_unless_it_has_an_offset(tmp_path, as_of, utc):
    assert Workspace.create(tmp_path, "east", NEW_YORK).moment(as_of, "east") == pd.Timestamp(utc)


def test_model_settings_take_the_types_of_their_fields(tmp_path):
    tables = {"ensemble": {"members": ["ridge", "naive"]}, "ridge": {"seed": 3}}
    workspace = Workspace.create(tmp_path, "east", NEW_YORK, model_settings=tables)
    found = recipes(workspace, workspace.site("east"), ["ensemble"])
    assert list(found) == ["ensemble", "ridge", "naive"]
    assert found["ridge"].seed == 3


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"ridge": {"sead": 1}}, "no setting 'sead'"),
        ({"ridge": {"seed": "many"}}, "model_settings.ridge.seed"),
    ],
)
def test_a_wrong_model_setting_is_named(tmp_path, tables, complaint):
    workspace = Workspace.create(tmp_path, "east", NEW_YORK, model_settings=tables)
    with pytest.raises((UserError, ValueError), match=complaint):
        recipes(workspace, workspace.site("east"), ["ridge"])


def test_the_manual_names_every_setting_and_its_example_loads(tmp_path):
    assert [
        key for key in [*Settings.model_fields, *RegionSettings.model_fields] if f"`{key}`" not in MANUAL
    ] == []
    (tmp_path / "stlf.toml").write_text(re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
    workspace = Workspace.open(tmp_path)
    assert recipes(workspace, workspace.site(workspace.one_region()), workspace.settings.models)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["publish", "--region", "west"], "no region 'west'"),
        (["publish", "--as-of", "1/6/2014"], "not a time"),
        (["retrain", "--models", "naive,prophet"], "no model 'prophet'"),
        (["run", "--models", "daily-energy"], "daily_energy = true"),
        (["backtest", "--start", "2014-02-30", "--end", "2014-03-01"], "not a date"),
        (["backtest", "--start", "2014-03-02", "--end", "2014-03-01"], "before --start"),
    ],
)
def test_a_typing_error_is_refused_before_any_server_starts(tmp_path, stlf, arguments, complaint):
    Workspace.create(tmp_path, "east", NEW_YORK)
    done = stlf(*arguments, "--workspace", tmp_path)
    assert done.code == 1
    assert complaint in done.err
    assert not (tmp_path / ".prefect").exists()


def test_help_loads_nothing_heavy(stlf_process):
    done = stlf_process("--help", PYTHONPROFILEIMPORTTIME="1")
    loaded = {line.rsplit("|", 1)[-1].strip() for line in done.err.splitlines()}
    assert "backtest" in done.out
    assert "typer" in loaded
    assert not loaded & {"prefect", "mlflow", "pandas", "numpy", "pydantic"}
