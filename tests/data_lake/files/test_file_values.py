"""Multipliers, fractions, stray columns, missing-value codes, counters and uneven readings."""

import numpy as np
import pandas as pd
import pytest

from data_lake.errors import LakeError
from tests.data_lake.files.reading import clean, commands_for, day, read, read_batch, read_pasted, rows, saved

ENERGY = clean("2024-01-20", 3)["load_mw"]


def hourly(folder, step="h", title="", **columns):
    table = pd.DataFrame(columns)
    table.insert(0, "time", pd.date_range("2024-01-20", periods=len(table), freq=step))
    return saved(folder, title + table.to_csv(index=False))


def log(folder, readings, header="W"):
    return saved(folder, rows(f"time,{header}", *(f"2024-01-20T{time}Z,{value}" for time, value in readings)))


@pytest.mark.parametrize(
    ("header", "encoding", "load_mw"),
    [
        ("需要(万kW)", "cp932", 50),
        ("负荷（万千瓦）", "gb18030", 50),
        ("수요(만kW)", "cp949", 50),
        ("電力(千kWh)", "utf-8", 5),
    ],
)
def test_a_myriad_is_applied(tmp_path, header, encoding, load_mw):
    assert read(saved(tmp_path, day(f"time,{header}", ",5").encode(encoding)))["load_mw"][0] == load_mw


@pytest.mark.parametrize(
    ("header", "value"),
    [
        *(
            (name, 5)
            for name in ("Load (thousands of kW)", "Load ('000 kWh)", "Last in Tsd. kWh", "Load (10³ kW)")
        ),
        *((name, 5) for name in ("load_1000kW", "Load (thousands)", "Load (тыс. kWh)", "Load kW x1,000")),
        *((name, 50) for name in ("Load (MW ×10)", "Load (10 MW)", "Load (10^4 kW)", "Load (MWx10)")),
        *((name, 0.5) for name in ("Temp (0.1 °C)", "Temperature (tenths of °C)", "Temp (1/10 °C)")),
        ("Load (million kWh)", 5000),
    ],
)
def test_another_multiplier_is_asked_about(tmp_path, header, value):
    said, [command] = commands_for(saved(tmp_path, day(f'time,"{header}"', ",5")))
    assert "multiplier" in said
    assert read_pasted(command).iloc[0, 1] == value


@pytest.mark.parametrize(
    "text",
    [
        "All values in thousands\n" + day("time,Load (kW)", ",5"),
        "Multiplier,1000\n\n" + day("time,Load (kW)", ",5"),
        day("time,Load,Unit", ",5,1000 kW"),
        day("time,Load (1000 kW)", ",5"),
    ],
)
def test_a_plain_unit_does_not_drop_a_multiplier(tmp_path, text):
    path = saved(tmp_path, text)
    assert read_pasted(commands_for(path, units=("kW",))[1][0])["load_mw"][0] == 5
    assert read(path, units=("1 kW",))["load_mw"][0] == 0.005


@pytest.mark.parametrize(
    "header", ["Feeder 10 kW", "Load 2000 (kW)", "Box 100 load (kW)", "Load (kW) 10 min"]
)
def test_a_number_in_a_name_is_no_multiplier(tmp_path, header):
    assert read(saved(tmp_path, day(f"time,{header}", ",5")))["load_mw"][0] == 0.005


def test_a_fraction_is_not_a_percentage(tmp_path):
    for header, value in (("cloud", 0.25), ("cloud (0-1)", 0.25), ("cloud (oktas)", 2)):
        path = saved(tmp_path, day(f"time,humidity (%),{header}", f",60,{value}"))
        assert read(path).iloc[0, 1:].tolist() == [60, 25]
    assert "cloud_cover_pct" not in read(saved(tmp_path, day("time,humidity (%),cloud", ",60,7")))
    _, [command] = commands_for(saved(tmp_path, day("time,humidity (%),cloud (%)", ",0.6,25")))
    assert read_pasted(command).iloc[0, 1:].tolist() == [60, 25]


