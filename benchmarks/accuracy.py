"""Backtest the default configuration on every data set, beside mlforecast, and print Markdown tables."""

import tempfile
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.harness import data_file, machine, markdown_table, parser, stlf, workspace_from_csv
from benchmarks.peer import NAME as PEER
from benchmarks.peer import peer_record
from stlf_models.evaluation.metrics import errors, local_days

_MODELS = ("ensemble", "mhs-mlp", "narx", "naive")
_TRAIN_DAYS = 1095
_OUTPUT = Path(__file__).parent / "output"
_PLACES = {
    "isone": ("America/New_York", "US"),
    "isone-eia930": ("America/New_York", "US"),
    "nyiso-nyc": ("America/New_York", "US-NY"),
    "vic-elec": ("Australia/Melbourne", "AU-VIC"),
    "wpd-stentaway": ("Europe/London", "GB-ENG"),
    "postcovid": ("UTC", None),
}


@dataclass(frozen=True)
class Case:
    data: str
    start: str
    end: str
    issue_time: str = "09:00"
    refit_days: int = 92

    @property
    def name(self) -> str:
        return f"{self.data}-{self.start[:4]}-{self.issue_time[:2]}"

    @property
    def timezone(self) -> str:
        return _PLACES[self.data][0]


_YEARS = (
    Case("isone", "2014-01-01", "2014-12-31", "24:00"),
    Case("isone", "2014-01-01", "2014-12-31"),
    Case("isone", "2005-12-31", "2006-12-30", "24:00", refit_days=365),
    Case("nyiso-nyc", "2018-01-01", "2018-12-31"),
    Case("isone-eia930", "2017-01-01", "2017-12-31"),
    Case("vic-elec", "2014-01-01", "2014-12-31"),
    Case("wpd-stentaway", "2019-03-01", "2020-02-29"),
    Case("postcovid", "2019-01-01", "2019-08-31"),
)
# New York City's file ends on 2020-03-31, so the months after come from the other set that has a lockdown.
_LOCKDOWNS = (
    Case("postcovid", "2020-03-02", "2020-06-28", refit_days=7),
    Case("nyiso-nyc", "2020-03-02", "2020-03-31", refit_days=7),
)


def main() -> None:
    cases = {case.name: case for case in (*_LOCKDOWNS, *_YEARS)}  # the longest first
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=cases, default=list(cases), metavar="CASE")
    arguments.add_argument("--jobs", type=int, default=2, help="cases at a time (default: %(default)s)")
    options = arguments.parse_args()
    files = {cases[name]: data_file(options.data, f"{cases[name].data}.csv") for name in options.only}
    found = Parallel(options.jobs, batch_size=1)(delayed(_run)(case, csv) for case, csv in files.items())
    records = dict(zip(files, found, strict=True))

    years = {case: records[case] for case in _YEARS if case in records}
    print(f"MAPE in %, fitted on up to {_TRAIN_DAYS} days ({machine()})\n\n{_mape_table(years)}\n")
    print(f"The ensemble's bands\n\n{_band_table(years)}\n")
    for case in _LOCKDOWNS:
        if case in records:
            print(f"{' · '.join(_conditions(case, records[case]))}\n\n{_weekly_table(case, records[case])}\n")


def _run(case: Case, csv: Path) -> pd.DataFrame:
    """Every model's rows, with the hour's temperature. They are also left in benchmarks/output."""
    output = _OUTPUT / f"{case.name}.parquet"
    with tempfile.TemporaryDirectory() as folder:
        workspace = workspace_from_csv(Path(folder), csv, case.data, *_PLACES[case.data])
        stlf(
            *("backtest", "--workspace", folder, "--start", case.start, "--end", case.end),
            *("--models", ",".join(_MODELS), "--issue-time", case.issue_time, "--output", output),
            *("--train-days", _TRAIN_DAYS, "--refit-days", case.refit_days),
        )
        history = workspace.lake.history(case.data, clean=True)
    ours = pd.read_parquet(output)
    site = replace(workspace.site(case.data), issue_time=case.issue_time)
    period = date.fromisoformat(case.start), date.fromisoformat(case.end)
    rivals = [peer_record(history, site, *period, _TRAIN_DAYS, case.refit_days)]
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
    return format(errors(rows, case.timezone)[name], form) if len(rows) else ""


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
        hottest_c = record["temperature_c"].groupby(local_days(record, case.timezone)).transform("max")
        hot = record[hottest_c >= hottest_c.quantile(0.9)]
        coverage = [_error(case, part, "ensemble", "coverage_90_pct", ".1f") for part in (record, hot)]
        sizes = [_error(case, record, "ensemble", name, ".4g") for name in ("pinball_mw", "mae_mw")]
        rows.append([*_conditions(case, record)[:3], *coverage, *sizes])
    header = ["Data", "Period", "Issue", "In the 90% band, %", "On the hottest tenth of days, %"]
    return markdown_table([*header, "Pinball loss, MW", "MAE, MW"], rows)


def _weekly_table(case: Case, record: pd.DataFrame) -> str:
    rivals = [model for model in ("naive", PEER, "operator") if (record["model"] == model).any()]
    day = local_days(record, case.timezone)
    rows = []
    for monday, week in record.groupby(day - pd.to_timedelta(day.dt.day_of_week, unit="D")):
        ours = errors(week[week["model"] == "ensemble"], case.timezone)
        bias_pct = 100 * ours["bias_mw"] / week["actual_mw"].mean()
        figures = [f"{ours['mape_pct']:.2f}", f"{bias_pct:+.1f}", f"{ours['coverage_90_pct']:.0f}"]
        rows.append([f"{monday:%F}", *figures, *(_error(case, week, model, "mape_pct") for model in rivals)])
    return markdown_table(["Week from", "ensemble", "its bias, %", "in its 90% band, %", *rivals], rows)


if __name__ == "__main__":
    main()
