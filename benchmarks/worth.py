"""What each part of the models is worth: backtests with that part left out, and harmony search turned off."""

from pathlib import Path
from unittest.mock import patch

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.cases import LOCKDOWNS, TRAIN_DAYS, YEARS, Case
from benchmarks.harness import markdown_table, parser
from data_lake.quality import flag_history
from stlf_models import Forecaster, create_model
from stlf_models.evaluation.backtest import backtest
from stlf_models.evaluation.metrics import errors
from stlf_models.evaluation.timeline import Timeline
from stlf_models.forecasters.ensemble import Ensemble
from stlf_models.inputs import additions

_GRIDS = tuple(case for case in YEARS if case.issue_time == "09:00" and case.data != "isone-eia930")
_TAKEN_APART = (*_GRIDS[:5], LOCKDOWNS[0])
_SEARCH = ("ridge", "mhs-mlp unsearched", "mhs-mlp")


def main() -> None:
    cases = {case.name: case for case in (*_TAKEN_APART, *_GRIDS)}
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=cases, default=list(cases), metavar="CASE")
    options = arguments.parse_args()
    files = {name: cases[name].file(options.data) for name in options.only}
    found = Parallel(2, batch_size=1)(delayed(_mapes)(cases[name], csv) for name, csv in files.items())
    mapes = pd.DataFrame(found, index=[name.removesuffix("-09") for name in files])

    search = mapes.loc[[cases[name] in _GRIDS for name in files], list(_SEARCH)]
    gain_pct = 100 * (1 - search["mhs-mlp"] / search["mhs-mlp unsearched"])
    rows = [
        [name, *(f"{one:.2f}" for one in row), f"{gain_pct[name]:.1f}"] for name, row in search.iterrows()
    ]
    rows.append(["Mean", "", "", "", f"{gain_pct.mean():.1f}"])
    print(markdown_table(["MAPE, %", *_SEARCH, "The search's gain, %"], rows), end="\n\n")

    parts = mapes.dropna()
    rows = [
        [part, model, *(f"{rise:+.1f}" for rise in 100 * (parts[column] / parts[model] - 1))]
        for column in parts
        for model, left_out, part in [column.partition(" without ")]
        if left_out
    ]
    print(markdown_table(["Rise in MAPE, %, without", "In", *parts.index], rows))


def _mapes(case: Case, csv: Path) -> dict[str, float]:
    site, timeline = case.site, Timeline(_cleaned(csv), case.site)

    def run(*models: Forecaster) -> pd.DataFrame:
        return backtest(models, timeline, *case.period, train_days=TRAIN_DAYS, refit_days=case.refit_days)

    members = Ensemble(site=site).create_members()
    if case not in _TAKEN_APART:
        members = {"mhs-mlp": members["mhs-mlp"]}
    together = run(*members.values(), create_model("ridge", site))
    records = {name: together[together["model"] == name] for name in ("ridge", "mhs-mlp")}
    records["mhs-mlp unsearched"] = run(create_model("mhs-mlp", site, tune=False, improvisations=1))
    if case in _TAKEN_APART:
        for addition in sorted(additions.IN_USE):
            with patch.object(additions, "IN_USE", additions.IN_USE - {addition}):
                records[f"ridge without {addition}"] = run(create_model("ridge", site))
        records["ensemble"] = Ensemble(site=site).replay(together)
        mean_mw = together[together["model"].isin(members)].groupby("timestamp")["forecast_mw"].mean()
        records["ensemble without moving weights"] = records["ensemble"].assign(
            forecast_mw=mean_mw.to_numpy()
        )
        for name in members:
            others = tuple(other for other in members if other != name)
            records[f"ensemble without `{name}`"] = Ensemble(site=site, members=others).replay(together)
    return {name: errors(record, site.timezone)["mape_pct"] for name, record in records.items()}


def _cleaned(csv: Path) -> pd.DataFrame:
    """Faulty values are flagged once, with hindsight, which spares each day a read of the lake."""
    history = pd.read_csv(csv, parse_dates=["timestamp"]).set_index("timestamp")
    for column, flags in flag_history(history).groupby("column"):
        history.loc[flags["timestamp"], column] = float("nan")
    return history.reset_index()


if __name__ == "__main__":
    main()
