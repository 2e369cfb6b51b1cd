"""Backtest the default configuration on every data set, beside mlforecast, and print Markdown tables."""

import tempfile
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.cases import LOCKDOWNS, TRAIN_DAYS, YEARS, Case
from benchmarks.harness import machine, markdown_table, parser, stlf, workspace_from_csv
from benchmarks.peer import NAME as PEER
from benchmarks.peer import peer_record
from stlf_models.evaluation.metrics import errors, local_days

_MODELS = ("ensemble", "mhs-mlp", "narx", "naive")
_OUTPUT = Path(__file__).parent / "output"
_MIDDAY = range(10, 15)
_DEEPEST = ("2020-03-23", "2020-04-19")  # the four weeks after the lockdown's first fall


def main() -> None:
    cases = {case.name: case for case in (*YEARS, *LOCKDOWNS)}
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=cases, default=list(cases), metavar="CASE")
    arguments.add_argument("--jobs", type=int, default=2, help="cases at a time (default: %(default)s)")
    options = arguments.parse_args()
    files = {cases[name]: cases[name].file(options.data) for name in options.only}
    found = Parallel(options.jobs, batch_size=1)(delayed(_run)(case, csv) for case, csv in files.items())
    records = dict(zip(files, found, strict=True))

    print(f"MAPE in %, fitted on up to {TRAIN_DAYS} days ({machine()})\n\n{_mape_table(records)}\n")
    print(f"The ensemble's bands\n\n{_band_table(records)}\n")
    for case in LOCKDOWNS:
        if case in records:
            print(f"{' · '.join(_conditions(case, records[case]))}\n\n{_weekly_table(case, records[case])}\n")


def _run(case: Case, csv: Path) -> pd.DataFrame:
    """Every model's rows, with the hour's temperature. They are also left in benchmarks/output."""
    output = _OUTPUT / f"{case.name}.parquet"
    with tempfile.TemporaryDirectory() as folder:
        workspace = workspace_from_csv(Path(folder), csv, case.data, case.site.timezone, case.site.holidays)
        stlf(
            *("backtest", "--workspace", folder, "--start", case.start, "--end", case.end),
            *("--models", ",".join(_MODELS), "--issue-time", case.issue_time, "--output", output),
            *("--train-days", TRAIN_DAYS, "--refit-days", case.refit_days),
        )
        history = workspace.lake.history(case.data, clean=True)
    ours = pd.read_parquet(output)
    rivals = [peer_record(history, case.site, *case.period, TRAIN_DAYS, case.refit_days)]
    if "operator_forecast_mw" in history:
        hours = history[history["timestamp"].isin(ours["timestamp"])]
        operator = {
            "model": "operator",
            "forecast_mw": hours["operator_forecast_mw"],
            "actual_mw": hours["load_mw"],
        }
        rivals.append(hours[["timestamp"]].assign(**operator))
    record = pd.concat([ours, *rivals]).merge(history[["timestamp", "temperature_c"]], how="left")
    record.to_parquet(output)
    return record


def _conditions(case: Case, record: pd.DataFrame) -> list[str]:
    weather = record.loc[record["model"] == "ensemble", "weather"].value_counts(normalize=True)
    kinds = [kind if share == 1 else f"{kind} {share:.1%}" for kind, share in weather.items()]
    return [case.data, f"{case.start} to {case.end}", case.issue_time, ", ".join(kinds)]


def _error(case: Case, record: pd.DataFrame, model: str, name: str, form: str = ".2f") -> str:
    rows = record[record["model"] == model]
    return format(errors(rows, case.site.timezone)[name], form) if len(rows) else ""


def _mape_table(records: dict[Case, pd.DataFrame]) -> str:
    models = (*_MODELS, PEER, "operator")
    rows = [
        [*_conditions(case, record), case.refit_days, *(_error(case, record, m, "mape_pct") for m in models)]
        for case, record in records.items()
    ]
    return markdown_table(["Data", "Period", "Issue", "Weather", "Refit days", *models], rows)


def _band_table(records: dict[Case, pd.DataFrame]) -> str:
    rows = []
    for case, record in records.items():
        hottest_c = record["temperature_c"].groupby(local_days(record, case.site.timezone)).transform("max")
        hot = record[hottest_c >= hottest_c.quantile(0.9)]
        midday = record[record["timestamp"].dt.tz_convert(case.site.timezone).dt.hour.isin(_MIDDAY)]
        coverage = [
            _error(case, part, "ensemble", "coverage_90_pct", ".1f") for part in (record, midday, hot)
        ]
        sizes = [_error(case, record, "ensemble", name, ".4g") for name in ("pinball_mw", "mae_mw")]
        rows.append([*_conditions(case, record)[:3], *coverage, *sizes])
    header = [
        "Data",
        "Period",
        "Issue",
        "In the 90% band, %",
        "10:00 to 15:00, %",
        "On the hottest tenth of days, %",
    ]
    return markdown_table([*header, "Pinball loss, MW", "MAE, MW"], rows)


def _weekly_table(case: Case, record: pd.DataFrame) -> str:
    rivals = [model for model in ("naive", PEER, "operator") if (record["model"] == model).any()]
    day = local_days(record, case.site.timezone)
    spans = {f"{monday:%F}": week for monday, week in record.groupby(day.dt.to_period("W").dt.start_time)}
    if case.end >= _DEEPEST[1]:
        spans[" to ".join(_DEEPEST)] = record[day.between(*_DEEPEST)]
    rows = []
    for name, week in spans.items():
        ours = errors(week[week["model"] == "ensemble"], case.site.timezone)
        bias_pct = 100 * ours["bias_mw"] / week["actual_mw"].mean()
        figures = [f"{ours['mape_pct']:.2f}", f"{bias_pct:+.1f}", f"{ours['coverage_90_pct']:.0f}"]
        rows.append([name, *figures, *(_error(case, week, model, "mape_pct") for model in rivals)])
    return markdown_table(["Week from", "ensemble", "its bias, %", "in its 90% band, %", *rivals], rows)


if __name__ == "__main__":
    main()
