"""Each operator's client, against replies written from its format's description."""

import json

import numpy as np
import pandas as pd
import pytest

from data_lake.sources.errors import SourceError
from tests.data_lake.sources.conftest import AREAS, days
from tests.data_lake.sources.replies import FORECAST, PRELIMINARY, acknowledgement, market_document


def column(frame, name="load_mw"):
    return frame.set_index("timestamp")[name].dropna()


def at(text):
    return pd.Timestamp(text, tz="UTC")


@pytest.mark.parametrize("provider", AREAS)
def test_load_lands_on_its_own_hours_through_the_clock_change(provider, providers, feeds):
    feed, day = feeds(provider)[0], days("2026-11-01")
    load = column(feed.fetch(day))
    assert list(load.index) == list(day.hours(feed.timezone))
    assert len(load) == (24 if feed.timezone == "UTC" else 25)
    np.testing.assert_allclose(load, providers.history["load_mw"][load.index])


@pytest.mark.parametrize("provider", AREAS)
def test_operators_forecast_is_never_dated_after_the_fetch(provider, providers, feeds):
    frame = feeds(provider)[-1].fetch(days("2026-11-10"))
    first_issue = frame.sort_values("issued_at").drop_duplicates("timestamp")
    forecast = column(first_issue, "operator_forecast_mw")
    assert len(forecast) >= 24
    np.testing.assert_allclose(forecast, providers.history["load_mw"][forecast.index] * FORECAST, atol=0.5)
    assert frame["issued_at"].max() <= providers.clock.now()


@pytest.mark.parametrize("provider", AREAS)
def test_days_that_the_provider_lacks_are_empty_rather_than_errors(provider, feeds):
    assert all(feed.fetch(days("2025-01-01")).empty for feed in feeds(provider) if not feed.latest_only)


@pytest.mark.parametrize("provider", ["nyiso", "isone", "pjm"])
def test_unknown_area_is_refused_before_any_request(provider, providers, feeds):
    with pytest.raises(SourceError, match="'Atlantis'"):
        feeds(provider, "Atlantis")
    assert not providers.requests


def test_nyiso_total_is_the_sum_of_its_zones(providers, feeds):
    load = column(feeds("nyiso", "NYISO")[0].fetch(days("2026-11-05")))
    np.testing.assert_allclose(load, 11 * providers.history["load_mw"][load.index])


def test_nyiso_asks_the_old_host_for_months_and_the_new_one_for_days(providers, feeds):
    feed = feeds("nyiso")[0]
    hours = sum(len(feed.fetch(chunk)) for chunk in feed.chunks(days("2026-08-30", "2026-10-02")))
    assert hours == 34 * 24
    assert [request.url for request in providers.requests] == [
        "/nyiso/INT_RT_ACT_LOAD/CSV/2026/10/02/palIntegrated-20261002.csv",
        "/nyiso/INT_RT_ACT_LOAD/CSV/2026/10/01/palIntegrated-20261001.csv",
        "/nyiso_archive/palIntegrated/20260901palIntegrated_csv.zip",
        "/nyiso_archive/palIntegrated/20260801palIntegrated_csv.zip",
    ]


@pytest.mark.parametrize(("status", "body"), [(404, ""), (503, ""), ("drop", ""), (200, "PK not a zip")])
def test_nyiso_archive_that_cannot_be_had_comes_from_the_new_host(status, body, providers, feeds):
    providers.answer("/nyiso_archive/", body, status=status)
    assert len(feeds("nyiso")[0].fetch(days("2026-09-01", "2026-09-03"))) == 72


def test_nyiso_old_host_stands_in_only_while_it_has_the_day(providers, feeds):
    providers.answer("/nyiso/", status=503)
    assert len(feeds("nyiso")[0].fetch(days("2026-10-05"))) == 24
    with pytest.raises(SourceError, match="NYISO answered HTTP 503"):
        feeds("nyiso")[0].fetch(days("2026-11-05"))


