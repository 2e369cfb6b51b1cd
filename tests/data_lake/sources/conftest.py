from contextlib import ExitStack, closing
from datetime import date

import pytest

from data_lake.sources import open_meteo
from data_lake.sources.feed import Days
from data_lake.sources.providers import operator_feeds
from data_lake.sources.service import Session
from data_lake.sources.settings import LoadSource, Place, SourceSettings
from tests.data_lake.sources.providers import KEYS, Providers, StillClock

NOW = "2026-11-10T14:00Z"  # 09:00 in New York, nine days after the clocks went back
AREAS = {"nyiso": "N.Y.C.", "isone": "ISONE", "pjm": "RTO", "eia": "NYIS", "entsoe": "10YCZ-CEPS-----N"}
PLACE = Place(latitude=40, longitude=-74)


def days(first, last=None):
    return Days(date.fromisoformat(first), date.fromisoformat(last or first))


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("OPEN_METEO_API_KEY", raising=False)
    for variable, value in KEYS.items():
        monkeypatch.setenv(variable, value)


@pytest.fixture
def providers():
    with Providers(StillClock(NOW)) as served:
        yield served


@pytest.fixture
def feeds(providers):
    """feeds("pjm"), or feeds("weather"): those feeds in a new session, as an ingest starts."""
    with ExitStack() as sessions:

        def make(provider, area=None, places=(PLACE,), **settings):
            settings = SourceSettings(**providers.settings(**{"backoff_seconds": 1} | settings))
            session = sessions.enter_context(closing(Session(settings, providers.clock)))
            if provider == "weather":
                return open_meteo.feeds(session, places)
            return operator_feeds(session, LoadSource(provider=provider, area=area or AREAS[provider]))

        yield make
