"""However a history is written, it reads the same."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.data_lake.files.reading import NOW, assert_same, clean, read, read_batch, saved, wall

CLEAN = clean()
OWN = pd.DataFrame({"Time": wall(CLEAN), "Load (MW)": CLEAN["load_mw"], "Temp (°C)": CLEAN["temperature_c"]})
TEXT = OWN.to_csv(index=False)
HEADER, BODY = TEXT.split("\n", 1)


def grouped(thousands, decimal):
    marks = str.maketrans(",.", thousands + decimal)
    return OWN.assign(
        **{name: [f"{value:,.2f}".translate(marks) for value in OWN[name]] for name in OWN.columns[1:]}
    )


SPELLINGS = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac_roman")
    },
    "cp1251": ("Нагрузка подстанции за ноябрь\n" + TEXT).encode("cp1251"),
    "carriage returns": TEXT.replace("\n", "\r"),
    "tabs": OWN.to_csv(index=False, sep="\t"),
    "decimal comma": OWN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal comma": OWN.to_csv(index=False, decimal=","),
    "thousands commas": grouped(",", ".").to_csv(index=False),
    "thousands points": grouped(".", ",").to_csv(index=False, sep=";"),
    "thousands spaces": grouped("\u202f", ",").to_csv(index=False, sep="|"),
    "capitals and spaces": TEXT.upper().replace(",", " , "),
    "index column": OWN.to_csv(),
    "titles": "\nMeter report\nExported,2024-12-01 10:00\nSite,North\n\n" + TEXT,
    "empty rows": TEXT.replace(":00:00,1", ":00:00,+1").replace("\n2024-11-05", "\n,,\n\n2024-11-05"),
    "footer": TEXT + "Total,123456.7,\nSource: the meter\n",
    "joined twice": TEXT + TEXT,
    "units row": "Time,Load,Temp\n-,MW,°C\n" + BODY,
    "dashes row": f"{HEADER}\n,-,-\n{BODY}",
    "units in cells": OWN.assign(**{"Load (MW)": CLEAN["load_mw"].astype(str) + " MW"}),
    "newest first": OWN[::-1],
    "other columns": OWN.assign(
        Meter=7, **{"Price (EUR/MWh)": 3.5, "Reactive power (kvar)": 2, "Note": "ok"}
    ),
    "bar in a name": OWN.assign(Area="BZN|DE"),
    "a slip in the meter's name": OWN.assign(Meter=["north "] + ["North"] * (len(OWN) - 1)),
    "full-width digits": TEXT.replace(":00,1", ":00,１"),
    "two winds": OWN.assign(wind_u=1, wind_v=2),
    "parquet": OWN.to_parquet(),
    "parquet index": CLEAN.set_index("timestamp").tz_convert("Asia/Kolkata").to_parquet(),
    "gzip": gzip.compress(TEXT.encode()),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling(tmp_path, name):
    assert_same(read(saved(tmp_path, SPELLINGS[name])), CLEAN)


@pytest.mark.parametrize(
    "form",
    [
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y %H:%M", "%y/%m/%d %H:%M", "%m-%d-%y %H:%M"),
        *("%Y%m%d%H", "%Y%m%d %H%M", "%Y%m%dT%H%M%S", "%Y-%m-%dT%H", "%d.%m.%Y %H.%M", "%d/%m/%Y %Hh%M"),
        *("%d-%b-%y %H:%M", "%A, %B %d, %Y %I %p", "%a %b %d %H:%M:%S %Y", "%H:%M %d/%m/%Y", "%d%b%Y:%H:%M"),
        *("%Y-%m-%d %H:%M %Z", "%Y-%m-%dT%H:%M:%S.000%z", "%Y年%m月%d日 %H:%M"),
    ],
)
def test_date_spelling(tmp_path, form):
    times = CLEAN["timestamp"].dt.tz_convert("America/New_York").dt.strftime(form)
    assert_same(read(saved(tmp_path, OWN.assign(Time=times))), CLEAN)


def test_counted_times(tmp_path):
    unix = (CLEAN["timestamp"] - pd.Timestamp(0, tz="UTC")) // pd.Timedelta(seconds=1)
    serial = (wall(CLEAN) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    for times in (unix, unix * 1000, serial.round(5)):
        assert_same(read(saved(tmp_path, OWN.assign(Time=times))), CLEAN)


def test_date_in_parts(tmp_path):
    local = wall(CLEAN).dt
    parts = OWN.drop(columns="Time").assign(
        Year=local.year, Month=local.month, Day=local.day, Hour=local.hour
    )
    assert_same(read(saved(tmp_path, parts)), CLEAN)
    in_exponents = OWN.assign(Time=local.date, Hour=local.hour.map("{:e}".format))
    assert_same(read(saved(tmp_path, in_exponents)), CLEAN)


def test_a_column_for_each_hour(tmp_path):
    history = clean("2024-01-01", 3)[["timestamp", "load_mw"]]
    days = pd.DataFrame(history["load_mw"].to_numpy().reshape(3, 24), columns=range(1, 25))
    days = days.assign(Date=["2024-01-01", "2024-01-02", "2024-01-03"], Total=days.sum(axis=1))
    assert_same(read(saved(tmp_path, days), units=("MW",)), history)


@pytest.mark.parametrize(
    ("header", "per_mw"),
    [("load_kw", 1e3), ("Energy K Wh", 1e3), ("DemandKW", 1e3), ("Last [GW]", 1e-3), ("P (W)", 1e6)],
)
def test_units(tmp_path, header, per_mw):
    own = OWN[["Time"]].assign(
        **{header: CLEAN["load_mw"] * per_mw, "DryBulb_F": CLEAN["temperature_c"] * 1.8 + 32}
    )
    assert_same(read(saved(tmp_path, own)), CLEAN)


def test_missing_values_stay_missing(tmp_path):
    own = OWN.astype({"Load (MW)": str})
    own.loc[:4, "Load (MW)"] = ["", "N/A", "-", "#DIV/0!", "null"]
    assert_same(read(saved(tmp_path, own)), CLEAN.assign(load_mw=CLEAN["load_mw"][5:]))


def test_workbook_with_notes_and_typed_cells(tmp_path):
    path, local = tmp_path / "book.xlsx", wall(CLEAN).dt
    with pd.ExcelWriter(path) as book:
        notes = pd.DataFrame({"Station": ["A", "B"], "Weight": 0.5, "Height": 10})
        notes.to_excel(book, sheet_name="Notes", index=False)
        load = pd.DataFrame({"Date": local.date, "Time": local.time, "MW": CLEAN["load_mw"]})
        load.to_excel(book, sheet_name="Load", index=False, startrow=2, startcol=1)
        OWN.drop(columns="Load (MW)").to_excel(book, sheet_name="Weather", index=False)
    batch = read_batch(path)
    assert_same(batch.history, CLEAN)
    assert batch.passed_over == [f"{path}: sheet Notes"]


def test_zip_of_load_and_weather(tmp_path):
    path = tmp_path / "all.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("data/load 1.csv", OWN.iloc[:200, :2].to_csv(index=False))
        archive.writestr("data/load 2.csv", OWN.iloc[150:, :2].to_csv(index=False))
        archive.writestr("weather.parquet", OWN.drop(columns="Load (MW)").to_parquet())
        archive.writestr("README.txt", "Load, weather\nSee the manual, page 3")
        archive.writestr("__MACOSX/._weather.parquet", b"\0\1")
    assert_same(read(path), CLEAN)


def test_rows_of_several_meters(tmp_path):
    rows = pd.concat([OWN.assign(Meter=name, **{"Load (MW)": OWN["Load (MW)"] / 2}) for name in ("a", "b")])
    path = saved(tmp_path, rows.sort_index())
    assert_same(read(path, zone="total"), CLEAN)
    assert np.allclose(read(path, zone="B")["load_mw"], CLEAN["load_mw"] / 2)
    assert_same(read(saved(tmp_path, pd.concat([rows, OWN.assign(Meter="Total")]))), CLEAN)


def test_columns_of_several_zones(tmp_path):
    path = saved(tmp_path, OWN.rename(columns={"Load (MW)": "Total (MW)"}).assign(**{"North (MW)": 5}))
    assert_same(read(path), CLEAN)
    assert set(read(path, zone="north")["load_mw"]) == {5}


def test_forecast_columns_keep_their_issue_time(tmp_path):
    issues = {"issued_at": ["2024-01-01T06:00Z", "2024-01-01T12:00Z"], "temperature_c": [1, 2]}
    history = read(saved(tmp_path, pd.DataFrame(issues).assign(time="2024-01-02T00:00Z")))
    assert history["temperature_forecast_c"].tolist() == [1, 2]
    assert history["issued_at"].dt.hour.tolist() == [6, 12]


def test_load_for_hours_to_come_is_left_out(tmp_path):
    history = clean(str(NOW.date()), 2)
    found = read(saved(tmp_path, history))
    assert found.dropna()["timestamp"].max() == NOW - pd.Timedelta(hours=1)
    assert found["temperature_c"].count() == 48


def test_a_region_named_only_in_the_first_row(tmp_path):
    path = saved(tmp_path, OWN.assign(Region=["North"] + [""] * (len(OWN) - 1)))  # as a merged cell is saved
    assert_same(read(path), CLEAN)
    assert_same(read(path, zone="North"), CLEAN)


def test_rows_with_no_name_in_the_zone_column_are_told_of(tmp_path):
    def reading(rows, **flags):
        batch = read_batch(saved(tmp_path, rows), **flags)
        return batch.history, " ".join(batch.parts[0].reading.notes)

    history, notes = reading(OWN.assign(Region=["North"] * 20 + [""] * 30 + ["North"] * (len(OWN) - 50)))
    assert_same(history, CLEAN)
    assert "Took 30 rows with no name in column 'Region' for 'North'" in notes
    for others in ([""], ["South", ""]):  # beside the zone's own rows, they may be a total
        rows = pd.concat([OWN.assign(Region=name) for name in ("North", *others)])
        history, notes = reading(rows, zone="North")
        assert_same(history, CLEAN)
        assert f"Left out {len(OWN)} rows with no name" in notes
