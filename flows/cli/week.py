"""How published days are printed: one day by the hour, several by the day."""

from datetime import date

import pandas as pd
from rich.table import Table

from flows.cli.output import console
from flows.cli.tables import forecast_table, new_table
from tasks.publishing.caveats import STATUSES
from tasks.units import megawatts


def show_forecast(region: str, rows: pd.DataFrame) -> None:
    """`rows` have the published columns and `lead_days`."""
    days = {date.fromisoformat(day): hours for day, hours in rows.groupby(rows["local_time"].str[:10])}
    newest = rows.loc[rows["issued_at"].fillna(rows["timestamp"]).idxmax()]
    made = f"by {newest['model']}" + (f" v{newest['model_version']}" if newest["model_version"] else "")
    if pd.notna(newest["issued_at"]):
        made += f", issued {newest['issued_at']:%Y-%m-%d %H:%M} UTC"
    console.print(f"{region}: {_span(list(days))}, {made}", style="bold")
    if len(days) == 1:
        console.print(forecast_table(rows))
    console.print(_day_table(days))
    reasons: dict[str, list[date]] = {}
    for day, hours in days.items():
        for reason in dict.fromkeys(part for text in hours["reason"].dropna() for part in text.split("; ")):
            reasons.setdefault(reason, []).append(day)
    for reason, when in reasons.items():
        if reason:
            console.print(f"{_span(when, '%a %d %b')}: {reason}.")


def _day_table(days: dict[date, pd.DataFrame]) -> Table:
    table = new_table("Day", ["Lead", "Peak MW", "At", "90% band", "Energy MWh", "Status"])
    for day, hours in days.items():
        peak = hours.loc[hours["forecast_mw"].idxmax()]
        status = max(hours["status"].dropna(), key=lambda one: (*STATUSES, one).index(one), default="-")
        table.add_row(
            f"{day:%a %d %b}" + (f" ({len(hours)} h)" if len(hours) != 24 else ""),
            str(hours["lead_days"].min()),
            megawatts(peak["forecast_mw"]),
            peak["local_time"][11:16],
            f"{megawatts(peak['p05'])} to {megawatts(peak['p95'])}",
            megawatts(hours["forecast_mw"].sum()),
            status,
        )
    return table


def _span(days: list[date], form: str = "%A %d %B %Y") -> str:
    if len(days) > 2 and (days[-1] - days[0]).days == len(days) - 1:
        return f"{days[0]:{form}} to {days[-1]:{form}}"
    return ", ".join(f"{day:{form}}" for day in days)