def test_nyiso_forecasts_in_an_archive_keep_their_own_issue_times(feeds):
    frame = feeds("nyiso")[1].fetch(days("2026-09-01", "2026-09-30"))
    assert len(frame) == 30 * 48
    issues = frame[frame["timestamp"] == at("2026-09-20T04:00")]["issued_at"]
    assert set(issues) == {at("2026-09-18T11:05"), at("2026-09-19T11:05")}


def test_isone_keeps_each_issue_made_by_noon_the_day_before(feeds):
    issues = feeds("isone")[1].fetch(days("2026-11-05"))["issued_at"]
    assert set(issues) == {at("2026-11-04T09:00"), at("2026-11-04T14:15")}


def test_isone_zone_is_days_late_and_has_no_forecast(providers, feeds):
    (feed,) = feeds("isone", "CT")
    assert (len(feed.fetch(days("2026-11-05"))), len(feed.fetch(days("2026-11-06")))) == (24, 0)
    assert providers.requests[0].path.endswith("/location/4004.json")


@pytest.mark.parametrize(
    ("status", "body"),
    [(404, "<html>"), (200, '{"HourlySystemLoads": ""}'), (200, '{"HourlySystemLoads": {}}')],
)
def test_isone_empty_replies(status, body, providers, feeds):
    providers.answer("/isone/", body, status=status)
    assert feeds("isone")[0].fetch(days("2026-11-05")).empty


def test_isone_lone_row_without_its_list(providers, feeds):
    row = {"BeginDate": "2026-11-10T00:00:00.000-05:00", "NativeLoad": 9000}
    providers.answer("/isone/", json.dumps({"HourlySystemLoads": {"HourlySystemLoad": row}}))
    assert column(feeds("isone")[0].fetch(days("2026-11-10"))).to_dict() == {at("2026-11-10T05:00"): 9000}


def test_pjm_uses_preliminary_load_only_where_none_is_metered(providers, feeds):
    load = column(feeds("pjm")[0].fetch(days("2026-11-01", "2026-11-10")))
    ratio = load / providers.history["load_mw"][load.index]
    assert load.index[-1] == at("2026-11-10T04:00")
    np.testing.assert_allclose(ratio[: at("2026-11-06T04:00")], 1)
    np.testing.assert_allclose(ratio[at("2026-11-06T05:00") :], PRELIMINARY)


def test_pjm_hour_that_lacks_an_area_is_not_summed(providers, feeds):
    def one_area_short(request, body):
        reply = json.loads(body)
        return json.dumps({"items": reply["items"][1:], "totalRows": reply["totalRows"] - 1})

    providers.answer("prelim", one_area_short)
    assert column(feeds("pjm")[0].fetch(days("2026-11-08"))).index[0] == at("2026-11-08T01:00")


def test_pjm_pages_at_six_requests_a_minute(providers, feeds):
    providers.page_rows = 10
    assert len(feeds("pjm")[0].fetch(days("2026-10-01", "2026-10-06"))) == 144
    times = np.array([request.seconds for request in providers.requests])
    assert len(times) == 15
    assert (times[6:] - times[:-6] > 60).all()


@pytest.mark.parametrize(("provider", "second_page"), [("pjm", "startRow=11"), ("eia", "offset=10")])
def test_repeated_page_is_noticed(provider, second_page, providers, feeds):
    providers.page_rows, first = 10, []
    providers.answer(second_page, lambda request, body: first[0])
    providers.answer("", lambda request, body: first.append(body) or body)
    with pytest.raises(SourceError, match="pages do not add up"):
        feeds(provider)[0].fetch(days("2026-10-01"))


def test_pjm_latest_forecast_covers_tomorrow(feeds):
    frame = feeds("pjm")[1].fetch(days("2026-11-10", "2026-11-12"))
    assert frame["timestamp"].iloc[0] == at("2026-11-11T05:00")
    assert set(frame["issued_at"]) == {at("2026-11-10T14:00")}


