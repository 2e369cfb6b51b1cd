"""Planning, resuming and revising, from the HTTP reply to the Parquet file."""

from datetime import date, timedelta

import pandas as pd
import pytest

from data_lake import Lake
from data_lake.sources.download import Target
from data_lake.sources.plan import most_urgent_first, plan
from data_lake.sources.settings import Place
from tests.data_lake.sources.conftest import AREAS, days

HOUR = timedelta(hours=1)


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path)


@pytest.fixture
def planned(lake, providers, feeds):
    def make(provider, index=0, as_of=None, backfill_days=20, **options):
        providers.requests.clear()
        feed = feeds(provider, backfill_days=backfill_days, **options)[index]
        return plan(Target(lake, "east", feed, HOUR), pd.Timestamp(as_of or providers.clock.now()))

    return make


@pytest.fixture
def ingest(planned):
    def run(*arguments, **options):
        downloads = planned(*arguments, **options)
        for download in downloads:
            download.run()
        return downloads

    return run


def days_asked(providers):
    return [request.path[-9:-5] for request in providers.requests]


def load_at(lake, hour, as_of=None, column="load_mw"):
    return lake.history("east", as_of).set_index("timestamp")[column].get(pd.Timestamp(hour))


@pytest.mark.parametrize("provider", AREAS)
def test_three_years_are_planned_once_each_within_the_providers_limit(provider, planned):
    chunks = [chunk for download in planned(provider, backfill_days=1095) for chunk in download.pending]
    every_day = [day for chunk in chunks for day in chunk]
    assert len(every_day) == len(set(every_day)) == (max(every_day) - date(2023, 11, 11)).days + 1
    assert chunks == sorted(chunks, reverse=True)
    assert max(map(len, chunks)) <= {"nyiso": 31, "isone": 1, "pjm": 365, "eia": 104, "entsoe": 28}[provider]


@pytest.mark.parametrize("provider", AREAS)
def test_backfill_leaves_no_hole_and_a_repeat_adds_nothing(provider, ingest, lake, providers):
    providers.clock.skip(days=-35)  # most of NYISO's days are then in its archives
    assert not any(download.failure() or download.missing for download in ingest(provider, backfill_days=45))
    hours = lake.history("east").dropna(subset="load_mw")["timestamp"]
    assert len(hours) >= 45 * 24 and set(hours.diff().dropna()) == {HOUR}
    (again,) = ingest(provider, backfill_days=45)
    assert (again.new, again.revised, again.backfill) == (0, 0, False)


def test_later_ingest_asks_for_the_trailing_window_and_the_days_since(ingest, providers):
    ingest("isone")
    providers.clock.skip(days=2)
    ingest("isone")
    assert days_asked(providers) == ["1112", "1111", "1110", "1109", "1108", "1107"]


def test_backfill_resumes_where_it_was_cut_off(planned, ingest, providers, lake):
    def interrupt(count):
        if len(providers.requests) == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        planned("isone")[1].run(advance=interrupt)
    before = days_asked(providers)
    ingest("isone")
    assert len(before) == 5 and len(providers.requests) == 21 - 5
    assert set(before).isdisjoint(days_asked(providers))
    assert len(lake.history("east")) == 20 * 24 + 1 + 9


def test_out_of_time_fails_the_newest_days_but_only_postpones_the_backfill(planned, providers):
    newest, older = planned("isone")
    for download in (newest, older):
        download.run(proceed=lambda: len(providers.requests) < 2)
    assert days_asked(providers) == ["1110", "1109"]
    assert "Time ran out" in newest.failure()
    assert older.pending and older.failure() is None


def test_failed_chunk_is_reported_and_fetched_next_time(ingest, providers, lake):
    providers.answer("20261025", status=500)
    older = ingest("isone")[1]
    assert "HTTP 500" in older.failure() and older.pending_days == [date(2026, 10, 25)]
    assert load_at(lake, "2026-10-25T12Z") is None and load_at(lake, "2026-10-24T12Z") > 0
    providers.recover()
    assert not ingest("isone")[1].failure()
    assert load_at(lake, "2026-10-25T12Z") > 0


def test_days_that_always_fail_do_not_block_those_behind_them(ingest, providers, lake):
    for day in range(27, 32):
        providers.answer(f"202610{day}", '{"changed": 1}')
    ingest("isone")
    assert load_at(lake, "2026-10-22T12Z") is None
    ingest("isone")
    assert load_at(lake, "2026-10-22T12Z") > 0


def test_host_that_is_down_costs_seconds_however_much_is_wanted(ingest, providers):
    providers.answer("", status=503)
    assert all(download.failure() for download in ingest("isone", backfill_days=1095))
    assert len(providers.requests) == 12 and providers.clock.seconds() < 30


def test_gap_is_reported_and_asked_for_less_and_less_often(ingest, providers, lake):
    providers.answer("20261105", status=404)
    asked_on = []
    for day in range(9):
        downloads = ingest("isone", backfill_days=14)
        if "1105" in days_asked(providers):
            asked_on.append(day)
            assert any(download.missing == {date(2026, 11, 5): 24} for download in downloads)
        providers.clock.skip(days=1)
    assert asked_on == [0, 1, 2, 4, 8]


