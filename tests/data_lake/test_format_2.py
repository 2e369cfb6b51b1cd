"""A lake of format 2, as the `stlf` command of release 1.1.0 left it. If a test fails, mend the code.

Its made-up region had a history and a plan with the input `plant`, a forget, a forced file in kW, a
publication, an undo, a compaction, a second publication, and a forget that was undone.
"""

import shutil
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from data_lake import Lake
from data_lake.files.layout import Options
from tasks.history.provenance import read_for
from tasks.inbox.layouts import recall, standing_layouts

ISSUED_AT, DAY = pd.Timestamp("2014-02-03T14:00Z"), date(2014, 2, 4)


@pytest.fixture
def lake(tmp_path):
    return Lake(shutil.copytree(Path(__file__).with_name("format_2_published"), tmp_path / "lake"))


def test_its_history_has_the_same_values_at_the_same_moments(lake):
    history = lake.history("a").set_index("timestamp")
    assert {name: (values.count(), values.sum()) for name, values in history.items()} == {
        "load_mw": (799, 956658),
        "temperature_c": (801, -1332),
        "temperature_forecast_c": (159, -394),
        "input:plant": (960, 55200),
    }
    assert lake.history("a", pd.Timestamp("2014-02-03T11:00Z"))["input:plant"].count() == 801


def test_its_entries_are_listed_and_can_be_undone(lake):
    assert [(one.kind, one.values, one.undone_by) for one in lake.imports("a")] == [
        ("import", 2403, None),
        ("import", 318, None),
        ("forget", 2, None),
        ("import", 66, 5),
        ("undo", 66, None),
        ("forget", 24, 7),
        ("undo", 24, None),
    ]
    done = [lake.undo("a", number, now=ISSUED_AT) for number in (7, 5, 3, 1)]
    assert [(one.withdrawn, one.restored, one.kept) for one in done] == [
        (24, 0, 0),
        (0, 33, 0),
        (0, 2, 0),
        (2346, 0, 33),
    ]


def test_its_forecasts_and_days_ahead_are_read_with_what_they_were_made_from(lake):
    def peaks(issues):
        return [round(issue["forecast_mw"].max()) for issue in issues]

    assert peaks(lake.forecasts.issues("a", DAY)) == [1316, 1331]
    assert peaks(lake.ahead.issues("a", ISSUED_AT.date())) == [1410, 1402]
    assert lake.ahead.read("a").groupby("lead_days").size().to_dict() == {0: 15, 1: 24, 2: 24, 3: 24}
    assert read_for(lake, "a", DAY) == (ISSUED_AT, 5, ())
    assert lake.ledger("a").withdrew(4) and not lake.ledger("a").withdrew(5)


def test_its_inbox_remembers_the_flags(lake, tmp_path):
    (file := tmp_path / "next.csv").write_text("timestamp,load_mw,temperature_c,Plant\n2014-02-04,1,2,3\n")
    known = standing_layouts(lake, "a", lake.imports("a"))
    options, is_same_layout = recall(file, known, Options(region="a", region_timezone="UTC"))
    assert is_same_layout and options.flags() == ["--input", "plant=Plant"]


def test_forecasts_that_were_dated_beside_an_undone_import_are_placed_without_it(tmp_path):
    """In this lake a feed gave 1, an import that was undone 2, the feed 2, and another import 3."""
    lake = Lake(shutil.copytree(Path(__file__).with_name("format_2_redated"), tmp_path / "lake"))
    moments = map(pd.Timestamp, ("2024-02-29T19:00Z", "2024-03-01T00:00Z", "2024-03-02T00:00Z"))
    assert [lake.history("a", as_of)["operator_forecast_mw"][0] for as_of in moments] == [1, 3, 2]
