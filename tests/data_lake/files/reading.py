"""Write a file, read it as `stlf import` would, and compare it with a clean history."""

import shlex
from pathlib import Path

import pandas as pd
import pytest
import typer

from data_lake.files.batch import read_files
from data_lake.files.layout import Options, columns_named
from data_lake.files.questions import Unanswered
from flows.cli.app import app
from tests.synthetic import synthetic_history

NEW_YORK = "America/New_York"
NOW = pd.Timestamp("2026-06-01T12:00Z")
_IMPORT = typer.main.get_command(app).commands["import"]


def read_batch(*paths, region_timezone=NEW_YORK, **flags):
    return read_files(paths, Options(region_timezone=region_timezone, **flags), NOW)


def read(*paths, **flags):
    return read_batch(*paths, **flags).history


def commands_for(*paths, **flags):
    """The refusal's first line, and the words of each command that it ends in."""
    with pytest.raises(Unanswered) as refusal:
        read(*paths, **flags)
    said, *commands = str(refusal.value).splitlines()
    return said, [shlex.split(command) for command in commands]


def read_pasted(command, region_timezone=NEW_YORK):
    """The history that a command reads, as the real parser understands it."""
    assert command[:2] == ["stlf", "import"]
    given = _IMPORT.make_context("import", command[2:]).params
    return read(
        *map(Path, given["files"]),
        region_timezone=region_timezone,
        columns=columns_named(given["column"] or ()),
        units=tuple(given["unit"] or ()),
        zone=tuple(given["zone"] or ()),
        decimal={"point": ".", "comma": ","}.get(given["decimal"]),
        **{name: given[name] for name in ("timezone", "hour_ending", "day_first")},
    )


def rows(header, *lines):
    return "\n".join([header, *lines]) + "\n"


def day(header, cells, date="2024-01-20", hours=range(6)):
    return rows(header, *(f"{date} {hour:02}:00{cells}" for hour in hours))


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
