"""The sentences under a table of errors."""

import pandas as pd

from flows.cli.tables import unscored_hours


def test_one_unscored_hour_is_singular():
    board = pd.DataFrame([{"model": "ridge", "hours_missing": 1, "hours_zero": 1, "hours_not_forecast": 1}])
    missing, zero, unforecast = unscored_hours(board)
    assert missing.startswith("1 hour is left out: its load")
    assert zero == "MAPE leaves out 1 hour with zero load."
    assert unforecast == "ridge has no forecast for 1 hour, so it ranks last."
