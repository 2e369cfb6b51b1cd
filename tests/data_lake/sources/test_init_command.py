import subprocess
import sys

import pytest

from data_lake.sources.presets import presets
from data_lake.sources.providers import operator_feeds
from stlf_models.history.calendar import holiday_names
from stlf_models.history.site import Site
from tasks.workspace import Workspace
from tests.data_lake.sources.conftest import days


def test_every_preset_is_a_region_that_can_be_fetched(feeds):
    session = feeds("nyiso")[0].session
    for name, preset in presets().items():
        site = Site(preset.timezone, preset.holidays, delay_hours=preset.delay_hours)
        new_year = site.hours(days("2026-01-01").first).tz_convert(site.timezone).tz_localize(None)
        assert holiday_names(new_year[:1], site.holidays)[0], name
        assert operator_feeds(session, preset.source)[0].column == "load_mw"
        assert len(preset.places) > 1
        # A slip of a sign or a digit would put a city far from its clock's meridian, or from its neighbours.
        meridian = (
            15 * days("2026-01-01").hours()[0].tz_convert(site.timezone).utcoffset().total_seconds() / 3600
        )
        assert all(
            abs(place.longitude - meridian) < 25 and 24 < place.latitude < 66 for place in preset.places
        )


def test_alone_it_lists_presets_keys_and_the_weathers_terms(stlf):
    result = stlf("init")
    assert result.code == 0
    for text in (*presets(), "Needs no key", "EIA_API_KEY", "ISONE_PASSWORD", "non-commercial"):
        assert text in result.out


def test_preset_makes_a_workspace_and_names_its_key(stlf, tmp_path):
    result = stlf("init", tmp_path / "ws", "--preset", "pjm")
    region = Workspace.open(tmp_path / "ws").settings.regions["pjm"]
    assert (region.source.area, region.delay_hours, len(region.places)) == ("RTO", 9, 8)
    assert "PJM_API_KEY" in result.out and "non-commercial" in result.out
    assert "s3cret" not in result.out + (tmp_path / "ws/stlf.toml").read_text()


def test_second_region_keeps_what_the_user_wrote(stlf, tmp_path):
    stlf("init", tmp_path, "--region", "mine", "--timezone", "Asia/Kolkata", "--holidays", "IN")
    path = tmp_path / "stlf.toml"
    path.write_text("# ours\ntrain_days = 400\n" + path.read_text())
    before = path.read_text()
    for _ in range(2):
        assert stlf("init", tmp_path, "--preset", "nyiso-nyc", "--region", "city").code == 0
    assert path.read_text().startswith(before)
    assert list(Workspace.open(tmp_path).settings.regions) == ["mine", "city"]
    after = path.read_text()
    assert "already has" in stlf("init", tmp_path, "--region", "mine", "--timezone", "UTC").err
    assert path.read_text() == after


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ([], "--preset"),
        (["--preset", "nyiso-ny"], "Did you mean nyiso-nyc"),
        (["--region", "a"], "--timezone"),
        (["--region", "a", "--timezone", "Mars/Olympus"], "Mars/Olympus"),
        (["--region", "a", "--timezone", "UTC", "--holidays", "US-XX"], "US-XX"),
        (["--region", "../a", "--timezone", "UTC"], "cannot name a region"),
    ],
)
def test_bad_options_are_named_and_write_nothing(options, complaint, stlf, tmp_path):
    result = stlf("init", tmp_path / "ws", *options)
    assert result.code == 1 and complaint in result.err
    assert not (tmp_path / "ws").exists()


def test_it_imports_neither_prefect_nor_mlflow(tmp_path):
    script = (
        "import sys; from flows.cli.app import app; app(sys.argv[1:], standalone_mode=False);"
        "sys.exit(bool({'prefect', 'mlflow'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", script, "init", tmp_path, "--preset", "isone"], check=True)
    assert (tmp_path / "stlf.toml").exists()
