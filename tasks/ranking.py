"""A leaderboard that says which gaps to the best model are more than chance."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from stlf_models.evaluation.metrics import leaderboard
from stlf_models.evaluation.significance import diebold_mariano

BEST, CLOSE = "best", "too close to call"
SIGNIFICANCE = 0.05


def ranking(record: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The leaderboard with `rank` and `p_value`: Diebold-Mariano's, that the first model beats this one.

    It is NaN for the first, and where there are too few days to test.
    """
    board = leaderboard(record, timezone)
    best, *others = (record[record["model"] == name] for name in board["model"])
    tests = [diebold_mariano(best, other, timezone) for other in others]
    p_values = [test.p_value if test.statistic else math.nan for test in tests]
    return board.assign(rank=range(1, len(board) + 1), p_value=[math.nan, *p_values])


def verdict(row: Mapping[str, Any]) -> str:
    """A row of `ranking`, in words."""
    if row["hours_not_forecast"]:
        return "has gaps"
    if row["rank"] == 1:
        return BEST
    if math.isnan(row["p_value"]):
        return "not tested"
    return "worse" if row["p_value"] < SIGNIFICANCE else CLOSE