@pytest.mark.parametrize(
    "stray",
    [
        *(
            "Wind capacity (MW)",
            "SOLAR_CAPACITY",
            "Surface albedo",
            "air_density",
            "Solar (MW)",
            "Wind power",
        ),
        *(
            "rho (kg/m³)",
            "Load (%)",
            "Rate (€/MWh)",
            "Wind (°)",
            "Solar zenith angle",
            "Water temperature (°C)",
        ),
    ],
)
def test_a_stray_word_makes_no_column(tmp_path, stray):
    batch = read_batch(saved(tmp_path, day(f"time,temp (°C),{stray}", ",5,70")))
    assert list(batch.history) == ["timestamp", "temperature_c"]
    assert (batch.parts[0].reading.ignored, batch.parts[0].reading.notes) == ([stray], [])


def test_a_speed_is_no_hour(tmp_path):
    with pytest.raises(LakeError, match="no time of day"):
        read(saved(tmp_path, rows("date,wind (mp/h),rain_hours", "2024-01-20,5,1", "2024-01-20,6,2")))


@pytest.mark.parametrize("rival", ["ND", "Net (MW)", "Total (MW)"])
def test_two_columns_that_could_be_the_load(tmp_path, rival):
    path = hourly(tmp_path, **{"Demand (MW)": ENERGY, rival: ENERGY * 1.1, "Pumps": ENERGY / 50})
    said, _ = commands_for(path)
    assert f"Any of 'Demand (MW)', '{rival}' could be the load" in said


@pytest.mark.parametrize(
    ("title", "code"),
    [
        *(("", code) for code in ("-9999", "-999.0", "99999", "unavailable", "unknown")),
        ("# Missing value: -1\n", "-1"),
        ("Missing data are marked 8888\n", "8888"),
        ("missing = XX\n", "XX"),
    ],
)
def test_a_missing_code_is_not_averaged_in(tmp_path, title, code):
    history = read(hourly(tmp_path, "30min", title, MW=[4, 6, code, 6], temp_c=[4, 6, code, 6]))
    assert history["load_mw"].dropna().tolist() == [5]
    assert history["temperature_c"].tolist() == [5, 6]


def test_nines_among_their_like_are_readings(tmp_path):
    values = {"load_mw": [9999, 9800, -999, -950, 3], "solar_wm2": [999, 0, 0, 0, 0]}
    history = read(hourly(tmp_path, title="Missing values: 3\n", **values))
    assert history[list(values)].to_dict("list") == values


