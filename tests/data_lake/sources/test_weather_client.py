import json

import numpy as np
import pandas as pd
import pytest

from data_lake.sources.errors import Refused, SourceError
from data_lake.sources.settings import Place, SourceSettings
from stlf_models.history.site import Site
from tests.data_lake.sources.conftest import days
from tests.data_lake.sources.replies import WARMER

PLACES = [Place(latitude=40, longitude=-74, weight=3), Place(latitude=41, longitude=-73)]


def test_weather_is_a_weighted_mean_in_the_lakes_units(providers, feeds):
    weather = feeds("weather", places=PLACES)[3].fetch(days("2026-10-01")).set_index("timestamp")
    np.testing.assert_allclose(
        weather["temperature_c"], providers.history["temperature_c"][weather.index] + 0.25
    )
    assert set(weather["wind_speed_ms"]) == {5}
    assert list(weather["solar_wm2"]) == [*range(1, 24), 0]  # stamped with the hour's end


@pytest.mark.parametrize(("missing", "mean_is_known"), [(1, True), (0, False)])
def test_mean_needs_most_of_the_weight(missing, mean_is_known, providers, feeds):
    def with_a_null(request, body):
        places = json.loads(body)
        places[missing]["hourly"]["temperature_2m"][0] = None
        return json.dumps(places)

    providers.answer("/archive", with_a_null)
    first = feeds("weather", places=PLACES)[3].fetch(days("2026-10-01")).iloc[0]
    expected = providers.history["temperature_c"][first["timestamp"]] if mean_is_known else np.nan
    assert first["temperature_c"] == pytest.approx(expected, nan_ok=True)


def test_observations_end_where_the_forecast_begins(providers, feeds):
    forecast, recent, *_ = feeds("weather")
    coming, past = forecast.fetch(days("2026-11-10", "2026-11-12")), recent.fetch(days("2026-11-10"))
    now = providers.clock.now()
    assert past["timestamp"].max() + pd.Timedelta(hours=1) == now == coming["timestamp"].min()
    assert set(coming["issued_at"]) == {now}
    assert all("forecast" in name for name in coming.columns.drop(["timestamp", "issued_at"]))


def test_archived_forecast_is_dated_after_its_run_yet_in_time_for_the_issue(providers, feeds):
    archived = feeds("weather")[2].fetch(days("2026-10-31", "2026-11-12")).set_index("timestamp")
    assert "temperature_2m_previous_day2" in providers.requests[0]["hourly"]
    assert (archived["issued_at"] >= archived.index - pd.Timedelta(hours=42)).all()
    assert archived["issued_at"].max() == providers.clock.now()  # later hours only repeat the newest run
    site, longest_day = Site("America/New_York"), days("2026-11-01").first
    assert archived["issued_at"][site.hours(longest_day)].max() <= site.issued_at(longest_day)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda body: body.replace("km/h", "kn"), "wind_speed_10m in kn"),
        (lambda body: json.dumps(json.loads(body)[:1]), "1 places where 2"),
        (lambda body: body[:-50] + "Unexpected error while streaming data", "cut short"),
    ],
)
def test_changed_or_broken_reply(change, complaint, providers, feeds):
    providers.answer("/archive", lambda request, body: change(body))
    with pytest.raises(SourceError, match=complaint):
        feeds("weather", places=PLACES)[3].fetch(days("2026-10-01"))


def test_backfill_keeps_within_the_free_quotas_by_weight(providers, feeds):
    providers.answer("/archive", '{"error": true, "reason": "no matter"}', status=400)
    feed, chunk = feeds("weather", places=PLACES * 20)[3], days("2026-01-01", "2026-06-29")
    calls = 40 * (len(chunk) + 1) / 14 * 6 / 10
    for _ in range(20):
        with pytest.raises(SourceError) as caught:
            feed.fetch(chunk)
    assert caught.type is Refused and "quota is used up" in str(caught.value)
    assert 4000 < len(providers.requests) * calls < 5000
    assert 2 * calls > 600 and min(np.diff([request.seconds for request in providers.requests])) >= 60


