"""Errors and bands by lead, and what an intraday update gains, on ISO New England with observed weather."""

import tempfile
from datetime import timedelta
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.harness import data_file, machine, markdown_table, parser, stlf, workspace_from_csv
from stlf_models import Forecaster, create_model
from stlf_models.evaluation.metrics import errors, errors_by_lead
from stlf_models.evaluation.timeline import Timeline
from tasks.workspace import Workspace

_REGION, _TRAIN_DAYS, _REFIT_DAYS = "isone", 1095, 92
_CLOCKS, _EVERY_DAYS = ("09:00", "12:00", "15:00", "18:00", "21:00"), 3


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--start", default="2014-01-01", help="default: %(default)s")
    arguments.add_argument("--end", default="2014-12-31", help="default: %(default)s")
    arguments.add_argument("--model", default="ensemble", help="default: %(default)s")
    arguments.add_argument("--intraday", action="store_true", help="measure the updates instead of the leads")
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workspace = workspace_from_csv(Path(folder), data_file(options.data, f"{_REGION}.csv"), _REGION)
        table = (_updates if options.intraday else _leads)(
            workspace, options.model, options.start, options.end
        )
    period = f"{options.start} to {options.end}"
    print(f"{options.model}, {period}, issued at 09:00, observed weather ({machine()})\n\n{table}")


def _leads(workspace: Workspace, model: str, start: str, end: str) -> str:
    output = workspace.root / "leads.parquet"
    stlf(
        *("backtest", "--workspace", workspace.root, "--start", start, "--end", end, "--models", model),
        *("--train-days", _TRAIN_DAYS, "--refit-days", _REFIT_DAYS, "--days-ahead", 7, "--output", output),
    )
    found = errors_by_lead(pd.read_parquet(output), workspace.site(_REGION).timezone)
    rows = [
        [label, *(format(value, form) for value in found[name])]
        for label, name, form in (
            ("MAPE, %", "mape_pct", ".2f"),
            ("In the 90% band, %", "coverage_90_pct", ".1f"),
        )
    ]
    return markdown_table(["Lead, days", *map(str, found["lead_days"])], rows)


def _updates(workspace: Workspace, name: str, start: str, end: str) -> str:
    """One fit, then every third day. The rest of today is compared with the 09:00 forecast of those hours."""
    site, days = workspace.site(_REGION), pd.date_range(start, end, freq=f"{_EVERY_DAYS}D").date
    timeline = Timeline(workspace.lake.history(_REGION, clean=True), site)
    model = create_model(name, site).fit(timeline.training(site.issued_at(days[0]), _TRAIN_DAYS))
    morning, *later = Parallel(2)(delayed(_issued_at)(clock, model, timeline, days) for clock in _CLOCKS)
    rows = []
    for clock, update in zip(_CLOCKS[1:], later, strict=True):
        before = morning.merge(update[["timestamp", "lead_days"]])
        parts = [one[one["lead_days"] == lead] for lead in (0, 1) for one in (before, update)]
        rows.append([clock, *(f"{errors(part, site.timezone)['mape_pct']:.2f}" for part in parts)])
    return markdown_table(
        ["Update at", "Rest of today, 09:00", "Updated", "Tomorrow, 09:00", "Updated"], rows
    )


def _issued_at(clock: str, model: Forecaster, timeline: Timeline, days: list) -> pd.DataFrame:
    parts = []
    for day in days:
        as_of = pd.Timestamp(f"{day - timedelta(days=1)} {clock}", tz=timeline.site.timezone).tz_convert(
            "UTC"
        )
        parts.append(model.predict_days(timeline.outlook(as_of, day).frame, day, 1, as_of=as_of))
    record = pd.concat(parts, ignore_index=True)
    return record.assign(actual_mw=timeline.actuals(record["timestamp"]))


if __name__ == "__main__":
    main()
