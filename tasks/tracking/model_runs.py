"""What a model's MLflow run holds. Retrains and backtests use the same names, so any two runs compare."""

from collections.abc import Iterable

import pandas as pd

from stlf_models.evaluation.metrics import errors, local_days
from stlf_models.forecasters.forecaster import Forecaster
from tasks.events.settings import Event, to_json
from tasks.tracking.run_charts import chart_model
from tasks.tracking.runs import Run

_WEATHER = {
    "observed": "observed weather in place of a forecast",
    "forecast": "archived weather forecasts",
    "missing": "no weather forecast",
}


def weather_used(record: pd.DataFrame, timezone: str) -> str:
    """Such as "observed weather in place of a forecast (56 days)"."""
    days = local_days(record, timezone).groupby(record["weather"].to_numpy()).nunique()
    kinds = [f"{words} ({days[kind]} days)" for kind, words in _WEATHER.items() if kind in days]
    return " and ".join(kinds) or "no weather"


def log_events(run: Run, events: Iterable[Event]) -> None:
    """The events that were taken out of the run's load."""
    if events := list(events):
        run.log(params={"events": len(events)})
        run.client.log_text(run.id, to_json(events), "events.json")


def log_errors(run: Run, model: Forecaster, record: pd.DataFrame, purpose: str) -> None:
    """Log the model's settings, and its errors on `record`."""
    site = model.site
    found, days = errors(record, site.timezone), local_days(record, site.timezone)
    first, last = days.min().date(), days.max().date()
    weather = weather_used(record, site.timezone)
    tested = {"issue_time": site.issue_time, "test_start": first, "test_end": last, "weather": weather}
    run.log(params={"model": model.name, **model.settings(), **tested}, metrics=found)
    run.describe(
        f"**{model.name}** {purpose}: MAPE {found['mape_pct']:.2f}%, MAE {found['mae_mw']:.4g} MW "
        f"from {first} to {last}, days that it was not fitted on. "
        f"Issued at {site.issue_time}, with {weather}."
    )
    chart_model(run, model, record)
