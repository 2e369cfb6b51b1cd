"""Every client under the faults that all services share, and what becomes of keys."""

import logging
import traceback

import pytest

from data_lake.sources.errors import Refused, SourceError, Transient
from tests.data_lake.sources.conftest import AREAS, days
from tests.data_lake.sources.providers import KEYS

EVERY = [*AREAS, "weather"]
DAY = days("2026-11-04")


def observed(feeds, provider, **settings):
    return feeds(provider, **settings)[provider == "weather"]


@pytest.mark.parametrize("provider", EVERY)
def test_brief_faults_are_retried_with_backoff(provider, providers, feeds):
    providers.answer("", status=503, times=1)
    providers.answer("", status="drop", times=1)
    providers.answer("", "cut sh", headers={"Content-Length": 999}, times=1)
    assert len(observed(feeds, provider).fetch(DAY)) == 24
    assert providers.clock.waits == [1, 2, 4]


@pytest.mark.parametrize("provider", EVERY)
@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("\n<!DOCTYPE html><html><body>Maintenance</body></html>", "web page instead of data"),
        ('{"rows": [1, 2]}', "unexpected shape|garbled"),
        ("<Other><Thing/></Other>", "unexpected shape|garbled"),
        ("", "unexpected shape|garbled"),
    ],
)
def test_reply_that_is_not_the_data_gets_a_clear_error(provider, body, complaint, providers, feeds):
    providers.answer("", body)
    with pytest.raises(SourceError, match=complaint) as caught:
        observed(feeds, provider).fetch(DAY)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("header", "wait"), [("17", 17), ("Tue, 10 Nov 2026 14:00:42 GMT", 42), ("soon", 10), ("inf", 10)]
)
def test_retry_after_is_obeyed(header, wait, providers, feeds):
    providers.answer("", status=429, headers={"Retry-After": header}, times=1)
    assert len(feeds("eia")[0].fetch(DAY)) == 24
    assert providers.clock.waits == [wait]


@pytest.mark.parametrize(("provider", "headers"), [("eia", {"Retry-After": 3600}), ("entsoe", {})])
def test_long_ban_is_neither_waited_for_nor_provoked(provider, headers, providers, feeds):
    providers.answer("", status=429, headers=headers)
    for feed in feeds(provider) * 2:
        with pytest.raises(Refused, match="HTTP 429"):
            feed.fetch(DAY)
    assert (len(providers.requests), providers.clock.waits) == (1, [])


def test_silent_host_times_out(providers, feeds):
    providers.answer("", status="hang")
    with pytest.raises(Transient, match=r"did not answer within 0\.05 s"):
        feeds("eia", timeout_seconds=0.05)[0].fetch(DAY)


def test_slow_host_is_given_up_within_two_minutes(providers, feeds):
    providers.answer("", lambda request, body: providers.clock.skip(seconds=31) or body)
    feed = feeds("isone")[0]
    for _ in range(50):
        with pytest.raises(Refused, match="did not answer"):
            feed.fetch(DAY)
    assert providers.clock.seconds() < 120


@pytest.mark.parametrize("provider", ["isone", "pjm", "eia", "entsoe"])
@pytest.mark.parametrize(("key", "requests"), [("wrong", 1), (" ", 0)])
def test_wrong_or_missing_key_is_named_and_tried_once_at_most(
    provider, key, requests, providers, feeds, monkeypatch
):
    for variable in KEYS:
        monkeypatch.setenv(variable, key)
    for feed in feeds(provider) * 2:
        with pytest.raises(Refused, match=f"{provider.upper()}_(API_KEY|PASSWORD)"):
            feed.fetch(DAY)
    assert len(providers.requests) == requests


def test_key_does_not_follow_a_redirect(providers, feeds):
    providers.answer("/eia/", status=302, headers={"Location": providers.settings()["pjm_url"]})
    with pytest.raises(SourceError, match="HTTP 302"):
        feeds("eia")[0].fetch(DAY)
    assert len(providers.requests) == 1


@pytest.mark.parametrize("provider", EVERY[1:])
@pytest.mark.parametrize("status", [200, 400, 500, "drop"])
def test_echoed_key_reaches_no_error_and_no_log(provider, status, providers, feeds, caplog, monkeypatch):
    monkeypatch.setenv("OPEN_METEO_API_KEY", "meteo/s3cret+")
    keys = " ".join([*KEYS.values(), "meteo/s3cret+"])
    echo = f'{{"errors": "{keys}", "response": {{"data": [], "total": "{keys}"}}}}'
    providers.answer("", echo, status=status, headers={"X-Echo": keys})
    with caplog.at_level(logging.DEBUG), pytest.raises(SourceError) as caught:
        observed(feeds, provider).fetch(DAY)
    assert caught.value.__context__ is None and caught.value.__cause__ is None
    assert caplog.records
    assert "s3cret" not in caplog.text + "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("key", ["s3cret\nmore", "s3crét"])
def test_key_that_no_header_can_hold_is_not_shown(key, feeds, monkeypatch, caplog):
    monkeypatch.setenv("PJM_API_KEY", key)
    with caplog.at_level(logging.DEBUG), pytest.raises(Refused, match="stray characters") as caught:
        feeds("pjm")[0].fetch(DAY)
    assert "s3cr" not in caplog.text + str(caught.value)
