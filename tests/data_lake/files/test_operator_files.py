"""Operators' downloads: the real ones where they are at hand, and small ones in the same layouts."""

import pandas as pd
import pytest

from data_lake.errors import LakeError
from data_lake.files.operators import nyiso
from tests.data_lake.files.reading import at, read, saved
from tests.shared import shared

ENTSOE = "downloads/entsoe/{}/Total Load - Day Ahead _ Actual_202301010000-202401010000.csv"
PJM_AREAS = "downloads/pjm/hrl_load_metered_all_areas_2022-12.csv"
ISONE = "downloads/isone/2023_smd_hourly.xlsx"
DOWNLOADS = [
    ("downloads/pjm/hrl_load_metered_RTO_2025.csv", None, 8760, "2025-11-02 05:00", [73728.9, 72840.737]),
    (PJM_AREAS, None, 744, "2022-12-01 05:00", [86913.807]),
    (PJM_AREAS, "aeco", 744, "2022-12-01 05:00", [892.178]),
    (
        "downloads/pjm/hrl_load_metered_resaved_by_user.csv",
        None,
        27576,
        "2019-11-03 05:00",
        [787.491, 766.03],
    ),
    ("downloads/ercot/Native_Load_2022.xlsx", None, 8760, "2022-11-06 06:00", [34706.875, 34067.955]),
    (ISONE, None, 2879, "2023-01-01 05:00", [10496]),
    (ISONE, "me", 2879, "2023-01-01 05:00", [1038.795]),
    (ENTSOE.format("CH"), None, 8759, "2023-10-29 00:00", [6528, 6490]),
    (ENTSOE.format("ES"), None, 7405, "2023-10-29 00:00", [19167, 18618]),
    ("downloads/eia930/EIA930_BALANCE_2020_Jul_Dec_head.csv", None, 9, "2020-07-01 05:00", [497, 488]),
    ("downloads/nyiso/20121105palIntegrated.csv", "CAPITL", 24, "2012-11-05 05:00", [1007.6]),
    ("samples/nyiso/20121104palIntegrated.csv", "N.Y.C.", 25, "2012-11-04 05:00", [4228.6, 4050.5]),
    ("samples/nyiso/20191103pal.csv", "nyc", 25, "2019-11-03 05:00", [4244.467]),
]


@pytest.mark.parametrize(("name", "zone", "hours", "start", "loads"), DOWNLOADS)
def test_real_download(name, zone, hours, start, loads):
    history = read(shared(f"providers/{name}"), zone=zone, region_timezone="UTC")
    assert history["load_mw"].count() == hours
    assert at(history, *pd.date_range(start, periods=len(loads), freq="h")) == pytest.approx(loads, abs=1e-3)


def test_real_iso_new_england_weather_and_spring_filler():
    history = read(shared(f"providers/{ISONE}"))
    assert at(history, "2023-01-01 05:00", column="temperature_c") == [10.0]
    assert at(history, "2023-03-12 05:00", "2023-03-12 06:00") == [11449, 11176]


def test_real_nyiso_month():
    history = read(shared("providers/downloads/nyiso/20121201palIntegrated_csv.zip"))
    assert len(history) == 31 * 24
    assert history["load_mw"].between(13_000, 24_000).all()


def test_real_tidy_file():
    path = shared("data/wpd-stentaway.csv")
    expected = pd.read_csv(path).drop(columns="timestamp")
    pd.testing.assert_frame_equal(read(path).drop(columns="timestamp"), expected, check_exact=True)


NYISO_LOAD = b""""Time Stamp","Time Zone","Name","PTID","Integrated Load"
"11/04/2012 01:00:00","EDT","N.Y.C.",1,400
"11/04/2012 01:00:00","EDT","WEST",2,30
"11/04/2012 01:00:00","EST","N.Y.C.",1,410
"11/04/2012 01:00:00","EST","WEST",2,31
"11/04/2012 02:00:00","EST","N.Y.C.",1,420
"""
NYISO_FORECAST = b""""Time Stamp","Capitl","N.Y.C.","NYISO"
"11/03/2019 00:00",1,10,11
"11/03/2019 01:00",2,20,22
"11/03/2019 01:00",2,20,22
"11/03/2019 02:00",3,30,33
"""


def test_nyiso_total_has_only_the_hours_with_every_zone():
    assert nyiso.read_load(NYISO_LOAD, None)["load_mw"].tolist() == [430, 441]
    assert at(nyiso.read_load(NYISO_LOAD, "nyc"), "2012-11-04 05:00", "2012-11-04 06:00") == [400, 410]