def test_area_for_which_nothing_comes_is_a_failure(ingest, providers):
    providers.history["load_mw"] = float("nan")
    assert "has no values" in ingest("entsoe")[0].failure()


def test_changed_shape_leaves_the_history_as_it_was(ingest, providers, lake):
    ingest("eia")
    before = lake.history("east")
    providers.clock.skip(hours=5)
    providers.answer("", lambda request, body: body.replace('"value"', '"amount"'))
    assert "no 'value'" in ingest("eia")[0].failure()
    pd.testing.assert_frame_equal(lake.history("east"), before)


def test_other_places_are_backfilled_afresh(ingest, planned):
    ingest("weather", 3)
    assert not planned("weather", 3)
    assert planned("weather", 3, places=[Place(latitude=1, longitude=2)])


def test_backfilled_hour_is_known_from_its_end_plus_the_delay(ingest, lake):
    ingest("isone")
    assert load_at(lake, "2026-11-02T12Z", pd.Timestamp("2026-11-02T13:59Z")) is None
    assert load_at(lake, "2026-11-02T12Z", pd.Timestamp("2026-11-02T14:00Z")) > 0


@pytest.mark.parametrize(("column", "factor"), [("load_mw", 1), ("operator_forecast_mw", 1.02)])
def test_revision_fetched_in_a_replay_is_known_only_from_the_real_fetch(
    column, factor, ingest, providers, lake
):
    hour = pd.Timestamp("2026-11-02T12Z")
    ingest("eia")
    first, before = load_at(lake, hour, column=column), providers.clock.now()
    providers.history.loc[hour, "load_mw"] = 5000
    providers.clock.skip(hours=3)
    ingest("eia", as_of="2026-11-03T14Z")
    assert load_at(lake, hour, before, column) == first
    assert load_at(lake, hour, providers.clock.now(), column) == 5000 * factor


def test_replay_fetches_up_to_its_day_and_not_todays_weather_forecast(planned):
    assert planned("isone", as_of="2026-10-01T13Z")[0].pending[0].last == date(2026, 10, 1)
    assert not planned("weather", as_of="2026-11-09T14Z")
    assert planned("weather")


def test_weather_forecast_and_newest_load_come_first(planned):
    downloads = [download for index in (1, 0) for download in planned("isone", index)]
    downloads += [download for index in (3, 2, 1, 0) for download in planned("weather", index)]
    ordered = most_urgent_first(downloads)
    assert [download.target.feed.name for download in ordered[:2]] == ["Open-Meteo forecast", "ISO-NE load"]
    assert [download.backfill for download in ordered] == [False] * 5 + [True] * 4


def test_isone_backfill_finds_the_pace_at_which_it_is_throttled(planned, providers):
    usual, throttled = providers.reply, []

    def thirty_a_minute(request):
        if sum(earlier.seconds > request.seconds - 60 for earlier in providers.requests) < 30:
            return usual(request)
        throttled.append(request)
        return 429, b"", {}

    providers.reply = thirty_a_minute
    older = planned("isone", backfill_days=100)[1]
    older.run()
    assert not older.pending and not older.failure() and len(throttled) == 1


def test_isone_is_not_asked_for_system_load_that_it_no_longer_keeps(planned):
    assert planned("isone", backfill_days=9000)[1].pending[-1].first.year == 2019


def give_up_on(providers, first, last):
    def reply(request, body):
        bad = request["start_date"] <= last and request["end_date"] >= first
        return "Unexpected error while streaming data: timeoutReached" if bad else body

    providers.answer("open_meteo", reply)


@pytest.mark.parametrize(("index", "column"), [(2, "temperature_forecast_c"), (3, "temperature_c")])
def test_month_that_open_meteo_cannot_finish_costs_only_that_month(index, column, ingest, providers, lake):
    give_up_on(providers, "2026-09-01", "2026-09-30")
    for _ in range(2):
        older = ingest("weather", index, backfill_days=100)[-1]
        assert "gave up" in older.failure()
        assert sorted(older.pending_days) == list(days("2026-09-01", "2026-09-30"))
    months = [request["start_date"][:7] for request in providers.requests]
    assert set(months) - {"2026-11"} == {"2026-09"} and months.count("2026-09") <= 7
    assert load_at(lake, "2026-08-31T23Z", column=column) > 0 < load_at(lake, "2026-10-01T00Z", column=column)
    providers.recover()
    assert not ingest("weather", index, backfill_days=100)[-1].failure()
    assert load_at(lake, "2026-09-15T12Z", column=column) > 0


def test_open_meteo_that_finishes_nothing_is_soon_left_alone(ingest, providers):
    give_up_on(providers, "2000", "2100")
    assert "gave up" in ingest("weather", 3, backfill_days=1095)[-1].failure()
    assert len(providers.requests) == 5


def test_chunk_that_uses_up_the_hosts_patience_goes_last_next_time(ingest, providers, lake):
    providers.answer("20261101", status=503, headers={"Retry-After": 600})
    ingest("isone")
    assert load_at(lake, "2026-10-25T12Z") is None
    ingest("isone")
    assert load_at(lake, "2026-10-25T12Z") > 0