def test_paid_key_is_sent_and_lifts_the_quotas(providers, feeds, monkeypatch):
    monkeypatch.setenv("OPEN_METEO_API_KEY", "meteo-s3cret")
    providers.answer("/archive", status=400)
    feed = feeds("weather", places=PLACES * 20)[3]
    for _ in range(3):
        with pytest.raises(SourceError):
            feed.fetch(days("2026-01-01", "2026-06-29"))
    assert [request["apikey"] for request in providers.requests] == ["meteo-s3cret"] * 3
    assert not providers.clock.waits


def test_paid_key_moves_the_default_hosts_to_the_customer_ones(feeds, monkeypatch):
    monkeypatch.setenv("OPEN_METEO_API_KEY", "meteo-s3cret")
    feed = feeds("weather")[3]
    feed.session.close()  # a closed session can send nothing
    feed.session.settings = SourceSettings()
    assert feed._service()._url == "https://customer-archive-api.open-meteo.com/v1"


def warmer(frame, providers):
    temperature = frame.set_index("timestamp").filter(like="temperature").iloc[:, 0]
    return set((temperature - providers.history["temperature_c"][temperature.index]).round(2))


@pytest.mark.parametrize("models", [None, ["gfs_global"], ["ecmwf_ifs025", "icon_global"]])
def test_live_and_archived_forecasts_are_the_mean_of_the_same_models(models, providers, feeds):
    live, _, archived, _ = feeds("weather", **({"weather_models": models} if models else {}))
    models = models or ["ecmwf_ifs025", "gfs_global", "icon_global"]
    for feed in (live, archived):
        assert warmer(feed.fetch(days("2026-11-11")), providers) == {np.mean([WARMER[one] for one in models])}
    assert [request["models"] for request in providers.requests] == [",".join(models)] * 2


def test_observations_are_one_models_on_both_hosts(providers, feeds):
    _, recent, _, archive = feeds("weather")
    for feed, day in [(recent, "2026-11-08"), (archive, "2026-10-08"), (archive, "2016-12-31")]:
        feed.fetch(days(day))
    assert [request["models"] for request in providers.requests] == ["ecmwf_ifs", "ecmwf_ifs", "best_match"]


def test_model_that_lacks_an_hour_or_the_place_is_left_out_of_the_mean(providers, feeds):
    def thinned(request, body):
        reply = json.loads(body)
        reply["hourly"] = {name: values for name, values in reply["hourly"].items() if "ecmwf" not in name}
        reply["hourly"]["temperature_2m_icon_global"][12:] = [None] * 36
        return json.dumps(reply)

    providers.answer("/forecast", thinned)
    forecast = feeds("weather")[0].fetch(days("2026-11-11"))
    assert (warmer(forecast[:12], providers), warmer(forecast[12:], providers)) == ({-0.25}, {1})


@pytest.mark.parametrize("models", [[], ["best_match"], ["gfs_seamless"], ["gfs_global,icon_global"]])
def test_models_that_would_differ_between_the_hosts_are_refused(models):
    with pytest.raises(ValueError, match="weather_models"):
        SourceSettings(weather_models=models)


def test_each_model_counts_towards_the_quota(providers, feeds):
    providers.answer("previous", status=400)
    feed = feeds("weather", places=PLACES * 20)[2]
    for _ in range(2):  # each weighs 40 * 61 / 14 * 18 / 10 = 314 calls
        with pytest.raises(SourceError):
            feed.fetch(days("2026-01-01", "2026-03-01"))
    assert providers.clock.waits == [60]


def test_wrong_key_is_named_and_sent_once(providers, feeds, monkeypatch):
    monkeypatch.setenv("OPEN_METEO_API_KEY", "wrong")
    for feed in feeds("weather"):
        with pytest.raises(Refused, match=r"API key is invalid\. Check OPEN_METEO_API_KEY\.$"):
            feed.fetch(days("2026-11-01"))
    assert len(providers.requests) == 1


def test_plan_without_history_says_so_and_still_gets_its_forecast(providers, feeds, monkeypatch):
    monkeypatch.setenv("OPEN_METEO_API_KEY", "meteo-s3cret")
    providers.answer("/archive", '{"error":true,"reason":"This needs the Professional plan"}', status=403)
    live, _, _, archive = feeds("weather")
    with pytest.raises(Refused, match=r"403\): This needs the Professional plan\. Check OPEN_METEO_API_KEY"):
        archive.fetch(days("2026-10-01"))
    assert len(live.fetch(days("2026-11-11"))) == 24