@pytest.mark.parametrize("hours", [4, 24, 50, 100], ids="reset every {} hours".format)
@pytest.mark.parametrize(("header", "units"), [("kWh", ()), ("reading", ("kW",))])
def test_a_counter_is_not_load(tmp_path, hours, header, units):
    with pytest.raises(LakeError, match="counter"):
        read(hourly(tmp_path, **{header: ENERGY.groupby(ENERGY.index // hours).cumsum()}), units=units)


def test_a_load_that_switches_off_is_no_counter(tmp_path):
    shifts = ENERGY.where((ENERGY.index % 24).isin(range(6, 20)), 0)
    assert np.allclose(read(hourly(tmp_path, MWh=shifts))["load_mw"], shifts)


@pytest.mark.parametrize("second", ["00", "17"])
def test_a_row_at_each_change_is_weighted_by_time(tmp_path, second):
    changes = [("00:00", 100), ("00:48", 700), ("00:49", 100), ("00:50", 400), ("01:00", 100), ("01:20", 100)]
    changes += [("02:54", 700), ("03:00", 100), ("03:10", "unavailable"), ("03:20", 100), ("04:00", 100)]
    changes += [("12:00", 100), ("12:45", 500), ("13:00", 100)]
    changes = [(f"{time}:{'00' if time.endswith('00') else second}", value) for time, value in changes]
    history = read(log(tmp_path, changes))
    assert history["timestamp"].dt.hour.tolist() == [0, 1, 2, 12]
    assert (history["load_mw"] * 1e6).tolist() == pytest.approx([160, 100, 160, 200], abs=3)


def test_uneven_energy_is_shared_among_its_hours(tmp_path):
    path = log(tmp_path, [("00:00:00", 7), ("00:07:00", 83), ("01:30:00", 62), ("02:01:00", 0)], "MWh")
    assert read(path)["load_mw"].tolist() == [60, 90]


def test_a_sensors_weather_is_weighted_by_time(tmp_path):
    changes = [("00:00:00", 10), ("00:53:20", 19), ("00:55:31", 19), ("00:57:44", 19), ("01:00:00", 10)]
    assert read(log(tmp_path, changes, "temp (C)"))["temperature_c"][0] == 11


def test_two_reports_in_a_minute_are_averaged(tmp_path):
    reports = [("00:00:00", 4), ("00:00:00", 6), ("01:00:00", 7)]
    assert read(log(tmp_path, reports, "temp (C)"))["temperature_c"].tolist() == [5, 7]
    twice = [(f"0{hour}:00:00", value) for hour in range(6) for value in (hour, hour + 20)]
    with pytest.raises(LakeError, match="Lines 2 and 3"):
        read(log(tmp_path, twice, "temp (C)"))


def test_sensors_that_log_at_their_own_times_are_kept_apart(tmp_path):
    changes = [
        (f"0{hour}:{minute - 2 * hour:02}:30", f"{watts},{name}")
        for name, minute, watts in (("a", 11, 100), ("b", 37, 5))
        for hour in range(6)
    ]
    said, _ = commands_for(log(tmp_path, changes, "W,entity_id"))
    assert "several zones: 'a', 'b'" in said


def test_registers_that_take_turns_within_an_hour(tmp_path):
    path = hourly(tmp_path, "30min", Register=["night"] * 5 + ["day"] * 7, MWh=1).read_text()
    path += rows(
        "", *(line.replace("night,1", "out,0").replace("day,1", "out,0") for line in path.splitlines()[1:])
    )
    assert read(saved(tmp_path, path), zone=("day", "night"))["load_mw"].tolist() == [2] * 6


def test_a_column_for_each_time(tmp_path):
    times = pd.date_range("2024-01-20", periods=24, freq="h").strftime("%Y-%m-%dT%H:%M:00.000Z")
    text = rows(",".join(["entity_id,unit", *times]), "grid,MWh," + ",".join(map(str, ENERGY[:24])))
    assert read(saved(tmp_path, text))["load_mw"].tolist() == ENERGY[:24].tolist()


def test_a_row_of_units_keeps_its_multiplier_and_its_clock(tmp_path):
    path = saved(tmp_path, day("time,load,load forecast\nUTC,1000 kW,kW", ",5,5000"))
    _, [command] = commands_for(path)
    assert read_pasted(command).iloc[0].tolist() == [pd.Timestamp("2024-01-20 00:00Z"), 5, 5]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("time,usage,unit", ",5,kWh"), ("time,usage", ",5 kWh"), ("Unit: kWh\ntime,usage", ",5")],
)
def test_energy_from_one_oclock_is_asked_about_wherever_its_unit_stands(tmp_path, header, cells):
    _, [command] = commands_for(saved(tmp_path, day(header, cells, hours=range(1, 7))))
    assert command[3:] == ["--hour-ending"]


def test_an_own_input_is_written_in_one_unit(tmp_path):
    path = hourly(tmp_path, **{"input:plant": ["5 t", "0", "n/a", "7 t"]})
    assert read(path)["input:plant"].tolist() == [5, 0, 7]
    with pytest.raises(LakeError, match=r"Line 3: '1\.2k'"):
        read(hourly(tmp_path, **{"input:plant": ["900", "1.2k", "950"]}))