def test_nyiso_forecast_is_issued_the_morning_before():
    forecast = nyiso.read_forecast(NYISO_FORECAST, "CAPITL")
    assert forecast["operator_forecast_mw"].tolist() == [1, 2, 2, 3]
    assert set(forecast["issued_at"]) == {pd.Timestamp("2019-11-02 11:05Z")}


def test_nyiso_forecasts_that_overlap_are_separate_issues(tmp_path):
    earlier = NYISO_FORECAST.replace(b'"11/03/2019 00:00",1,10,11', b'"11/02/2019 23:00",1,10,11')
    history = read(saved(tmp_path, NYISO_FORECAST), saved(tmp_path, earlier.replace(b"33", b"34"), "b.csv"))
    assert history["operator_forecast_mw"].tail(2).tolist() == [34, 33]


def test_nyiso_feed_faults():
    assert nyiso.read_load(NYISO_LOAD.splitlines()[0], None).empty
    for data, zone, cause in [
        (b"<html><body>Down, sorry</body></html>", None, "web page"),
        (NYISO_FORECAST, None, "format may have changed"),
        (NYISO_LOAD, "EAST", "one of 'N.Y.C.', 'WEST'"),
    ]:
        with pytest.raises(LakeError, match=cause):
            nyiso.read_load(data, zone)


@pytest.mark.parametrize(("zone", "load"), [(None, 60), ("total", 60), ("VMEU", 20), ("AE", 30)])
def test_pjm_counts_the_total_once(tmp_path, zone, load):
    rows = [f"2/1/2022 5:00:00 AM,{rest}" for rest in ("AE,AECO,10", "AE,VMEU,20", "BC,BC,30", "RTO,RTO,60")]
    path = saved(tmp_path, "\n".join(["datetime_beginning_utc,zone,load_area,mw", *rows]))
    assert at(read(path, zone=zone), "2022-02-01 05:00") == [load]


def test_ercot_marks_the_repeated_hour(tmp_path):
    hours = [f"11/06/2022 {hour}" for hour in ("01:00", "02:00 DST", "02:00", "03:00")]
    path = saved(tmp_path, pd.DataFrame({"Hour Ending": hours, "COAST": 1, "ERCOT": [5, 7, 6, 8]}))
    assert at(read(path), "2022-11-06 06:00", "2022-11-06 07:00") == [6, 7]
    assert set(read(path, zone="coast")["load_mw"]) == {1}


def test_iso_new_england_workbook_averages_the_repeated_hour(tmp_path):
    zone = pd.DataFrame({"Date": "2023-11-05", "Hr_End": ["01", "02", "03"], "RT_Demand": [1, 2, 3]})
    zone = zone.assign(Dry_Bulb=50, Dew_Point=32)
    path = tmp_path / "smd.xlsx"
    with pd.ExcelWriter(path) as book:
        zone.assign(System_Load=[10, 20, 30]).to_excel(book, sheet_name="ISO NE CA", index=False)
        zone.to_excel(book, sheet_name="ME", index=False)
    assert read(path)["load_mw"].tolist() == [10, 20, 20, 30]
    assert read(path, columns={"load_mw": "RT_Demand"})["load_mw"].tolist() == [1, 2, 2, 3]
    assert read(path, zone="ME").iloc[0, 1:].tolist() == [1, 10, 0]
    with pytest.raises(LakeError, match="no zone 'XX'"):
        read(path, zone="XX")


def test_entsoe_spring(tmp_path):
    text = """Time (CET/CEST),Day-ahead Total Load Forecast [MW] - BZN|CH,Actual Total Load [MW] - BZN|CH
26.03.2023 01:00 - 26.03.2023 02:00,11,10
26.03.2023 02:00 - 26.03.2023 03:00,,
26.03.2023 03:00 - 26.03.2023 04:00,21,-
"""
    history = read(saved(tmp_path, text))
    assert at(history, "2023-03-26 00:00", "2023-03-26 01:00", column="operator_forecast_mw") == [11, 21]
    assert history["load_mw"].dropna().tolist() == [10]


def test_eia_authorities_are_not_added_up(tmp_path):
    text = """Balancing Authority,UTC Time at End of Hour,Demand Forecast (MW),Demand (MW)
AEC,07/01/2020 6:00:00 AM,"1,060",497
PJM,07/01/2020 6:00:00 AM,"80,100","80,200"
"""
    path = saved(tmp_path, text)
    assert at(read(path, zone="PJM"), "2020-07-01 05:00") == [80200]
    with pytest.raises(LakeError, match=r"'AEC', 'PJM'.*--zone"):
        read(path)
