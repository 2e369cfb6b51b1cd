"""Files that could pass for plain ones, and would then be misread without a word."""

import numpy as np
import pandas as pd
import pytest

from data_lake.errors import LakeError
from tests.data_lake.files.reading import at, commands_for, day, read, read_pasted, rows, saved

LOAD, CELSIUS = "load_mw", "temperature_c"


def quarters(header, *cells):
    return rows(header, *(f"2024-01-20 00:{15 * index:02},{cell}" for index, cell in enumerate(cells)))


def two_days(values):
    return rows("time,kWh", *(f"2024-01-{20 + at // 24} {at % 24}:00,{one}" for at, one in enumerate(values)))


@pytest.mark.parametrize(
    ("text", "hour", "column", "value"),
    [
        (day("time (EET),load_mw", ",7", hours=[5]), "03", LOAD, 7),
        (day("time,utc_offset_seconds,load_mw", ",-10800,7", hours=[5]), "08", LOAD, 7),
        (day("Unit: kW\ntime,load", ",7000", hours=[5]), "10", LOAD, 7),
        (day("単位[万kWh]\ntime,需要", ",7", hours=[5]), "10", LOAD, 70),
        (day("time,LOAD_TYPE,MW", ",0,7", hours=[5]), "10", LOAD, 7),
        (quarters("time,temp_c", 4, 99.9, -6999, 6), "05", CELSIUS, 5),
        (quarters("time,temp (°F)", 91, 99), "05", CELSIUS, 35),
        (quarters("time,wind (m/s)", 4, 99.9, 6), "05", "wind_speed_ms", 5),
        (quarters("time,humidity (%)", 51, 99), "05", "humidity_pct", 75),
        (quarters("time,load_mw", 50, -99, 50, -1), "05", LOAD, 0),
    ],
    ids=range(10),
)
def test_read_rightly(tmp_path, text, hour, column, value):
    assert at(read(saved(tmp_path, text)), f"2024-01-20 {hour}:00", column=column) == pytest.approx([value])


def test_minus_99_is_missing_in_a_load_that_is_never_near_it(tmp_path):
    text = day("time,load_mw", ",900") + "2024-01-20 06:00,-99.9\n"
    assert read(saved(tmp_path, text))[LOAD].tolist() == [900] * 6


@pytest.mark.parametrize(
    ("header", "cells", "load_mw"),
    [
        ("time,Demand (10 thousand kW)", ",7", 70),
        ("time,Demand (10MW)", ",7", 70),
        ("All values x1000\ntime,load (kW)", ",7", 7),
        ("time,Gesamt [MWh],Wind Offshore [MWh],Sonstige [MWh]", ",7,4,3", 7),
    ],
)
def test_asked_about(tmp_path, header, cells, load_mw):
    _, [command] = commands_for(saved(tmp_path, day(header, cells)))
    assert read_pasted(command)[LOAD][0] == pytest.approx(load_mw)


def test_thousands_points_typed_into_a_sheet_are_asked_about(tmp_path):
    times = ["2024-01-20 00:00", "2024-01-20 01:00"]
    pd.DataFrame({"time": times, "load_mw": ["61.010", "61.234"]}).to_excel(tmp_path / "a.xlsx", index=False)
    assert "thousands separator" in commands_for(tmp_path / "a.xlsx")[0]


def test_a_meters_number_is_not_offered_as_its_load(tmp_path):
    lines = (f"100234,2024-01-20 0{hour}:00,{hour + 1},Import (kW)" for hour in range(3))
    _, [command] = commands_for(saved(tmp_path, rows("MPRN,time,Read Value,Read Type", *lines)))
    assert read_pasted(command)[LOAD].tolist() == [0.001, 0.002, 0.003]


@pytest.mark.parametrize("falls", [{9: 3, 20: 3, 31: 3}, {15: 900}], ids=["corrections", "a new meter"])
def test_a_counter_that_sometimes_falls(tmp_path, falls):
    used = 2 + np.arange(48) % 3 * 0.25
    with pytest.raises(LakeError, match="counter"):
        read(
            saved(
                tmp_path, two_days(5000 + np.cumsum([one - falls.get(at, 0) for at, one in enumerate(used)]))
            )
        )


def test_a_load_that_climbs_through_each_day_is_no_counter(tmp_path):
    assert len(read(saved(tmp_path, two_days(500 + (np.arange(48) % 24) ** 1.5)))) == 48
