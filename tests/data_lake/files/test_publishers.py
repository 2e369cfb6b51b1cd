"""Small files in publishers' layouts. The region is in UTC, so each must bring its own clock."""

import pandas as pd
import pytest

from data_lake.errors import LakeError
from tests.data_lake.files.reading import at, read, read_batch, rows, saved

LOAD, FORECAST, CELSIUS = "load_mw", "operator_forecast_mw", "temperature_c"
TEPCO_DAY = """2024/7/1 23:55 UPDATE
ピーク時供給力(万kW),時間帯,供給力情報更新日,供給力情報更新時刻,ピーク時予備率(%),ピーク時使用率(%)
500,13:00〜14:00,7/1,11:00,10,90

DATE,TIME,当日実績(万kW),予測値(万kW),使用率(%),供給力(万kW)
2024/7/1,0:00,400,402,80,500
2024/7/1,1:00,0,415,0,510

最大使用率(%),時間帯
90,13:00〜14:00

DATE,TIME,当日実績(５分間隔値)(万kW),太陽光発電実績(５分間隔値)(万kW)
"""
OPEN_METEO = """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
40.7,-74.0,10.0,-18000,America/New_York,GMT-5

time,temperature_2m (°F),apparent_temperature (°F),shortwave_radiation (W/m²),wind_speed_10m (mp/h)
2024-07-01T10:00,50,60,100,0
2024-07-01T11:00,59,60,200,0
2024-07-01T12:00,68,60,300,0
"""
LCD = "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyStationPressure,REM"
# The file, its zone, and all that is stored for its first hour.
FILES = {
    "NESO, part of the autumn day": (
        rows(
            "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD",
            *(f"29-Oct-23,{n},{n * (n < 7)},9" for n in range(5, 9)),
        ),
        None,
        "2023-10-29 01",
        {LOAD: 5.5},
    ),
    "AEMO, saved day first": (
        rows("REGION,SETTLEMENTDATE,TOTALDEMAND", "SA1,1/02/2021 23:30,4", "SA1,2/02/2021 0:00,6"),
        None,
        "2021-02-01 13",
        {LOAD: 5},
    ),
    "AEMO operational": (
        rows(
            "C,NEMP.WORLD,ACTUAL_OPERATIONAL_DEMAND_DAILY,AEMO,PUBLIC,2024/01/02,04:40:01",
            "I,OPERATIONAL_DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND",
            *(f"D,OPERATIONAL_DEMAND,ACTUAL,3,SA1,2024/01/01 {time}:00,7" for time in ("04:30", "05:00")),
            "C,END OF REPORT,5",
        ),
        None,
        "2023-12-31 18",
        {LOAD: 7},
    ),
    "IESO zonal, with weather pasted in": (
        rows("Date,Hour,Ontario Demand,Toronto,Temp (°C)", "2023-07-01,1,9,4,20"),
        "toronto",
        "2023-07-01 05",
        {LOAD: 4, CELSIUS: 20},
    ),
    "MISO zone": (
        rows(
            "Market Day,HourEnding,LRZ1 MTLF (MWh),LRZ1 ActualLoad (MWh),MISO ActualLoad (MWh)",
            "07/01/2023,1,1,2,4",
        ),
        "LRZ1",
        "2023-07-01 05",
        {LOAD: 2, FORECAST: 1},
    ),
    "MISO history": (
        rows(
            "MarketDay,HourEnding,LoadResource Zone,MTLF (MWh),ActualLoad (MWh)",
            "07/01/2023,1,LRZ1,1,2",
            "07/01/2023,1,MISO,3,4",
        ),
        None,
        "2023-07-01 05",
        {LOAD: 4, FORECAST: 3},
    ),
    "CAISO EMS": (rows("Date,HE,PGE,SCE,CAISO Total", "7/1/2019,1,1,2,3"), None, "2019-07-01 07", {LOAD: 3}),
    "CAISO OASIS forecast": (
        rows(
            "INTERVALSTARTTIME_GMT,TAC_AREA_NAME,XML_DATA_ITEM,MW",
            *(
                f"2023-07-01T07:00:00-00:00,{area},SYS_FCST_DA_MW,{mw}"
                for area, mw in (("AZPS", 1), ("CA ISO-TAC", 2))
            ),
        ),
        None,
        "2023-07-01 07",
        {FORECAST: 2},
    ),
    "SMARD in German": (
        rows(
            "Datum;Anfang;Ende;Gesamt (Netzlast) [MWh] Originalauflösungen;Residuallast;Pumpspeicher",
            "01.07.2023;00:00;01:00;40.123;9;9",
        ),
        None,
        "2023-06-30 22",
        {LOAD: 40123},
    ),
    "SMARD forecast": (
        rows(
            "Start date;End date;grid load [MWh];Residual load [MWh]",
            "Jul 1, 2023 12:00 AM;Jul 1, 2023 1:00 AM;40,123;9",
        ),
        None,
        "2023-06-30 22",
        {FORECAST: 40123},
    ),
    "RTE, load by the half hour": (
        rows(
            "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tPrévision J",
            *(
                f"France\tDonnées\t2020-07-01\t00:{cells}\t9"
                for cells in ("00\t4\t1", "15\t\t2", "30\t6\t3", "45\tND\t4")
            ),
            "RTE ne pourra être tenu responsable",
        ).encode("cp1252"),
        None,
        "2020-06-30 22",
        {LOAD: 5, FORECAST: 2.5},
    ),
    **{
        f"TEPCO's day, with {count} short readings": (
            (TEPCO_DAY + rows("", *(f"2024/7/1,0:{5 * n:02},415,0" for n in range(count)))).encode("cp932"),
            None,
            "2024-06-30 15",
            {LOAD: 4000, FORECAST: 4020},
        )
        for count in (1, 12)
    },
    "Open-Meteo, whose sun is of the hour before": (OPEN_METEO, None, "2024-07-01 14", {"solar_wm2": 100}),
    "LCD in Fahrenheit": (
        rows(
            LCD,
            "7,2023-07-01T00:54:00,FM-15,50,29.1,METAR KLNK 010654Z 0",
            "7,2023-07-01T00:58:00,FM-16,99s,29.1,",
        ),
        None,
        "2023-07-01 06",
        {CELSIUS: 10},
    ),
    "LCD in Celsius": (
        rows(LCD, "7,2023-07-01T23:54:00,FM-15,10,990,METAR KLNK 020554Z 0"),
        None,
        "2023-07-02 05",
        {CELSIUS: 10},
    ),
    "NESO, older": (
        rows(
            "SETTLEMENT_DATE,SETTLEMENT_PERIOD,INDO,ENGLAND_WALES_DEMAND",
            "14-Jul-2009,1,4,3",
            "14-Jul-2009,2,6,3",
        ),
        None,
        "2009-07-13 23",
        {LOAD: 5},
    ),
    "IESO zonal, older": (
        rows("Date,Hour,Total Ontario,Total Zones,Toronto", "14-Jul-09,1,5,6,2"),
        None,
        "2009-07-14 05",
        {LOAD: 5},
    ),
    "AEMO without its region": (
        rows("SETTLEMENTDATE,TOTALDEMAND", "2023-01-14 00:30,4", "2023-01-14 01:00,6"),
        None,
        "2023-01-13 14",
        {LOAD: 5},
    ),
    "AEMO dashboard": (
        rows(
            "Settlement Date,Scheduled Demand (MW),Type",
            "14/01/2023 01:00,5,ACTUAL",
            "14/01/2023 02:00,6,FORECAST",
        ),
        None,
        "2023-01-13 14",
        {LOAD: 5},
    ),
    "TEPCO area": (
        rows(
            "単位[MW平均],,,供給力", "DATE,TIME,エリア需要,原子力", "2024/7/1,0:00,4,0", "2024/7/1,0:30,6,0"
        ),
        None,
        "2024-06-30 15",
        {LOAD: 5},
    ),
    "NOAA ISD": (
        rows(
            "STATION,DATE,WND,TMP,DEW",
            '7,2023-07-01T05:10:00,"160,5,N","-0100,5","+9999,9"',
            '7,2023-07-01T05:20:00,"160,5,N","+0400,3","-0150,1"',
        ),
        None,
        "2023-07-01 05",
        {CELSIUS: -10, "dew_point_c": -15},
    ),
    "DWD": (
        rows("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor", "433;2023071405;3;  10.5;-999;eor"),
        None,
        "2023-07-14 05",
        {CELSIUS: 10.5},
    ),
    "JMA": (
        rows(",東京,東京", "年月日時,気温(℃),気温(℃)", ",,品質情報", "2023/1/1 1:00:00,4.2,8").encode(
            "cp932"
        ),
        None,
        "2022-12-31 16",
        {CELSIUS: 4.2},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_first_hour(tmp_path, name):
    content, zone, hour, values = FILES[name]
    history = read(saved(tmp_path, content), zone=zone, region_timezone="UTC")
    assert history.iloc[0].dropna().to_dict() == {"timestamp": pd.Timestamp(f"{hour}:00Z")} | values
    assert LOAD not in history or history[LOAD].count() == 1


def test_open_meteo_passes_over_its_daily_table(tmp_path):
    daily = rows("time,a,b,c,d,e,f", "2024-07-01,1,2,3,4,5,6")
    history = read(saved(tmp_path, f"{OPEN_METEO}\n{daily}"))
    assert history[CELSIUS].dropna().tolist() == [10, 15, 20]


def test_lcd_keeps_the_standard_time_of_the_region(tmp_path):
    path = saved(tmp_path, rows(LCD, "7,2023-07-01T00:54:00,FM-15,50,29.1,"))
    assert at(read(path), "2023-07-01 05:00", column=CELSIUS) == [10]
    assert at(read(path, timezone="America/Chicago"), "2023-07-01 06:00", column=CELSIUS) == [10]
    with pytest.raises(LakeError, match="local standard time"):
        read(path, region_timezone="UTC")


def test_the_older_lcd_keeps_standard_time_too(tmp_path):
    history = read(
        saved(tmp_path, rows("DATE,HOURLYDRYBULBTEMPF,HOURLYDRYBULBTEMPC", "2016-07-14 00:54,50,10"))
    )
    assert at(history, "2016-07-14 05:00", column=CELSIUS) == [10]


@pytest.mark.parametrize(("name", "column"), [("Realisierter", LOAD), ("Prognostizierter", FORECAST)])
def test_smards_oldest_files_are_known_by_their_names(tmp_path, name, column):
    text = rows("Datum;Uhrzeit;Gesamt[MWh]", "14.07.2019;00:00;40.100")
    path = saved(tmp_path, text, f"{name}_Stromverbrauch_201907140000_201907142359.csv")
    assert at(read(path, region_timezone="UTC"), "2019-07-13 22:00", column=column) == [40100]


def test_an_older_iso_new_england_workbook(tmp_path):
    zone = pd.DataFrame({"Date": "2012-11-04", "Hour": [1, 2, 3], "DA_DEMD": 9, "DEMAND": [11, 20, 9]})
    zone, path = zone.assign(DryBulb=50, DewPnt=32), tmp_path / "smd.xlsx"
    with pd.ExcelWriter(path) as book:
        for sheet in ("ISONE CA", "NEMASSBOST", "ME"):
            zone.to_excel(book, sheet_name=sheet, index=False)
    assert read(path, zone="nema")[LOAD].tolist() == [11, 10, 10, 9]
    assert read(path, zone=("NEMA", "ME")).iloc[0, 1:].tolist() == [22, 10, 0]


def test_misos_daily_reports_overlap_as_separate_issues(tmp_path):
    header = "Market Day,HourEnding,MISO MTLF (MWh),MISO ActualLoad (MWh)"
    paths = [
        saved(tmp_path, rows(f"Published Date:,07/1{n}/2023", header, f"07/15/2023,1,{n},"), f"{n}.csv")
        for n in (3, 4)
    ]
    history = read(*paths)
    assert (history[FORECAST].tolist(), history["issued_at"].dt.day.tolist()) == ([3, 4], [13, 14])


def test_a_publishers_zones_are_listed_and_can_be_added(tmp_path):
    path = saved(tmp_path, rows("Date,HR,PGE,SCE,CAISO", "2024-07-01,1,1,2,9"))
    assert read(path, zone=("PGE", "SCE"))[LOAD].tolist() == [3]
    with pytest.raises(LakeError, match="one of 'PGE', 'SCE', 'CAISO'"):
        read(path, zone="north")


def test_hours_numbered_anew_are_not_the_publishers(tmp_path):
    path = saved(tmp_path, rows("Date,Hour,Ontario Demand", "2023-01-20,0,9", "2023-01-20,1,8"))
    batch = read_batch(path, units=("MW",))
    assert (batch.parts[0].reading.layout.name, at(batch.history, "2023-01-20 05:00")) == (None, [9])
