"""Write a file, read it as `stlf import` would, and compare it with a clean history."""

import pandas as pd

from data_lake.files.batch import read_files
from data_lake.files.layout import Options
from tests.synthetic import synthetic_history

NEW_YORK = "America/New_York"
NOW = pd.Timestamp("2026-06-01T12:00Z")


def read_batch(*paths, region_timezone=NEW_YORK, **flags):
    return read_files(paths, Options(region_timezone=region_timezone, **flags), NOW)


def read(*paths, **flags):
    return read_batch(*paths, **flags).history


def saved(folder, content, name="load.csv"):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def clean(start="2024-10-31", days=14, timezone=NEW_YORK):
    """By default it has autumn's clock change, and a day past the 12th."""
    history = synthetic_history(start, days, timezone)[["timestamp", "load_mw", "temperature_c"]]
    return history.round({"load_mw": 2, "temperature_c": 1})


def wall(history, timezone=NEW_YORK):
    return history["timestamp"].dt.tz_convert(timezone).dt.tz_localize(None)


def assert_same(found, expected):
    found, expected = (
        frame.assign(timestamp=frame["timestamp"].dt.as_unit("s")).reset_index(drop=True)
        for frame in (found, expected)
    )
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-9, atol=1e-8)


def at(history, *hours, column="load_mw"):
    return history.set_index("timestamp")[column][pd.to_datetime(hours, utc=True)].tolist()
