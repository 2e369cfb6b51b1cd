"""Errors of a record: rows of `model`, `timestamp`, `forecast_mw` and `actual_mw`."""

import numpy as np
import pandas as pd

from stlf_models.forecasters.bands import QUANTILES


def local_days(record: pd.DataFrame, timezone: str) -> pd.Series:
    """Each row's delivery day, as a timestamp without a zone."""
    return record["timestamp"].dt.tz_convert(timezone).dt.tz_localize(None).dt.normalize()


def errors(record: pd.DataFrame, timezone: str) -> dict[str, float]:
    """One model's errors. Bias is forecast less actual.

    Hours with no actual or no forecast are counted and left out; a zero actual is counted and left out of
    the percentages. A figure that no hour supports is NaN.
    """
    scored = record.dropna(subset=["forecast_mw", "actual_mw"]).reset_index(drop=True)
    error_mw = scored["forecast_mw"] - scored["actual_mw"]
    error_pct = _percent(error_mw, scored["actual_mw"])
    found = {
        "mape_pct": error_pct.mean(),
        "mae_mw": error_mw.abs().mean(),
        "rmse_mw": np.sqrt((error_mw**2).mean()),
        "max_error_mw": error_mw.abs().max(),
        "bias_mw": error_mw.mean(),
        **_peak_errors(scored, timezone),
        **_band_errors(scored),
        "hours_scored": len(scored),
        "hours_zero": (record["actual_mw"] == 0).sum(),
        "hours_missing": record["actual_mw"].isna().sum(),
        "hours_not_forecast": record["forecast_mw"].isna().sum(),
    }
    return {name: float(value) for name, value in found.items()}


def leaderboard(record: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """One row a model, best MAE first, except that those that failed to forecast some hours come last."""
    rows = [{"model": name, **errors(rows, timezone)} for name, rows in record.groupby("model", sort=False)]
    rows.sort(key=lambda row: (row["hours_not_forecast"] > 0, np.nan_to_num(row["mae_mw"], nan=np.inf)))
    return pd.DataFrame(rows)


def errors_by_lead(record: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """One model's errors, with a row for each of the record's `lead_days`."""
    return pd.DataFrame(
        [{"lead_days": lead, **errors(rows, timezone)} for lead, rows in record.groupby("lead_days")]
    )


def daily_mae(record: pd.DataFrame, timezone: str) -> pd.Series:
    """One model's mean absolute error, by delivery day."""
    error_mw = (record["forecast_mw"] - record["actual_mw"]).abs()
    return error_mw.groupby(local_days(record, timezone)).mean().dropna()


def _percent(error_mw: pd.Series, actual_mw: pd.Series) -> pd.Series:
    return 100 * (error_mw / actual_mw.where(actual_mw != 0)).abs()


def _peak_errors(scored: pd.DataFrame, timezone: str) -> dict[str, float]:
    """Over the days that have at least 20 scored hours."""
    day = local_days(scored, timezone)
    days = scored[day.map(day.value_counts()) >= 20].groupby(day)
    forecast, actual = (
        scored.loc[days[column].idxmax()].reset_index(drop=True) for column in ("forecast_mw", "actual_mw")
    )
    error_mw = forecast["forecast_mw"] - actual["actual_mw"]
    return {
        "peak_mape_pct": _percent(error_mw, actual["actual_mw"]).mean(),
        "peak_mae_mw": error_mw.abs().mean(),
        "peak_hour_error_h": (
            (forecast["timestamp"] - actual["timestamp"]).dt.total_seconds().abs() / 3600
        ).mean(),
    }


def _band_errors(scored: pd.DataFrame) -> dict[str, float]:
    if not set(QUANTILES) <= set(scored.columns) or (banded := scored.dropna(subset=list(QUANTILES))).empty:
        return {}
    actual = banded["actual_mw"]
    misses_mw = {level: actual - banded[name] for name, level in QUANTILES.items()}
    losses = [np.maximum(level * miss, (level - 1) * miss).mean() for level, miss in misses_mw.items()]
    return {
        "coverage_90_pct": 100 * actual.between(banded["p05"], banded["p95"]).mean(),
        "pinball_mw": float(np.mean(losses)),
    }
