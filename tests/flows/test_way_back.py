"""After `undo`, the champion and the next publication are what they would have been."""

import shutil

import pandas as pd
import pytest

from tasks.tracking.registry import Registry
from tasks.workspace import Workspace
from tests.copies import published
from tests.synthetic import synthetic_history

pytestmark = pytest.mark.usefixtures("no_charts")
HISTORY = synthetic_history(days=120)
LATER = pd.Timestamp("2014-05-01", tz="UTC")


def days(first, last):
    return HISTORY[HISTORY["timestamp"].between(f"2014-{first}T04:00Z", f"2014-{last}T03:00Z")]


def put(workspace, frame):
    workspace.lake.add("east", frame, source="import", now=pd.Timestamp.now("UTC"))


def crown(workspace, registry):
    """A champion that has learned from the lake as it is now, with no retrain."""
    first, revision = registry.versions()[-1], workspace.lake.ledger("east").revision
    version = registry.register(
        first.run_id, model="ridge", as_of=LATER, data_until=LATER, reason="", revision=revision
    )
    assert registry.promote(version)


def serving(registry):
    return [version.number for version in registry.serving(LATER)[0]]


def tagged(registry):
    versions = registry.client.search_model_versions()
    return {str(one.version) for one in versions if "learned_from_withdrawn_values" in one.tags}


def test_a_forced_import_that_is_undone_leaves_no_trace_in_the_next_forecast(trained, stlf, tmp_path):
    spared = Workspace.open(shutil.copytree(trained.root, tmp_path / "spared"))
    neighbour = days("04-01", "04-13").assign(load_mw=HISTORY["load_mw"] * 3.7)
    neighbour.to_csv(tmp_path / "connecticut.csv", index=False)

    def here(*arguments):
        return stlf(*arguments, "--workspace", trained.root)

    assert "another region's" in here("import", tmp_path / "connecticut.csv").err
    assert here("import", tmp_path / "connecticut.csv", "--force").code == 0
    assert here("run", "--as-of", "2014-04-11T09:00").code == 0
    registry = Registry(trained, "east")
    registry.promote(registry.versions()[0])  # as if the change had lasted
    wrong = published(trained, "2014-04-12T09:00").forecast
    assert set(wrong["model_version"]) != {"1"} and wrong["forecast_mw"].max() > 2000

    said = here("undo").out
    assert "stops serving. ridge v1 serves in its place" in said and "2014-04-13 was made from" in said
    ours, theirs = (published(one, "2014-04-12T09:00") for one in (trained, spared))
    assert ours.status == "ok" and ours.changed
    pd.testing.assert_frame_equal(ours.forecast, theirs.forecast, check_exact=True)


def test_a_forecast_from_wrong_weather_is_replaced_after_its_undo(trained, stlf):
    """No model learned from tomorrow's weather, so the champion stays."""
    tomorrow = days("04-11", "04-12")
    too_warm = tomorrow[["timestamp"]].assign(temperature_forecast_c=tomorrow["temperature_c"] + 9)
    put(trained, too_warm)
    before = published(trained).forecast
    said = stlf("undo", "--workspace", trained.root).out
    assert "ridge v1, learned from no withdrawn value" in said and "2014-04-11 was made from" in said
    after = published(trained)
    assert after.changed and not after.forecast["forecast_mw"].equals(before["forecast_mw"])
    assert (
        "was made from"
        not in stlf("forget", "--from", "2014-04-20", "--to", "2014-04-20", "--workspace", trained.root).out
    )


def test_champions_that_learned_from_withdrawn_values_step_aside_and_come_back(trained, stlf):
    registry, lake = Registry(trained, "east"), trained.lake
    crown(trained, registry)
    put(trained, days("04-01", "04-08").assign(load_mw=5.0))
    for _ in range(3):
        crown(trained, registry)
    registry.roll_back()
    assert serving(registry) == ["4", "3"]

    assert "until `stlf release`" in stlf("undo", "--workspace", trained.root).out
    assert serving(registry) == ["2", "1"] and registry.set_aside().number == "4"
    assert registry.standing_in() == {"2", "3", "4"}
    assert (registry.aliases()["champion"], tagged(registry)) == ("2", {"3", "4", "5"})
    assert registry.pin().version == "4"
    stlf("undo", 2, "--workspace", trained.root)
    assert serving(registry) == ["4", "3"] and registry.set_aside() is None
    assert (registry.aliases()["champion"], tagged(registry)) == ("4", set())

    stlf("undo", "--workspace", trained.root)
    registry.release()
    crown(trained, registry)
    assert serving(registry) == ["6", "2"] and registry.roll_back()[1].number == "2"

    lake.forget("east", HISTORY["timestamp"][0], HISTORY["timestamp"][1], now=LATER)
    registry.show_withdrawals(lake.ledger("east"))
    assert registry.serving(LATER) == ([], None) and "champion" not in registry.aliases()
    assert "withdrawn" in (fallback := published(trained)).reason and fallback.status == "fallback"
