"""The two types of day that the papers' models tell apart."""

import numpy as np
import pandas as pd

from stlf_models.inputs.calendar import is_holiday


def is_working_day(days: pd.DatetimeIndex, holidays: str | None) -> np.ndarray:
    """Monday to Friday, but for public holidays."""
    return np.asarray(days.day_of_week < 5) & ~is_holiday(days, holidays)
