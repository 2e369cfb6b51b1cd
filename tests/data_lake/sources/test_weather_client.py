import json

import numpy as np
import pandas as pd
import pytest

from data_lake.sources.errors import Refused, SourceError
from data_lake.sources.settings import Place, SourceSettings
from stlf_models.history.site import Site
from tests.data_lake.sources.conftest import days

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
