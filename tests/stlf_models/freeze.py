"""`python -m tests.stlf_models.freeze` adds each model that the newest format lacks, and replaces none."""

from pathlib import Path

import numpy as np
import pandas as pd

from stlf_models import MODEL_NAMES, Site, create_model, save_model
from stlf_models.catalog import model_class
from stlf_models.history.sun import sun_height
from tests.synthetic import synthetic_history

FORMAT_1, NEWEST = Path(__file__).parent / "format_1", Path(__file__).parent / "format_2"
NAMES = (*MODEL_NAMES, "daily-energy")
DAY = "2015-05-13"  # with no public holiday in the weeks before it that a new calendar could rename
_SITE = Site("America/New_York", "US")
_SMALLER = {
    "bagged-trees": {"trees": 2, "leaf_hours": 200},
    "direct-mlp": {"hidden": 4},
    "gaussian-process": {"most_days": 30},
    "whole-day": {"most_days": 30},
    "rbf": {"units": 30},
}
# Sunshine comes from radiation, or else from cloud, or else from the air.
_DENIED = {"gaussian-process": "solar", "mhs-mlp": "solar", "narx": "solar|cloud", "whole-day": "solar|cloud"}


def frozen(folder):
    return sorted(path for path in folder.iterdir() if path.is_dir())


def _history(days=408):
    """Over a year, with panels, own inputs and archived forecasts, so that every part has work to do."""
    history, rng = synthetic_history("2014-04-01", days=days), np.random.default_rng(0)
    cloud, running = rng.random(days).repeat(24), rng.integers(2, size=2 * days).repeat(12)
    sun = np.maximum(sun_height(pd.date_range("2014-04-01", periods=days), _SITE.timezone), 0).ravel()
    history = history.assign(solar_wm2=900 * sun * (1 - 0.75 * cloud**3.4), cloud_cover_pct=100 * cloud)
    history["load_mw"] += 100 * running - 0.2 * history["solar_wm2"]
    for name in ("temperature_c", "dew_point_c", "solar_wm2", "cloud_cover_pct"):
        history["_forecast_".join(name.rsplit("_", 1))] = history[name].rolling(3, min_periods=1).mean() + 1
    history["input:plant"] = running
    history["input:operator"] = history["load_mw"] * rng.normal(1, 0.005, len(history))
    return history.round(dict.fromkeys(history.columns[1:], 1))


def _freeze():
    history = _history()
    NEWEST.mkdir(exist_ok=True)
    if not (NEWEST / "history.parquet").exists():
        history.tail(24 * 73).to_parquet(NEWEST / "history.parquet", index=False)
    recent = pd.read_parquet(NEWEST / "history.parquet")
    for name in NAMES:
        if not (NEWEST / name).exists():
            settings = model_class(name).quick | _SMALLER.get(name, {})
            given = history.filter(regex=f"^(?!{_DENIED[name]})") if name in _DENIED else history
            model = create_model(name, _SITE, **settings).fit(given[:-48])
            save_model(model, NEWEST / name)
            model.predict(recent, DAY).to_csv(NEWEST / name / "forecast.csv", index=False)


if __name__ == "__main__":
    _freeze()
