"""The clients against what the services really sent."""

import gzip
import json
import re

import pandas as pd
import pytest

from data_lake.sources.errors import Refused, SourceError
from tests.data_lake.sources.conftest import days
from tests.shared import shared

LOAD = "load_mw"


def sample(name):
    content = shared(f"providers/samples/{name}").read_bytes()
    return gzip.decompress(content) if name.endswith(".xml.gz") else content


def uncut(name, rows):
    """A recording that holds only some of its rows, with its total brought into line."""
    return re.sub(rb'("total(?:Rows)?":\s*"?)\d+', rb"\g<1>%d" % rows, sample(name))


def value(frame, hour, name=LOAD):
    return frame[frame["timestamp"] == pd.Timestamp(hour, tz="UTC")][name].iloc[-1]


@pytest.mark.parametrize(
    ("name", "area", "feed", "span", "hours", "hour", "mw"),
    [
        ("nyiso/20121104palIntegrated.csv", "N.Y.C.", 0, "2026-11-04", 25, "2012-11-04T06", 4050.5),
        ("nyiso/20130225palIntegrated.csv", "WEST", 0, "2026-11-04", 7, "2013-02-25T11", 1836.1),
        ("nyiso/20121101palIntegrated_csv.zip", "N.Y.C.", 0, "2012-11-04", 25, "2012-11-04T05", 4228.6),
        ("nyiso/20250219isolf.csv", "NYISO", 1, "2026-11-04", 48, "2025-02-19T05", 18054),
        ("nyiso/20250219isolf.csv", "HUD VL", 1, "2026-11-04", 48, "2025-02-19T06", 1189),
        ("isone/hourlysysload_day_20240310.json", "ISONE", 0, "2024-03-10", 23, "2024-03-10T07", 10507.932),
        ("isone/hourlysysload_current.json", "ISONE", 0, "2024-11-25", 1, "2024-11-25T20", 13646.239),
        (
            "isone/hourlyloadforecast_all_day_20241103.json",
            "ISONE",
            1,
            "2024-11-03",
            25,
            "2024-11-03T04",
            10110,
        ),
        (
            "isone/realtimehourlydemand_day_20241103_location_4001.json",
            "ME",
            0,
            "2024-11-03",
            25,
            "2024-11-03T06",
            987.751,
        ),
        (
            "isone/realtimehourlydemand_current_location_4001.json",
            "ME",
            0,
            "2024-11-20",
            1,
            "2024-11-21T04",
            1049.032,
        ),
        ("eia/region-data_D_PACW_2023-01-01_08.json", "PACW", 0, "2023-01-01", 169, "2022-12-31T23", 2455),
        ("entsoe/A16_CZ_PT60M.xml", "CZ", 0, "2023-03-03", 72, "2023-03-03T01", 7037.21),
    ],
)
def test_recorded_values(name, area, feed, span, hours, hour, mw, providers, feeds):
    providers.answer("", sample(name))
    client = feeds(name.split("/")[0], area)[feed]
    frame = client.fetch(days(span))
    assert frame["timestamp"].nunique() == hours
    assert value(frame, hour, client.column) == pytest.approx(mw)


def test_nyiso_forecast_archive_through_the_clock_change(providers, feeds):
    providers.answer("", sample("nyiso/20191101isolf_csv.zip"))
    frame = feeds("nyiso")[1].fetch(days("2019-11-01", "2019-11-30"))
    assert frame["timestamp"].nunique() == 31 * 24 + 1
    hours = frame.groupby("issued_at").size()
    assert hours[pd.Timestamp("2019-11-02T11:05Z")] == 25 + 24
    assert hours[pd.Timestamp("2019-11-03T12:05Z")] == 24 + 24


def test_pjm_metered_takes_the_total_once(providers, feeds):
    providers.answer("metered", uncut("pjm/hrl_load_metered_20261118_cut.json", 25))
    frame = feeds("pjm")[0].fetch(days("2026-11-18"))
    assert frame.to_dict("list") == {"timestamp": [pd.Timestamp("2026-11-18T23Z")], LOAD: [98906.671]}


