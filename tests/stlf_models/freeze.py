"""`python -m tests.stlf_models.freeze` adds each new model to the frozen ones. It never replaces one."""

from pathlib import Path

import pandas as pd

from stlf_models import MODEL_NAMES, Site, create_model, save_model
from stlf_models.catalog import model_class
from tests.synthetic import synthetic_history

FOLDER = Path(__file__).parent / "format_1"
NAMES = (*MODEL_NAMES, "daily-energy")
DAY = "2015-05-13"  # with no public holiday in the weeks before it that a new calendar could rename
_SMALLER = {
    "bagged-trees": {"trees": 2, "leaf_hours": 200},
    "direct-mlp": {"hidden": 4},
    "gaussian-process": {"most_days": 30},
    "rbf": {"units": 30},
}


def _freeze():
    # Over a year, with archived forecasts, so that seasons and forecast errors are part of what is learned.
    history = synthetic_history("2014-04-01", days=408)
    history["temperature_forecast_c"] = history["temperature_c"].rolling(3, min_periods=1).mean() + 1
    history = history.drop(columns="dew_point_c").round(dict.fromkeys(history.columns[1:], 1))
    FOLDER.mkdir(exist_ok=True)
    if not (FOLDER / "history.parquet").exists():
        history.tail(24 * 73).to_parquet(FOLDER / "history.parquet", index=False)
    recent = pd.read_parquet(FOLDER / "history.parquet")
    for name in NAMES:
        if not (FOLDER / name).exists():
            settings = model_class(name).quick | _SMALLER.get(name, {})
            model = create_model(name, Site("America/New_York", "US"), **settings).fit(history[:-48])
            save_model(model, FOLDER / name)
            model.predict(recent, DAY).to_csv(FOLDER / name / "forecast.csv", index=False)


if __name__ == "__main__":
    _freeze()
