"""What users' code and settings files name. A release may add to it, and never take away or rename."""

from dataclasses import fields
from pathlib import Path

import pytest

import data_lake
import stlf_models
from data_lake.columns import WEATHER_FORECASTS
from stlf_models import DEFAULT_MODELS, MODEL_NAMES, Site, create_model
from stlf_models.history.weather import FORECAST_OF
from tests.synthetic import synthetic_history

ENGINE = "train_days relevance redundancy max_inputs tune"
SETTINGS = {
    "ensemble": "members",
    "mhs-mlp": "nets hidden improvisations tune",
    "whole-day": "most_days",
    "short-memory": "penalty half_life_days recent_penalty",
    "narx": "nets hidden rounds weight_decay",
    "narx-lsa": "structure searched_on agents iterations trainer activation forgetting weight_decay",
    "ridge": "penalty",
    "gaussian-process": "most_days",
    "direct-mlp": "nets hidden steps",
    "mhs-mlp-paper": f"{ENGINE} hidden weight_bound validation_days evaluations memory hmcr par beta batch",
    "narx-paper": "hidden restarts epochs stepwise",
    "bptt": "hidden train_days epochs",
    "rprop-mlp": "hidden train_days epochs",
    "fitnet": "hidden restarts epochs",
    "rbf": f"{ENGINE} units width penalty",
    "armax": "order train_days",
    "state-space": "order train_days",
    "bagged-trees": "trees leaf_hours",
    "naive": "",
    "vanilla": "",
    "daily-energy": "input_set trainer hidden nets",
}


@pytest.mark.parametrize(
    ("package", "names"),
    [
        (data_lake, "Added Entry Lake LakeError Ledger Retracted"),
        (
            stlf_models,
            "DEFAULT_MODELS MODEL_NAMES Diverged Forecaster ModelError NotEnoughHistory Site create_model "
            "forecast_parts load_model save_model",
        ),
    ],
)
def test_exported_names(package, names):
    assert set(package.__all__) == set(names.split()) <= set(vars(package))


def test_model_names():
    assert {*MODEL_NAMES, "daily-energy"} == set(SETTINGS)
    assert DEFAULT_MODELS == ("ensemble", "mhs-mlp", "narx", "narx-lsa", "naive")


@pytest.mark.parametrize("name", SETTINGS)
def test_each_models_settings(name):
    model = create_model(name, Site("UTC"))
    assert model.name == name
    assert set(model.settings()) == {"seed", *SETTINGS[name].split()}


def test_a_sites_fields():
    assert [field.name for field in fields(Site)] == ["timezone", "holidays", "issue_time", "delay_hours"]


def test_the_lake_and_the_models_name_the_weather_alike():
    assert FORECAST_OF == WEATHER_FORECASTS


def test_the_model_that_the_architecture_page_shows_works():
    page = (Path(__file__).parents[1] / "docs/architecture.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec(page.split("```python")[1].split("```")[0], names)
    history = synthetic_history(days=40, timezone="UTC")
    model = names["MeanDay"](site=Site("UTC")).fit(history)
    by_hour_mw = history["load_mw"].groupby(history["timestamp"].dt.hour).mean()
    assert model.predict(history, "2014-02-09")["forecast_mw"].tolist() == pytest.approx(by_hour_mw.tolist())