def test_pjm_preliminary_sums_ten_areas_through_the_clock_change(providers, feeds):
    recorded = uncut("pjm/hrl_load_prelim_20261101_cut.json", 40)
    providers.answer("metered", '{"totalRows": 0}')
    providers.answer("prelim", recorded)
    load = feeds("pjm")[0].fetch(days("2026-11-01"))[LOAD]
    assert len(load) == 4
    assert load[0] == pytest.approx(
        sum(row["prelim_load_avg_hourly"] for row in json.loads(recorded)["items"][:10])
    )


def test_pjm_forecast_as_a_gzipped_array(providers, feeds):
    providers.answer("", sample("pjm/load_frcstd_7_day_download_20250319.json.gz"))
    frame = feeds("pjm")[1].fetch(days("2025-03-19", "2025-03-21"))
    assert frame["timestamp"].iloc[0] == pd.Timestamp("2025-03-20T04Z")
    assert set(frame["issued_at"]) == {pd.Timestamp("2025-03-19T09:17:53Z")}


def test_eia_takes_only_its_own_respondent(providers, feeds):
    providers.answer("", uncut("eia/region-data_D_four_regions_page1.json", 20))
    frame = feeds("eia", "ERCO")[0].fetch(days("2026-08-14"))
    assert (len(frame), value(frame, "2026-08-13T23")) == (5, 87487)


def test_eia_invalid_key(providers, feeds):
    providers.answer("", sample("eia/error_403_invalid_key.json"), status=403)
    with pytest.raises(Refused, match="Check EIA_API_KEY"):
        feeds("eia")[0].fetch(days("2026-08-14"))


@pytest.mark.parametrize(
    ("name", "points_an_hour"),
    [
        ("A16_NL_PT15M_week.xml", 4),
        ("A01_NL_PT15M_week.xml", 4),
        ("A01_CZ_PT60M.xml", 1),
        ("A16_DK1_unfinished_day.xml", 1),
        ("A01_DK2_four_series.xml", 1),
        ("A16_ME_2020_gaps.xml.gz", 1),
    ],
)
def test_entsoe_hours_are_the_means_of_the_points_and_gaps_stay_gaps(name, points_an_hour, providers, feeds):
    recorded = sample(f"entsoe/{name}")
    providers.answer("", recorded)
    feed = feeds("entsoe")[name.startswith("A01")]
    hourly = feed.fetch(days("2024-01-01"))[feed.column]
    points = [float(text) for text in re.findall(rb"<quantity>([^<]+)", recorded)]
    assert len(hourly) * points_an_hour == len(points)
    assert hourly.sum() * points_an_hour == pytest.approx(sum(points))


@pytest.mark.parametrize("name", ["ack_no_matching_data_A65.xml", "ack_no_matching_data_other_item.xml"])
def test_entsoe_no_data(name, providers, feeds):
    providers.answer("", sample(f"entsoe/{name}"))
    assert feeds("entsoe")[0].fetch(days("2024-01-01")).empty


def test_open_meteo_reply_in_a_named_zone_is_shifted_back(providers, feeds):
    reply = json.loads(sample("open-meteo/archive_adelaide.json").replace(b"34200", b"36000"))
    for absent in ("dew_point_2m", "shortwave_radiation", "cloud_cover"):  # no recording has all six
        reply["hourly"][absent], reply["hourly_units"][absent] = (
            [None] * len(reply["hourly"]["time"]),
            "undefined",
        )
    providers.answer("", json.dumps(reply))
    weather = feeds("weather")[3].fetch(days("2025-01-10"))
    assert list(weather["temperature_c"]) == reply["hourly"]["temperature_2m"][10:34]
    assert list(weather["wind_speed_ms"]) == reply["hourly"]["wind_speed_10m"][10:34]


@pytest.mark.parametrize(
    "name", ["forecast_berlin_gmt.json", "historical_forecast.json", "previous_runs.json"]
)
def test_open_meteo_reply_without_the_variables_asked_for(name, providers, feeds):
    providers.answer("", sample(f"open-meteo/{name}"))
    with pytest.raises(SourceError, match="unexpected shape"):
        feeds("weather")[2].fetch(days("2026-10-03"))
