"""Local time through clock changes, hours counted from 1, and steps shorter than an hour."""

import numpy as np
import pandas as pd
import pytest

from tests.data_lake.files.reading import (
    NEW_YORK,
    assert_same,
    clean,
    commands_for,
    read,
    read_batch,
    read_pasted,
    saved,
    wall,
)

CHANGES = [
    *((start, NEW_YORK, minutes) for start in ("2024-03-09", "2024-11-02") for minutes in (60, 15)),
    ("2024-10-26", "Europe/Dublin", 30),  # whose summer time is the standard one
    ("2024-04-06", "Australia/Adelaide", 60),
]


def load(start, timezone=NEW_YORK):
    return clean(start, 3, timezone)[["timestamp", "load_mw"]]


def in_steps(history, minutes):
    """Readings that differ within each hour, and average to its load."""
    count = 60 // minutes
    rows = history.loc[history.index.repeat(count)].reset_index(drop=True)
    place = rows.index % count
    return rows.assign(
        timestamp=rows["timestamp"] + pd.to_timedelta(place * minutes, unit="min"),
        load_mw=rows["load_mw"] + place - (count - 1) / 2,
    )


def time_columns(rows, timezone, step):
    start = wall(rows, timezone)
    day, since_midnight = start.dt.normalize(), start - start.dt.normalize()
    end = since_midnight + step
    clock = [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in end // pd.Timedelta(minutes=1)]
    return {
        "beginning": {"Time": start},
        "ending by the old clock": {"Interval ending": start + step},
        "ending by the new clock": {
            "End time": wall(rows.assign(timestamp=rows["timestamp"] + step), timezone)
        },
        "up to 24:00": {"Date": day, "Time": clock},
        "00:00 closes the day": {"Date": day, "Time": [text.replace("24:", "00:") for text in clock]},
        "last second": {"Time": start + step - pd.Timedelta(seconds=1)},
        "spans": {"Date": day, "Time": start.dt.strftime("%H:%M-") + clock},
        "numbered by the clock": {"Date": day, "Hour": end // step},
        "numbered regardless": {"Date": day, "Period": day.groupby(day).cumcount() + 1},
    }


@pytest.mark.parametrize(("start", "timezone", "minutes"), CHANGES)
def test_every_way_to_name_an_interval(tmp_path, start, timezone, minutes):
    history = load(start, timezone)
    rows = in_steps(history, minutes)
    for name, columns in time_columns(rows, timezone, pd.Timedelta(minutes=minutes)).items():
        path = saved(
            tmp_path, pd.DataFrame(columns | {"MW": rows["load_mw"]}), f"{name.replace(':', '')}.csv"
        )
        assert_same(read(path, region_timezone=timezone), history)


@pytest.mark.parametrize(("minutes", "timezone"), [(5, "Asia/Kathmandu"), (10, "UTC"), (30, "Asia/Kolkata")])
def test_energy_is_summed_into_local_hours(tmp_path, minutes, timezone):
    history = load("2024-01-01", timezone)
    rows = in_steps(history, minutes)
    path = saved(tmp_path, rows[["timestamp"]].assign(kWh=rows["load_mw"] * 1000 * minutes / 60))
    assert_same(read(path, region_timezone=timezone), history)


def test_hours_covered_in_part_are_left_out(tmp_path):
    history = load("2024-01-01")
    batch = read_batch(saved(tmp_path, in_steps(history, 15).drop([41, 42, 43, 287])))
    assert_same(batch.history, history.drop([10, 71]))
    assert batch.parts[0].reading.partial_hours == 2


def test_a_meter_that_changes_its_step(tmp_path):
    history = load("2024-01-01")
    pieces = [in_steps(history[day * 24 :][:24], minutes) for day, minutes in enumerate((60, 15, 30))]
    rows = pd.concat([piece.assign(MWh=piece.pop("load_mw") * 24 / len(piece)) for piece in pieces])
    assert_same(read(saved(tmp_path, rows.drop(columns="load_mw", errors="ignore"))), history)


def test_extra_readings_are_weighted_by_how_long_they_hold(tmp_path):
    times = pd.date_range("2024-01-01", periods=24, freq="5min", tz="UTC")
    extra = pd.DataFrame({"time": [times[0] + pd.Timedelta(seconds=150)], "MW": 124})
    rows = pd.concat([pd.DataFrame({"time": times, "MW": 100}), extra])
    assert read(saved(tmp_path, rows))["load_mw"].tolist() == [101, 100]


def test_shuffled_rows_follow_the_trend_and_say_so(tmp_path):
    history = load("2024-11-02").assign(load_mw=lambda rows: 500.0 - rows.index)
    for seed in range(4):
        rows = pd.DataFrame({"Time": wall(history), "MW": history["load_mw"]}).sample(
            frac=1, random_state=seed
        )
        batch = read_batch(saved(tmp_path, rows))
        assert_same(batch.history, history)
        assert "unsorted" in batch.parts[0].reading.notes[0]


def test_the_repeated_hour_called_25(tmp_path):
    history = load("2024-11-02")
    local = wall(history)
    rows = pd.DataFrame({"Date": local.dt.date, "HE": np.where(local.duplicated(), 25, local.dt.hour + 1)})
    assert_same(read(saved(tmp_path, rows.assign(MW=history["load_mw"]))), history)


def test_a_repeated_hour_given_once_leaves_a_gap_and_says_so(tmp_path):
    history = load("2024-11-02")
    rows = pd.DataFrame({"Time": wall(history), "MW": history["load_mw"]}).drop_duplicates("Time")
    batch = read_batch(saved(tmp_path, rows))
    assert_same(batch.history, history.loc[rows.index])
    assert "--timezone" in batch.parts[0].reading.notes[0]


def test_a_header_may_name_the_clock(tmp_path):
    history = load("2024-07-01")
    for header, timezone in [("Time (UTC)", "UTC"), ("Time UTC-05:00", "Etc/GMT+5")]:
        rows = pd.DataFrame({header: wall(history, timezone), "MW": history["load_mw"]})
        assert_same(read(saved(tmp_path, rows)), history)


def test_weather_reported_off_the_hour_belongs_to_its_hour(tmp_path):
    history = clean("2024-01-01", 2)[["timestamp", "temperature_c"]]
    late = history.assign(timestamp=history["timestamp"] + pd.Timedelta(minutes=51))
    assert_same(read(saved(tmp_path, late)), history)


def test_est_in_australia_is_not_new_yorks(tmp_path):
    zone = "Australia/Brisbane"
    history = load("2024-06-13", zone)
    rows = history.assign(timestamp=wall(history, zone).dt.strftime("%Y-%m-%d %H:%M EST"))
    assert_same(read(saved(tmp_path, rows), region_timezone=zone), history)


@pytest.mark.parametrize(
    ("title", "header", "timezone"),
    [
        ("# Time zone: UTC+10\n", "Time", "Etc/GMT-10"),
        ("Timezone,Europe/Paris\n\n", "Time", "Europe/Paris"),
        ("Source,Time Zone,Elevation\nNSRDB,-7,1600\n", "Time", "Etc/GMT+7"),
        ("lat,lon,utc_offset_seconds,timezone\n50,8,3600,Europe/Berlin\n\n", "Time", "Etc/GMT-1"),
        ("All times are GMT-06:00\n", "Time", "Etc/GMT+6"),
        ("Hours are in Eastern Standard Time\n", "Time", "Etc/GMT+5"),
        ("Run time 2024-08-01 10:00 EST\n", "Time", NEW_YORK),
        ("", "Date/Time (LST)", "Etc/GMT+5"),
        ("", "Time (AEST)", "Etc/GMT-10"),
    ],
)
def test_a_stated_clock_is_believed(tmp_path, title, header, timezone):
    history = load("2024-07-01")
    rows = pd.DataFrame({header: wall(history, timezone), "MW": history["load_mw"]})
    assert_same(read(saved(tmp_path, title + rows.to_csv(index=False))), history)


@pytest.mark.parametrize("start", ["2024-01-20", "2024-03-09"])
@pytest.mark.parametrize("timezone", ["Etc/GMT+6", "America/Chicago"])
def test_the_rows_show_whether_cst_means_all_year(tmp_path, start, timezone):
    history = load(start)
    rows = pd.DataFrame({"Time (CST)": wall(history, timezone), "MW": history["load_mw"]})
    assert_same(read(saved(tmp_path, rows)), history)


@pytest.mark.parametrize(
    "header, timezone",
    [
        ("Time (UTC-05:00) Eastern Time", NEW_YORK),
        ("Eastern Time (UTC-05:00)", NEW_YORK),
        ("(UTC+01:00) Amsterdam, Berlin", "Europe/Berlin"),
        ("(UTC) Dublin, Edinburgh, Lisbon, London", "Europe/London"),
    ],
)
def test_a_place_named_by_its_winter_offset_is_asked_about(tmp_path, header, timezone):
    history = load("2024-07-01")
    path = saved(tmp_path, pd.DataFrame({header: wall(history, timezone), "MW": history["load_mw"]}))
    said, commands = commands_for(path, region_timezone=timezone)
    assert f"summer time, add --timezone {timezone};" in said and commands[0][-1] == "ZONE"
    assert_same(read(path, timezone=timezone), history)
    assert "AREA/CITY" in commands_for(path, region_timezone="Asia/Tokyo")[0]
    assert_same(read(saved(tmp_path, history.rename(columns={"timestamp": header}))), history)


@pytest.mark.parametrize(
    "header, region", [("(UTC+09:00) Osaka, Tokyo", "Asia/Tokyo"), ("Time (UTC+09:00) start", NEW_YORK)]
)
def test_an_offset_that_holds_all_year_needs_no_question(tmp_path, header, region):
    history = load("2024-07-01")
    rows = pd.DataFrame({header: wall(history, "Asia/Tokyo"), "MW": history["load_mw"]})
    assert_same(read(saved(tmp_path, rows), region_timezone=region), history)


def test_the_two_letter_names_of_the_regions_clock(tmp_path):
    zone = "America/Moncton"
    history = load("2023-11-04", zone)
    times = history["timestamp"].dt.tz_convert(zone).dt.strftime("%Y%m%d%H%M%S%Z").str[:-1]
    path = saved(tmp_path, history.assign(timestamp=times))
    assert_same(read(path, region_timezone=zone), history)
    assert_same(read(path, timezone=zone), history)


@pytest.mark.parametrize("start", ["2024-03-09", "2024-11-02"])
def test_days_padded_to_25_hours(tmp_path, start):
    history = load(start)
    days = history.groupby(wall(history).dt.date)["load_mw"]
    padded = [(day, hour + 1, [*own, 0, 0][hour]) for day, own in days for hour in range(25)]
    assert_same(read(saved(tmp_path, pd.DataFrame(padded, columns=["Date", "Hour", "MW"]))), history)


def test_quarter_hours_from_a_quarter_past_midnight_are_asked_about(tmp_path):
    history = load("2024-01-20")[:13]
    rows = in_steps(history, 15)
    rows = pd.DataFrame({"Time": wall(rows) + pd.Timedelta(minutes=15), "MW": rows["load_mw"]})
    _, [command] = commands_for(saved(tmp_path, rows))
    assert_same(read_pasted(command), history)


@pytest.mark.parametrize(
    ("label", "zone"),
    [
        ("America/Los_Angeles", "America/Los_Angeles"),
        ("[Europe/Paris]", "Europe/Paris"),
        ("Etc/GMT+5", "Etc/GMT+5"),
        ("CT", "America/Chicago"),
    ],
)
def test_times_marked_with_another_clock_are_asked_about(tmp_path, label, zone):
    history = load("2024-07-01", zone)
    path = saved(tmp_path, history.assign(timestamp=wall(history, zone).dt.strftime(f"%F %T {label}")))
    _, [command] = commands_for(path)
    assert command[3:] == ["--timezone", "ZONE"]
    assert_same(read(path, timezone=zone), history)
    assert_same(read(path, region_timezone=zone), history)


def test_the_flag_names_the_clock_of_issue_times_too(tmp_path):
    path = saved(tmp_path, "time,issued,load forecast MW\n2024-07-02 00:00,2024-07-01 09:00 CT,5\n")
    commands_for(path)
    assert read(path, timezone="UTC-5")["issued_at"].tolist() == [pd.Timestamp("2024-07-01 14:00Z")]


@pytest.mark.parametrize(
    ("header", "first"), [("Hour (0 to 23)", 0), ("Hour (from 1 to 24)", 1), ("Hour rounded to local", 0)]
)
def test_not_every_from_and_to_names_an_edge(tmp_path, header, first):
    history = load("2024-01-20")
    local = wall(history)
    rows = pd.DataFrame({"Date": local.dt.date, header: local.dt.hour + first, "MW": history["load_mw"]})
    assert_same(read(saved(tmp_path, rows)), history)
