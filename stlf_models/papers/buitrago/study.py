"""Buitrago and Asfour (2017): Table 3 on its one day, and the same models over that whole year."""

from typing import Any, cast

import numpy as np
import pandas as pd

from stlf_models.history.site import Site
from stlf_models.papers.buitrago.narx import PaperNARX
from stlf_models.papers.narx_shared.year_ahead import YearAhead, hourly_table, mape
from stlf_models.papers.result import Progress, StudyResult, Table

_PAPER_DAY = pd.Timestamp("2014-11-30")  # not printed, but ISO New England's load matches in all 24 hours
_PAPER_RESTARTS = 10
_STEPWISE = "narx-paper, stepwise inputs"
_PAPER_MAPE_PCT = {"fitnet": 1.55, "armax": 1.09, "state-space": 2.53, "narx-paper": 0.85}
_PAPER_ERRORS_PCT: dict[str, tuple[float, ...]] = {
    "fitnet": (
        0.41, 1.19, 0.85, 0.01, 1.09, 1.79, 1.11, 0.96, 1.59, 0.04, 0.60, 1.07,
        1.94, 1.73, 0.92, 1.71, 5.81, 6.11, 3.99, 1.41, 0.94, 0.34, 1.22, 0.38,
    ),
    "armax": (
        1.10, 1.49, 0.21, 1.26, 1.79, 1.19, 1.32, 2.30, 1.98, 0.42, 0.32, 0.42,
        0.69, 1.02, 1.05, 1.79, 1.80, 1.09, 0.70, 0.87, 1.38, 1.02, 0.18, 0.65,
    ),
    "state-space": (
        1.27, 0.20, 5.11, 8.87, 1.65, 0.70, 2.44, 6.44, 2.57, 2.18, 3.41, 1.38,
        0.85, 1.74, 2.55, 3.38, 0.80, 2.11, 1.79, 0.81, 0.19, 2.81, 4.13, 3.27,
    ),
    "narx-paper": (
        0.21, 0.70, 0.88, 1.41, 0.45, 1.08, 0.09, 0.55, 1.77, 0.28, 0.14, 0.03,
        0.52, 0.42, 0.16, 1.01, 1.16, 2.77, 1.30, 1.53, 1.47, 1.54, 0.66, 0.32,
    ),
}  # fmt: skip


def run(
    history: pd.DataFrame, site: Site, *, full: bool = False, progress: Progress | None = None
) -> StudyResult:
    """Without the paper's day, the last test day takes its place."""
    test = YearAhead.of(history, site, _PAPER_DAY.year, progress)
    the_day = test.days[test.grid.days[test.days] == _PAPER_DAY]
    the_day = the_day if len(the_day) else test.days[-1:]
    swept = {"restarts": _PAPER_RESTARTS if full else 1}
    recipes: dict[str, dict[str, Any]] = {
        "fitnet": swept,
        "armax": {},
        "state-space": {},
        "narx-paper": swept,
        "naive": {},
    }

    on_day = {
        name: test.errors_pct(test.fit(name, the_day[0], **how), the_day) for name, how in recipes.items()
    }
    fitted = {name: test.fit(name, **how) for name, how in recipes.items()}
    narx = cast(PaperNARX, fitted["narx-paper"])
    fitted[_STEPWISE] = test.fit("narx-paper", hidden=(narx.net_.hidden,), stepwise=True, **swept)
    over_year = {name: test.errors_pct(model) for name, model in fitted.items()}

    day = f"{test.grid.days[the_day[0]]:%Y-%m-%d}"
    tables = [
        Table(f"Table 3: errors on {day}", _day_summary(on_day), ("MAPE %", "paper MAPE %")),
        Table(
            "Table 3: absolute error % by hour",
            hourly_table(on_day, _PAPER_ERRORS_PCT),
            ("narx-paper", "paper narx-paper"),
        ),
        Table("Every test day", _year_summary(over_year), ("MAPE %", "paper MAPE %")),
        Table(
            "narx-paper's sweep: one-step error on the last 30% of training", _sizes(narx), ("best MAE MW",)
        ),
        Table("narx-paper's stepwise choice of inputs", cast(pd.DataFrame, fitted[_STEPWISE].inputs_)),
    ]
    conditions = f"{test.conditions(_PAPER_DAY.year)} For {day} the models are fitted again, up to its eve."
    return StudyResult(conditions, tables, ["The paper's figures are for one day in New England."])


def _day_summary(errors_pct: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "model": name,
            "MAPE %": mape(errors),
            "paper MAPE %": _PAPER_MAPE_PCT.get(name, np.nan),
            "max %": errors.max(axis=None),
            "paper max %": max(_PAPER_ERRORS_PCT.get(name, [np.nan])),
        }
        for name, errors in errors_pct.items()
    )


def _year_summary(errors_pct: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for name, errors in errors_pct.items():
        daily, printed = errors.mean(axis=1), _PAPER_MAPE_PCT.get(name)
        rows.append(
            {
                "model": name,
                "MAPE %": mape(errors),
                "paper MAPE %": printed,
                "best day %": daily.min(),
                "median day %": daily.median(),
                "days as good as the paper's": (daily <= printed).sum() if printed else None,
            }
        )
    return pd.DataFrame(rows)


def _sizes(narx: PaperNARX) -> pd.DataFrame:
    trials = narx.trials_
    best_mw = trials.groupby("hidden")["held_out_error"].min() / narx.lines_.load_scaling.factor
    return pd.DataFrame({"hidden units": best_mw.index.astype(str), "best MAE MW": best_mw.to_numpy()})
