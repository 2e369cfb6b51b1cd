"""What own inputs are worth: a made-up plant and a column of noise on real load, and operators' forecasts.

Each case is stored by `stlf import --input`, and backtested from its lake.
"""

import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_file, machine, markdown_table, parser, stlf
from stlf_models import Site, create_model
from stlf_models.evaluation.backtest import backtest
from stlf_models.evaluation.metrics import errors
from tasks.history.known import lake_timeline
from tasks.workspace import Workspace

_TRAIN_DAYS, _REFIT_DAYS = 730, 366
_PLANT_SHARE = 0.1  # of the mean load, at full power
_OPERATOR = "operator_forecast_mw"
_SITES = {"nyiso-nyc": Site("America/New_York", "US-NY"), "france": Site("Europe/Paris", "FR")}
_YEARS = {"nyiso-nyc": 2018, "france": 2024}
# NYISO issues about 17 hours before the day. France's file does not say when: it is taken to be in time.
_OPERATOR_LEADS = {"nyiso-nyc": timedelta(hours=17)}


@dataclass(frozen=True)
class Case:
    data: str
    label: str
    has_plant: bool = False
    given: str | None = None  # the column that is imported as an input
    models: tuple[str, ...] = ("ensemble", "ridge")


_CASES = (
    Case("nyiso-nyc", "none"),
    Case("nyiso-nyc", "the operator's own forecast", given=_OPERATOR),
    Case("nyiso-nyc", "noise", given="noise", models=("ridge",)),
    Case("nyiso-nyc", "none", has_plant=True, models=("ridge",)),
    Case("nyiso-nyc", "the plant's schedule", has_plant=True, given="plant"),
    Case("france", "none"),
    Case("france", "the operator's own forecast", given=_OPERATOR),
)


def _history(folder: Path, case: Case, start: date, end: date) -> pd.DataFrame:
    """The plant is off, at half or at full power, for spells of 4 to 47 hours."""
    site, rng = _SITES[case.data], np.random.default_rng(0)
    history = pd.read_csv(data_file(folder, f"{case.data}.csv"), parse_dates=["timestamp"])
    first, last = (site.start_of(day) for day in (start - timedelta(_TRAIN_DAYS + 60), end + timedelta(1)))
    history = history[history["timestamp"].between(first, last, "left")]
    hours = len(history)
    running = np.repeat(rng.choice([0, 0.5, 1], hours), rng.integers(4, 48, hours))[:hours]
    plant_mw = (_PLANT_SHARE * history["load_mw"].mean() * running).round()
    load_mw = history["load_mw"] + case.has_plant * plant_mw
    return history.assign(load_mw=load_mw, plant=plant_mw, noise=rng.normal(size=hours))


def _imported(root: Path, case: Case, history: pd.DataFrame) -> Workspace:
    site = _SITES[case.data]
    workspace = Workspace.create(root, "grid", {"timezone": site.timezone, "holidays": site.holidays})
    measured = history.drop(columns=["plant", "noise", _OPERATOR])
    workspace.lake.add("grid", measured, source="benchmark", now=pd.Timestamp.now("UTC"))
    if case.given:
        given = pd.DataFrame({"timestamp": history["timestamp"], "value": history[case.given]})
        if case.given == _OPERATOR and case.data in _OPERATOR_LEADS:
            midnights = history["timestamp"].dt.tz_convert(site.timezone).dt.normalize()
            given["issued_at"] = midnights.dt.tz_convert("UTC") - _OPERATOR_LEADS[case.data]
        given.to_csv(root / "input.csv", index=False)
        stlf("import", root / "input.csv", "--input", "mine=value", "--workspace", root)
    return workspace


def _row(folder: Path, case: Case, days: int, only: list[str] | None) -> list[str]:
    site, start = _SITES[case.data], date(_YEARS[case.data], 1, 1)
    end = min(start + timedelta(days - 1), date(start.year, 12, 31))
    history, names = (
        _history(folder, case, start, end),
        [one for one in case.models if one in (only or [one])],
    )
    with tempfile.TemporaryDirectory() as scratch:
        ledger = _imported(Path(scratch), case, history).lake.ledger("grid")
    timeline = lake_timeline(ledger, ledger.history(clean=True), site)
    with threadpool_limits(1):
        models = [create_model(name, site) for name in names]
        record = backtest(models, timeline, start, end, train_days=_TRAIN_DAYS, refit_days=_REFIT_DAYS)
        own = (
            create_model("ridge", site).fit(timeline.training(site.issued_at(start), _TRAIN_DAYS)).own_inputs_
        )
    records = {name: record[record["model"] == name] for name in names}
    if case.given == _OPERATOR:
        theirs = history[["timestamp", _OPERATOR]].rename(columns={_OPERATOR: "forecast_mw"})
        records["operator"] = records[names[0]][["timestamp", "actual_mw"]].merge(theirs)
    found = {name: errors(rows, site.timezone) for name, rows in records.items()}
    figures = [
        f"{found[name]['mae_mw']:.1f} ({found[name]['mape_pct']:.2f}%)" if name in found else ""
        for name in ("ensemble", "ridge", "operator")
    ]
    used = "" if own is None else "yes" if own.used else "no"
    return [case.data + " and a plant" * case.has_plant, f"{start} to {end}", case.label, used, *figures]


def main(data: Path, days: int, models: list[str] | None) -> None:
    cases = [case for case in _CASES if not models or set(models) & set(case.models)]
    rows = Parallel(n_jobs=-1)(delayed(_row)(data, case, days, models) for case in cases)
    print(
        markdown_table(["Load", "Period", "Input", "Used", "ensemble", "ridge", "The operator alone"], rows)
    )
    print(
        f"\nMAE in MW, and MAPE. Issued at 09:00, with observed weather, fitted once on {_TRAIN_DAYS} days; "
        f"{machine()}."
    )


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--days", type=int, default=366, help="from 1 January; default: the year")
    options.add_argument("--models", nargs="+", choices=["ensemble", "ridge"])
    main(**vars(options.parse_args()))
