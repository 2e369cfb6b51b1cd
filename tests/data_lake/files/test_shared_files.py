"""Publishers' own downloads, and files in their shape, each with a value that is known to be right."""

from datetime import date

import pytest

from data_lake.errors import LakeError
from stlf_models import Site, create_model
from stlf_models.evaluation.backtest import backtest
from stlf_models.evaluation.timeline import Timeline
from tests.data_lake.files.reading import at, commands_for, read, read_pasted
from tests.shared import shared

FORECAST, CELSIUS = "operator_forecast_mw", "temperature_c"
# The file, the region's zone, an hour in UTC, and all that is stored for it or the part that is known.
WITHOUT_FLAGS = [
    ("made-up/tepco_man_kw.csv", "Asia/Tokyo", "2023-01-31 15", {"load_mw": 25010}),
    ("made-up/neso_demanddata.csv", "Europe/London", "2023-02-01 00", {"load_mw": 24001}),
    ("made-up/ieso_no_spring.csv", "America/Toronto", "2023-07-01 05", {"load_mw": 14001}),
    ("made-up/aemo_summer.csv", "Australia/Melbourne", "2020-12-31 14", {"load_mw": 4001.5}),
    ("made-up/miso_spring.xlsx", "America/Chicago", "2024-03-10 05", {"load_mw": 61010, FORECAST: 60010}),
    (
        "made-up/openmeteo_fixed_offset.csv",
        "Europe/Berlin",
        "2024-06-30 23",
        {CELSIUS: 15, "cloud_cover_pct": 40},
    ),
    ("made-up/weather_minus_9999.csv", "America/New_York", "2023-07-10 17", {CELSIUS: 24.78}),
    ("made-up/noaa_lcd.csv", "America/New_York", "2023-01-10 18", {CELSIUS: 9.63}),
    ("made-up/jma_stacked_header.csv", "Asia/Tokyo", "2022-12-31 16", {CELSIUS: 4.2}),
    ("made-up/isone_old_headers.xlsx", "America/New_York", "2016-01-11 05", {"load_mw": 11811, CELSIUS: 0}),
    ("made-up/stamps_AS_AD.csv", "America/Moncton", "2023-03-12 06", {"load_mw": 1848}),
    ("real/neso_demanddata_2021.csv", "Europe/London", "2021-10-31 01", {"load_mw": 20409}),
    ("real/ieso_PUB_Demand_2018.csv", "America/Toronto", "2018-07-01 05", {"load_mw": 16500}),
    ("real/aemo_PRICE_AND_DEMAND_202209_NSW1.csv", "Australia/Sydney", "2022-08-31 14", {"load_mw": 7796.24}),
    ("real/caiso_ems_2024-11.xlsx", "America/Los_Angeles", "2024-11-03 08", {"load_mw": 21132.65}),
    ("real/smard_actual.csv", "Europe/Berlin", "2022-10-30 01", {"load_mw": 34717}),
    ("real/smard_forecast.csv", "Europe/Berlin", "2022-10-30 01", {FORECAST: 42511.75}),
    ("real/rte_eCO2mix.xls", "Europe/Paris", "2016-05-31 22", {"load_mw": 46684, FORECAST: 46275}),
    ("real/open-meteo.csv", "Asia/Tokyo", "2019-12-31 15", {CELSIUS: 5.7, "cloud_cover_pct": 28}),
    ("real/noaa_lcd_metric.csv", "America/Chicago", "2023-01-01 07", {CELSIUS: -2.2}),
]


@pytest.mark.parametrize(
    ("name", "timezone", "hour", "values"), WITHOUT_FLAGS, ids=[row[0] for row in WITHOUT_FLAGS]
)
def test_without_flags(name, timezone, hour, values):
    history = read(shared(f"files/{name}"), region_timezone=timezone)
    for column, value in values.items():
        assert at(history, f"{hour}:00", column=column) == pytest.approx([value], abs=0.005)
    assert ("load_mw" in history) == ("load_mw" in values)
    if "neso" in name:
        assert list(history) == ["timestamp", "load_mw"]


@pytest.mark.parametrize(
    ("name", "timezone", "loads"),
    [
        ("interval_end_midday.csv", "Europe/Vienna", {"2025-04-20 20:00": 0.000488}),
        (
            "tariff_registers.csv",
            "Europe/Brussels",
            {"2024-02-18 23:00": 0.0004, "2024-02-19 08:00": 0.000592},
        ),
        ("hour25_padding.csv", "Europe/Athens", {"2022-10-27 21:00": 4038, "2022-10-30 21:00": 4280}),
        ("ha_history_on_change.csv", "Europe/Berlin", {"2024-05-01 05:00": 0.000667}),
        ("ha_history_unavailable.csv", "Europe/Berlin", {"2024-05-01 00:00": 0.000401}),
        ("ha_energy_wide.csv", "Europe/Berlin", {"2024-08-12 22:00": 0.000622}),
    ],
)
def test_with_the_command_of_one_refusal(name, timezone, loads):
    _, [command] = commands_for(shared(f"files/made-up/{name}"), region_timezone=timezone)
    history = read_pasted(command, timezone)
    assert at(history, *loads) == pytest.approx(list(loads.values()), abs=5e-7)
    if "unavailable" in name:
        assert history["timestamp"].dt.hour.tolist()[14:16] == [14, 16]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("openmeteo_daily.csv", "daily data"),
        ("register_daily_reset.csv", "counter that resets"),
        ("gefcom2014_stamps.csv", "no separators"),
        ("green_button.xml", "Green Button XML.*Export it as CSV"),
    ],
)
def test_refused_for_its_true_cause(name, cause):
    with pytest.raises(LakeError, match=cause):
        read(shared(f"files/made-up/{name}"))


def test_a_house_that_never_gave_power_back_gets_no_negative_forecast():
    site, day = Site("Europe/Amsterdam"), date(2024, 5, 3)
    history = read(shared("files/made-up/house_never_negative.csv"), region_timezone=site.timezone)
    hours = history.set_index("timestamp").reindex([*history["timestamp"], *site.hours(day)], method="ffill")
    timeline = Timeline(hours.rename_axis("timestamp").reset_index(), site)
    forecast_mw = backtest([create_model("ridge", site)], timeline, day, day, train_days=60, refit_days=1)[
        "forecast_mw"
    ]
    assert forecast_mw.count() == 24 and forecast_mw.min() >= 0