def test_eia_pages(providers, feeds):
    providers.page_rows = 25
    assert len(column(feeds("eia")[0].fetch(days("2026-10-01", "2026-10-03")))) == 72
    assert len(providers.requests) == 6


def test_eia_fresh_demand_that_copies_the_forecast_is_left_out(feeds):
    assert column(feeds("eia")[0].fetch(days("2026-11-10"))).index[-1] == at("2026-11-10T12:00")


def test_eia_old_demand_may_equal_the_forecast_by_chance_but_not_for_hours(providers, feeds):
    def altered(request, body):
        reply = json.loads(body)
        rows = reply["response"]["data"]
        for hour in (3, 10, 11):
            rows[2 * hour]["value"] = rows[2 * hour + 1]["value"]
        rows[2 * 20]["value"] = None
        return json.dumps(reply)

    providers.answer("/eia/", altered)
    load = column(feeds("eia")[0].fetch(days("2026-10-01")))
    assert set(range(24)) - set(load.index.hour) == {10, 11, 20}


@pytest.mark.parametrize(
    ("curve", "expected"), [("A03", {0: 10, 1: 10, 2: 30, 5: 70}), ("A01", {0: 10, 2: 30})]
)
def test_entsoe_fills_curve_a03_within_a_period_only(curve, expected, providers, feeds):
    hourly = "2026-10-01T00:00Z", "2026-10-01T03:00Z", "PT60M", {1: 10, 3: 30}
    quarterly = (
        "2026-10-01T05:00Z",
        "2026-10-01T06:30Z",
        "PT15M",
        {1: 40, 2: 80},
    )  # its last hour is unfinished
    providers.answer("/entsoe", market_document(hourly, quarterly, curve=curve))
    load = column(feeds("entsoe")[0].fetch(days("2026-10-01")))
    assert dict(zip(load.index.hour, load, strict=True)) == expected


def test_entsoe_does_not_fill_load_into_the_future(providers, feeds):
    providers.answer("/entsoe", market_document(("2026-11-10T00:00Z", "2026-11-11T00:00Z", "PT60M", {1: 10})))
    assert column(feeds("entsoe")[0].fetch(days("2026-11-10"))).index[-1] == at("2026-11-10T13:00")


@pytest.mark.parametrize("status", [200, 400])
def test_entsoe_acknowledgement_is_told_apart_by_its_text(status, providers, feeds):
    providers.answer("/entsoe", acknowledgement("No matching data found for it"), status=status, times=1)
    providers.answer("/entsoe", acknowledgement("The amount of data exceeds the limit."), status=status)
    feed = feeds("entsoe")[0]
    assert feed.fetch(days("2026-10-01")).empty
    with pytest.raises(SourceError, match="exceeds the limit"):
        feed.fetch(days("2026-10-01"))


def test_entsoe_unknown_unit_is_refused(providers, feeds):
    period = "2026-10-01T00:00Z", "2026-10-01T01:00Z", "PT60M", {1: 10}
    providers.answer("/entsoe", market_document(period, unit="KWT"))
    with pytest.raises(SourceError, match="KWT"):
        feeds("entsoe")[0].fetch(days("2026-10-01"))


def test_nyiso_day_that_the_new_host_lacks_comes_from_the_old_one(providers, feeds):
    providers.answer("/nyiso/", status=404)
    assert len(feeds("nyiso")[0].fetch(days("2026-10-05"))) == 24
    providers.answer("/nyiso_archive/", status=503)
    assert feeds("nyiso")[0].fetch(days("2026-10-05")).empty


def test_pjm_is_not_answered_from_its_cache(providers, feeds):
    cache, issues = {}, set()
    providers.answer("/pjm/", lambda request, body: cache.setdefault(request.url, body))
    for _ in range(6):
        issues |= set(feeds("pjm")[1].fetch(days("2026-11-10", "2026-11-12"))["issued_at"])
        providers.clock.skip(minutes=30)
    assert len(issues) >= 5  # two queries are alike once in ten thousand times
