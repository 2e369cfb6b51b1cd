"""Models that users have saved must open in every later release. If one fails here, mend the code."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from stlf_models import ModelError, load_model
from tests.stlf_models.freeze import DAY, FORMAT_1, NAMES, NEWEST, frozen


def test_every_model_is_frozen_in_the_newest_format():
    assert [folder.name for folder in frozen(NEWEST)] == sorted(NAMES)


@pytest.mark.parametrize(
    "folder", [*frozen(FORMAT_1), *frozen(NEWEST)], ids=lambda folder: f"{folder.parent.name}-{folder.name}"
)
def test_a_frozen_model_gives_its_recorded_forecast(folder):
    model = load_model(folder)
    forecast = model.predict(pd.read_parquet(folder.parent / "history.parquet"), DAY)
    recorded = pd.read_csv(folder / "forecast.csv", parse_dates=["timestamp"])
    assert model.name == folder.name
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
    folder = shutil.copytree(FORMAT_1 / "naive", tmp_path / "naive")
    (folder / "model.json").write_text(json.dumps(document))
    with pytest.raises(ModelError, match=message):
        load_model(folder)
