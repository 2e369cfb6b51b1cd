from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from flows.engine.regions import RegionsFailed
from stlf_models.forecasters.ridge import Ridge
from stlf_models.history.site import Site
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tasks.training.promotion import decide
from tests.copies import another_version, published, retrained, with_settings


def record(name, daily_error_mw):
    hours = pd.date_range("2014-01-01", periods=24 * len(daily_error_mw), freq="h", tz="UTC")
    forecast_mw = 100 + np.repeat(daily_error_mw, 24)
    return pd.DataFrame({"model": name, "timestamp": hours, "forecast_mw": forecast_mw, "actual_mw": 100.0})


@pytest.mark.parametrize(("gain_mw", "winner"), [(0.05, "old"), (2.0, "new")])
def test_another_recipe_must_be_significantly_better(gain_mw, winner):
    noise = np.random.default_rng(0).normal(size=28)
    records = {
        "old": record("old", np.full(28, 10.0)),
        "new": record("new", 10 - gain_mw + noise - noise.mean()),
    }
    champion = SimpleNamespace(model=SimpleNamespace(name="old"))
    decision = decide(records, champion, SimpleNamespace(site=Site("UTC"), days=range(28)))
    assert (decision.recipe, decision.promote) == (winner, True)
    assert decision.comparison.gain_mw == pytest.approx(gain_mw)


def test_a_better_recipe_replaces_the_champion_with_its_evidence(workspace):
    retrained(workspace, "2014-04-10T02:00", ["naive"])
    assert retrained(workspace, "2014-04-12T02:00", ["ridge"]).outcome == "is champion"
    night = Tracker(workspace, "east").runs("retrain")[0].data
    assert night.metrics["dm_p_value"] < 0.05
    assert night.metrics["dm_days"] == 13  # twelve of its own holdout, and the whole day since its fit
    assert "Diebold-Mariano" in night.tags["decision"]

    assert "stays champion" in retrained(workspace, "2014-04-13T02:00", ["naive"]).outcome
    assert Registry(workspace, "east").aliases() == {"champion": "2", "previous": "1", "challenger": "3"}


def test_a_broken_refit_leaves_the_champion(trained, monkeypatch):
    forecast = Ridge._forecast

    def biased_once_refitted(self, grid, days):
        return forecast(self, grid, days) * (1.2 if str(self.last_day_) == "2014-04-11" else 1)

    monkeypatch.setattr(Ridge, "_forecast", biased_once_refitted)
    with pytest.raises(RegionsFailed, match="refit was refused: its MAE"):
        retrained(trained, "2014-04-11T02:00", ["ridge"])
    assert Registry(trained, "east").aliases() == {"champion": "1", "challenger": "1"}


def test_after_a_refused_refit_the_reason_agrees_with_the_table(workspace, monkeypatch):
    forecast = Ridge._forecast

    def biased_once_refitted(self, grid, days):
        return forecast(self, grid, days) * (1.2 if str(self.last_day_) == "2014-04-11" else 1)

    monkeypatch.setattr(Ridge, "_forecast", biased_once_refitted)
    result = retrained(workspace, "2014-04-11T02:00")
    assert list(result.leaderboard["model"]) == ["ridge", "naive"]
    assert result.version.reason.startswith(
        "The refit of ridge was refused. naive has the lowest MAE of the remaining models"
    )


def test_a_champion_that_cannot_forecast_is_replaced_by_any_recipe(trained, monkeypatch):
    monkeypatch.setattr(Ridge, "_forecast", lambda *arguments: 1 / 0)
    assert retrained(trained, "2014-04-10T03:00", ["naive"]).outcome == "is champion"


def test_manual_promotion_sets_only_the_challenger(trained):
    retrained(with_settings(trained, promotion="manual"), "2014-04-11T02:00")
    assert Registry(trained, "east").aliases() == {"champion": "1", "challenger": "2"}


def test_a_champion_moved_by_hand_stays_until_it_is_released(trained, stlf):
    registry = Registry(trained, "east")
    registry.promote(another_version(registry))
    assert (registry.aliases()["champion"], registry.pin()) == ("2", None)
    registry.client.set_registered_model_alias("stlf-east", "champion", "1")
    pin = registry.pin()
    assert "pinned" in retrained(trained, "2014-04-12T02:00").outcome
    assert (registry.aliases()["champion"], registry.pin()) == ("1", pin)
    assert "v1 is released" in stlf("release", "--workspace", trained.root).out
    retrained(trained, "2014-04-13T02:00")
    assert registry.aliases() == {"champion": "4", "previous": "1", "challenger": "4"}


def test_a_promotion_by_hand_leaves_a_previous_champion_to_roll_back_to(trained, stlf):
    registry = Registry(with_settings(trained, promotion="manual"), "east")
    registry.client.set_registered_model_alias("stlf-east", "champion", another_version(registry).number)
    assert "ridge v1 is champion in place of ridge v2" in stlf("rollback", "--workspace", trained.root).out
    assert "previous" not in registry.aliases()


def test_a_champion_that_is_rejected_by_hand_does_not_become_the_fallback(trained):
    registry = Registry(trained, "east")
    for _ in range(2):
        registry.promote(another_version(registry))
    registry.client.set_registered_model_alias("stlf-east", "champion", "1")
    assert (registry.pin().version, registry.aliases()["previous"]) == ("1", "2")


def test_rollback_steps_back_one_champion_at_a_time(trained, stlf):
    registry = Registry(trained, "east")
    for _ in range(2):
        registry.promote(another_version(registry))
    for number in "21":
        assert f"ridge v{number} is champion" in stlf("rollback", "--workspace", trained.root).out
        assert registry.pin().version == number
    assert published(trained).forecast["model_version"].eq("1").all()
    done = stlf("rollback", "--workspace", trained.root)
    assert (done.code, "no earlier champion" in done.err) == (1, True)


@pytest.mark.parametrize(
    "step", ["set_model_version_tag", "set_registered_model_alias", "delete_registered_model_tag"]
)
def test_a_promotion_that_is_cut_off_is_not_taken_for_a_pin(trained, monkeypatch, step):
    registry = Registry(trained, "east")
    write = getattr(registry.client, step)

    def write_and_die(*arguments):
        write(*arguments)
        if "previous" not in arguments:
            raise KeyboardInterrupt

    monkeypatch.setattr(registry.client, step, write_and_die)
    with pytest.raises(KeyboardInterrupt):
        registry.promote(another_version(registry))
    after = Registry(trained, "east")
    assert after.pin() is None
    assert after.promote(another_version(after))


def test_a_replay_uses_no_model_from_its_future_and_leaves_the_champion(trained):
    early = published(trained, "2014-04-01T09:00")
    assert (early.status, "after this replay's moment" in early.reason) == ("fallback", True)
    assert "kept for replays" in retrained(trained, "2014-04-01T02:00").outcome
    replay = published(trained, "2014-04-01T09:00")
    assert (replay.status, set(replay.forecast["model_version"])) == ("ok", {"2"})
    assert Registry(trained, "east").aliases() == {"champion": "1", "challenger": "1"}
