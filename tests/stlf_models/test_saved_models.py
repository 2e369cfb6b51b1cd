"""Models that users have saved must open in every later release. If one fails here, mend the code."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from stlf_models import ModelError, load_model
from tests.stlf_models.freeze import DAY, FOLDER, NAMES


@pytest.mark.parametrize("name", [name for name in NAMES if name != "short-memory"])
def test_a_model_of_format_1_gives_its_recorded_forecast(name):
    model = load_model(FOLDER / name)
    forecast = model.predict(pd.read_parquet(FOLDER / "history.parquet"), DAY)
    recorded = pd.read_csv(FOLDER / name / "forecast.csv", parse_dates=["timestamp"])
    assert model.name == name
    assert forecast["timestamp"].tolist() == recorded["timestamp"].tolist()
    np.testing.assert_allclose(forecast["forecast_mw"], recorded["forecast_mw"], rtol=1e-4)
    # A setting added since needs a default, and what the next night reuses must still be there.
    assert model.carry_over().keys() <= model.settings().keys()


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"format_version": 3}, "Upgrade stlf"),
        ([], "damaged"),
        ({"format_version": 1, "estimators": 0, "model": {"estimator": 0}}, "damaged"),
        ({"format_version": 1, "estimators": 0, "model": {"class": "json:Gone", "state": {}}}, "not have"),
    ],
)
def test_a_newer_or_damaged_model_is_explained(document, message, tmp_path):
    folder = shutil.copytree(FOLDER / "naive", tmp_path / "naive")
    (folder / "model.json").write_text(json.dumps(document))
    with pytest.raises(ModelError, match=message):
        load_model(folder)
