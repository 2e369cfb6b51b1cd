"""Electronics 7, 432 (2018): Tables 1 and 3."""

from typing import Any

import numpy as np
import pandas as pd

from stlf_models.history.site import Site
from stlf_models.papers.narx_shared.year_ahead import YearAhead, hourly_table, mape
from stlf_models.papers.result import Progress, StudyResult, Table

_PAPER_YEAR = 2016
_PAPER_RUNS, _PAPER_ITERATIONS = 5, 100
_PAPER_STRUCTURE = (10, 18, 15)
_PAPER_MAPE_PCT = {
    "fitnet": 2.97,
    "bagged-trees": 2.84,
    "armax": 1.43,
    "state-space": 2.68,
    "narx-paper": 0.99,
    "narx-lsa": 0.821,
}
_PAPER_ERRORS_PCT: dict[str, tuple[float, ...]] = {
    "fitnet": (
        2.38, 2.31, 2.13, 2.02, 2.15, 2.57, 3.71, 4.63, 3.91, 2.71, 2.85, 2.45,
        3.21, 3.13, 3.24, 2.95, 3.15, 3.12, 3.17, 3.25, 3.24, 3.35, 2.86, 2.75,
    ),
    "bagged-trees": (
        2.49, 2.71, 3.11, 2.02, 2.06, 4.01, 6.52, 5.83, 2.46, 1.42, 1.46, 2.01,
        2.56, 2.51, 2.51, 2.47, 2.06, 2.45, 4.01, 3.92, 2.51, 2.49, 2.13, 2.41,
    ),
    "armax": (
        1.15, 1.49, 0.61, 1.49, 1.99, 1.63, 1.85, 2.73, 2.05, 1.02, 1.11, 1.02,
        1.10, 1.32, 1.35, 1.89, 1.90, 1.17, 0.98, 1.68, 1.22, 0.78, 0.65, 0.87,
    ),
    "state-space": (
        1.27, 1.20, 5.18, 8.82, 1.77, 0.97, 2.41, 6.45, 2.08, 3.58, 2.01, 0.78,
        1.88, 2.51, 3.83, 1.18, 3.31, 1.80, 1.81, 1.19, 2.21, 4.15, 3.17, 0.85,
    ),
    "narx-paper": (
        0.84, 0.83, 0.81, 0.78, 0.75, 0.84, 1.30, 1.45, 1.41, 1.02, 0.83, 1.01,
        1.04, 1.13, 1.13, 1.16, 1.16, 1.18, 1.25, 1.22, 1.03, 0.71, 0.41, 0.50,
    ),
}  # fmt: skip
# Table 3, without and with the decay.
_PAPER_VARIANTS = {
    ("trainlm", "logistic"): (0.85, 0.821),
    ("trainlm", "tanh"): (2.04, 2.01),
    ("trainbr", "logistic"): (1.22, 1.02),
    ("trainbr", "tanh"): (1.11, 0.89),
}
# The paper names scaled conjugate gradient too, but prints nothing for it.
_FULL_VARIANTS = {("trainscg", activation): (np.nan, np.nan) for activation in ("logistic", "tanh")}
_NO_DECAY = {"forgetting": 0.0, "weight_decay": 0.0}


def run(
    history: pd.DataFrame, site: Site, *, full: bool = False, progress: Progress | None = None
) -> StudyResult:
    test = YearAhead.of(history, site, _PAPER_YEAR, progress)
    runs = _PAPER_RUNS if full else 2
    recipes: dict[str, dict[str, Any]] = {
        "fitnet": {"hidden": (10,), "restarts": runs},
        "bagged-trees": {},
        "armax": {},
        "state-space": {},
        "narx-paper": {"hidden": (10, 15, 20), "restarts": runs},
        "narx-lsa": {"iterations": _PAPER_ITERATIONS} if full else {},
        "naive": {},
    }
    fitted = {name: test.fit(name, **settings) for name, settings in recipes.items()}
    errors_pct = {name: test.errors_pct(model) for name, model in fitted.items()}
    structure = fitted["narx-lsa"].carry_over()["structure"]

    tables = [
        Table("Table 1: errors", _summary(errors_pct), ("MAPE %", "paper MAPE %")),
        Table(
            "Table 1: absolute error % by hour",
            hourly_table(errors_pct, _PAPER_ERRORS_PCT),
            ("narx-paper", "paper narx-paper"),
        ),
        Table(
            f"Table 3: narx-lsa's MAPE %, mean of {runs} runs",
            _variants(test, _PAPER_VARIANTS | (_FULL_VARIANTS if full else {}), structure, runs),
            ("no decay", "paper no decay", "decay", "paper decay"),
        ),
    ]
    notes = [
        f"Lightning search chose (hidden units, input delays, feedback delays) = {structure}; "
        f"the paper's chose {_PAPER_STRUCTURE}. The paper's figures are for homes in Islamabad."
    ]
    return StudyResult(test.conditions(_PAPER_YEAR), tables, notes)


def _summary(errors_pct: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "model": name,
            "MAPE %": mape(errors),
            "paper MAPE %": _PAPER_MAPE_PCT.get(name, np.nan),
            "worst hour's MAPE %": errors.mean().max(),
            "paper worst hour": max(_PAPER_ERRORS_PCT.get(name, [np.nan])),
        }
        for name, errors in errors_pct.items()
    )


def _variants(
    test: YearAhead,
    variants: dict[tuple[str, str], tuple[float, float]],
    structure: tuple[int, ...],
    runs: int,
) -> pd.DataFrame:
    rows = []
    for (trainer, activation), printed in variants.items():
        recipe = {"structure": structure, "trainer": trainer, "activation": activation}
        scores = np.array(
            [
                [
                    mape(test.errors_pct(test.fit("narx-lsa", seed=seed, **recipe, **decay)))
                    for seed in range(runs)
                ]
                for decay in (_NO_DECAY, {})
            ]
        )
        rows.append(
            {
                "trainer, activation": f"{trainer}, {activation}",
                "no decay": scores[0].mean(),
                "paper no decay": printed[0],
                "decay": scores[1].mean(),
                "paper decay": printed[1],
                "widest gap between runs": np.ptp(scores, axis=1).max(),
            }
        )
    return pd.DataFrame(rows)
