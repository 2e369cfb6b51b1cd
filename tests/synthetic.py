"""A made-up region whose load follows the clock, the week and the temperature."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def synthetic_history(start="2014-01-01", days=90, timezone="America/New_York", weather=True, seed=0):
    rng = np.random.default_rng(seed)
    first = pd.Timestamp(start)
    edges = [edge.tz_localize(timezone) for edge in (first, first + pd.Timedelta(days=days))]
    local = pd.date_range(*edges, freq="h", inclusive="left")
    hour, season = local.hour.to_numpy(), local.day_of_year.to_numpy() / 365.25

    def wander(memory, spread):
        return lfilter([spread * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=len(local)))

    temperature = 11 - 12 * np.cos(2 * np.pi * (season - 0.05)) - 4 * np.cos(2 * np.pi * (hour - 3) / 24)
    temperature += wander(0.98, 4)
    shape = 1 - 0.18 * np.cos(2 * np.pi * (hour - 3) / 24) - 0.06 * np.cos(4 * np.pi * (hour - 2) / 24)
    load = 1000 * shape * np.where(local.day_of_week >= 5, 0.9, 1) + 0.5 * (temperature - 16) ** 2
    history = pd.DataFrame({"timestamp": local.tz_convert("UTC"), "load_mw": load + wander(0.9, 10)})
    if weather:
        history["temperature_c"] = temperature
        history["dew_point_c"] = temperature - 5 - np.abs(wander(0.95, 2))
    return history
