"""The tables that commands print."""

import math

import pandas as pd
from rich import box
from rich.table import Table

from tasks.units import counted, megawatts

_ERROR_COLUMNS = {
    "mape_pct": "MAPE %",
    "mae_mw": "MAE MW",
    "rmse_mw": "RMSE MW",
    "max_error_mw": "Max MW",
    "bias_mw": "Bias MW",
    "peak_mape_pct": "Peak %",
    "coverage_90_pct": "In band %",
}


def error_table(leaderboard: pd.DataFrame) -> Table:
    columns = [name for name in _ERROR_COLUMNS if name in leaderboard]
    table = new_table("Model", [_ERROR_COLUMNS[name] for name in columns])
    for row in leaderboard.to_dict("records"):
        table.add_row(row["model"], *(_cell(name, row[name]) for name in columns))
    return table


def lead_table(by_lead: pd.DataFrame) -> Table:
    """Rows of `errors_by_lead`, which may also have `is_update`."""
    columns = [name for name in ("mape_pct", "mae_mw", "peak_mape_pct", "coverage_90_pct") if name in by_lead]
    table = new_table("Lead", [*(_ERROR_COLUMNS[name] for name in columns), "Hours"])
    for row in by_lead.to_dict("records"):
        lead = {0: "rest of today", 1: "tomorrow"}.get(row["lead_days"], f"{row['lead_days']} days ahead")
        cells = [_cell(name, row[name]) for name in columns]
        table.add_row(
            f"{lead}, updated" if row.get("is_update") else lead, *cells, f"{row['hours_scored']:,.0f}"
        )
    return table


def unscored_hours(leaderboard: pd.DataFrame) -> list[str]:
    """Sentences that count what the errors leave out."""
    first, lines = leaderboard.iloc[0], []
    if missing := first["hours_missing"]:
        verb, whose = ("is", "its") if missing == 1 else ("are", "their")
        lines.append(
            f"{counted(missing, 'hour')} {verb} left out: {whose} load is missing or flagged as faulty, "
            "or an event says to ignore it."
        )
    if zero := first["hours_zero"]:
        lines.append(f"MAPE leaves out {counted(zero, 'hour')} with zero load.")
    for row in leaderboard[leaderboard["hours_not_forecast"] > 0].itertuples():
        lacking = counted(row.hours_not_forecast, "hour")
        lines.append(f"{row.model} has no forecast for {lacking}, so it ranks last.")
    return lines


def forecast_table(forecast: pd.DataFrame) -> Table:
    table = new_table("Local hour", ["Forecast MW", "p05", "p95"])
    for hour in forecast.itertuples():
        table.add_row(hour.local_time[11:16], *map(megawatts, (hour.forecast_mw, hour.p05, hour.p95)))
    return table


def new_table(first: str, numbers: list[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(first, no_wrap=True)
    for header in numbers:
        table.add_column(header, justify="right")
    return table


def _cell(column: str, value: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.2f}" if column.endswith("_pct") else megawatts(value)
