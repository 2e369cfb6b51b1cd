"""How published days are printed: one day by the hour, several by the day."""

import pandas as pd
from rich.table import Table

from flows.cli.output import console
from flows.cli.tables import forecast_table, new_table
from tasks.publishing.digest import Day, by_day, reason_lines, span
from tasks.units import megawatts


def show_forecast(region: str, rows: pd.DataFrame, timezone: str) -> None:
    """`rows` have the published columns and `lead_days`."""
    days = by_day(rows)
    newest = rows.loc[rows["issued_at"].fillna(rows["timestamp"]).idxmax()]
    made = f"by {newest['model']}" + (f" v{newest['model_version']}" if newest["model_version"] else "")
    if pd.notna(newest["issued_at"]):
        made += f", issued {newest['issued_at'].tz_convert(timezone):%Y-%m-%d %H:%M %Z}"
    console.print(f"{region}: {span([one.day for one in days])}, {made}", style="bold")
    if len(days) == 1:
        console.print(forecast_table(rows))
    console.print(_day_table(days))
    for line in reason_lines(days):
        console.print(line)


def _day_table(days: list[Day]) -> Table:
    table = new_table("Day", ["Lead", "Peak MW", "At", "90% band", "Energy MWh", "Status"])
    for one in days:
        hours, peak = one.hours, one.peak
        table.add_row(
            f"{one.day:%a %d %b}" + (f" ({len(hours)} h)" if len(hours) != 24 else ""),
            str(hours["lead_days"].min()),
            megawatts(peak["forecast_mw"]),
            peak["local_time"][11:16],
            f"{megawatts(peak['p05'])} to {megawatts(peak['p95'])}",
            megawatts(hours["forecast_mw"].sum()),
            one.status,
        )
    return table
