"""`stlf explain`."""

import sys
from datetime import date, timedelta
from typing import TYPE_CHECKING

from flows.cli.options import HERE, DateOption, RegionOption, WorkspaceOption, parse_day
from flows.cli.table_files import OutputOption, check_output, write_table
from tasks.errors import UserError, is_mendable

if TYPE_CHECKING:
    import pandas as pd
    from rich.table import Table

    from tasks.explaining.explanation import Explanation
    from tasks.workspace import Workspace

_SIMILAR_COLUMNS = {"peak_mw": "Peak MW", "energy_mwh": "Energy MWh", "high_c": "High °C", "low_c": "Low °C"}


def command(
    day: DateOption = None,
    output: OutputOption = None,
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
) -> None:
    """Split a published forecast into its parts, and find the most similar past days."""
    asked = None if day is None else parse_day("--date", day)
    check_output(output)
    from flows.cli.output import console
    from tasks.explaining.explanation import explain
    from tasks.explaining.remade import Remade
    from tasks.workspace import Workspace

    opened = Workspace.open(workspace)
    regions, found, failures = opened.regions(region), {}, []
    for name in regions:
        try:
            remade = Remade.of(opened, name, asked or _newest_day(opened, name))
            found[name] = explain(remade)
        except Exception as error:
            if not is_mendable(error):
                raise
            failures.append(f"{name}: {error}")
            continue
        first = remade.published.iloc[0]
        console.print(
            f"{name}, {remade.day:%A %Y-%m-%d}, by {remade.maker}, is {first['status']}", style="bold"
        )
        if first["status"] != "ok":
            console.print(f"Reason: {first['reason']}")
        console.print(found[name].sentence)
        if not output:
            console.print(_parts_table(found[name]))
        if len(found[name].similar_days):
            console.print(_similar_table(found[name].similar_days))
    if output and found:
        write_table(table := _joined(found, named=len(regions) > 1), output)
        console.print(f"Wrote {len(table):,} hours of {', '.join(found)} to {output}.")
    if failures:
        raise UserError("\n".join(failures))


def _newest_day(workspace: "Workspace", region: str) -> date:
    """Tomorrow, or until that is published the newest day before it."""
    import pandas as pd

    tomorrow = pd.Timestamp.now(workspace.settings.regions[region].timezone).date() + timedelta(days=1)
    day: date = max(
        (day for day in workspace.lake.forecasts.days(region) if day <= tomorrow), default=tomorrow
    )
    if day < tomorrow:
        print(
            f"Warning: {region}: the newest day-ahead forecast is for {day}, not tomorrow.", file=sys.stderr
        )
    return day


def _joined(found: "dict[str, Explanation]", *, named: bool) -> "pd.DataFrame":
    """A part that a region lacks is 0 there."""
    import pandas as pd

    table = pd.concat([one.parts.assign(region=name) for name, one in found.items()]).fillna(0.0)
    regions = table.pop("region")
    return table.assign(region=regions.array) if named else table


def _parts_table(explanation: "Explanation") -> "Table":
    from flows.cli.tables import new_table
    from tasks.explaining.rounding import Rounding

    parts, labels = explanation.parts, explanation.labels
    rounding = Rounding.for_size(parts["forecast_mw"].abs().max())
    table = new_table("Hour", ["Forecast MW", *labels.values()])
    for hour in parts.to_dict("records"):
        usual, *others = rounding.shares([hour[name] for name in labels], rounding.steps(hour["forecast_mw"]))
        plain = map(rounding.written, (usual + sum(others), usual))
        table.add_row(hour["local_time"][11:16], *plain, *map(rounding.signed, others))
    return table


def _similar_table(days: "pd.DataFrame") -> "Table":
    from flows.cli.tables import new_table
    from tasks.units import megawatts

    columns = [name for name in _SIMILAR_COLUMNS if name in days]
    table = new_table("Most similar days", [_SIMILAR_COLUMNS[name] for name in columns])
    for row in days.to_dict("records"):
        cells = [f"{row[name]:.1f}" if name.endswith("_c") else megawatts(row[name]) for name in columns]
        table.add_row(f"{row['date']:%a %Y-%m-%d}", *cells)
    return table
