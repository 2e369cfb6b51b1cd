"""A lake whose weather came from other models is fetched again, and then reads like a new one."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake import Lake
from data_lake.sources.download import Target
from data_lake.sources.feed import digest
from data_lake.sources.plan import most_urgent_first, plan

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
FORECAST, OBSERVED = "temperature_forecast_c", "temperature_c"


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path)


@pytest.fixture
def ingest(lake, providers, feeds):
    def run(backfill_days=12, proceed=lambda: True, **options):
        targets = [
            Target(lake, "a", feed) for feed in feeds("weather", backfill_days=backfill_days, **options)
        ]
        downloads = most_urgent_first(
            one for target in targets for one in plan(target, providers.clock.now())
        )
        for download in downloads:
            download.run(proceed)
        return downloads

    return run


@pytest.fixture
def first_release(lake, providers, feeds):
    """What the first release left after a backfill and three mornings: all of it 2 °C too warm."""
    now, true = providers.clock.now(), providers.history["temperature_c"]
    observed, forecast = (
        (true + 2).rename(name)[now - 20 * DAY :].reset_index() for name in (OBSERVED, FORECAST)
    )
    archived = forecast.assign(issued_at=forecast["timestamp"] - 41 * HOUR)
    for back in (3, 2, 1):
        then = now - back * DAY
        parts = {
            "forecast": forecast[forecast["timestamp"].between(then, then + 5 * DAY)].assign(issued_at=then),
            "recent weather": observed[observed["timestamp"] < then],
            "archived forecast": archived[archived["issued_at"] <= then],
        }
        for name, frame in parts.items():
            frame = frame.copy()
            frame.iloc[-30 if name == "recent weather" else 0 :, 1] += (
                0.1 * back * (name != "archived forecast")
            )
            lake.add("a", frame, source=f"Open-Meteo {name}", now=then, live=True)
    for feed in feeds("weather")[1:]:
        name = f"{feed.name} {digest('40.0,-74.0,1.0')}".lower().replace(" ", "-")
        lake.write_state("a", name, {"settled": [["2026-10-21", "2026-11-07"]], "failed": [], "gaps": {}})


@pytest.fixture
def warmer(lake, providers):
    def read(column, as_of, until=None):
        values = lake.history("a", as_of).set_index("timestamp")[column].dropna()[:until]
        return set((values - providers.history["temperature_c"][values.index]).round(2))

    return read


@pytest.mark.usefixtures("first_release")
def test_training_and_every_past_morning_see_the_new_models(ingest, warmer, providers, lake):
    now = providers.clock.now()
    assert sum(download.revised for download in ingest() if download.afresh) > 2 * 12 * 24
    assert warmer(FORECAST, now) == warmer(OBSERVED, now) == {0}
    for back in (2, 3, 4, 15):  # the last is beyond `backfill_days`
        morning = now - back * DAY
        assert warmer(FORECAST, morning, until=morning + 39 * HOUR) == warmer(OBSERVED, morning) == {0}
    revision = lake.ledger("a").revision
    assert not any(download.backfill for download in ingest())
    assert lake.ledger("a").revision == revision


@pytest.mark.usefixtures("first_release")
def test_no_refetched_value_is_known_before_its_time(ingest, lake, providers):
    morning = providers.clock.now() - 3 * DAY
    before = lake.history("a", morning).set_index("timestamp")
    ingest()
    after = lake.history("a", morning).set_index("timestamp")
    assert after[OBSERVED].last_valid_index() == morning - HOUR
    later = slice(morning + 42 * HOUR, None)
    pd.testing.assert_series_equal(after[FORECAST][later], before[FORECAST][later])
    assert after[FORECAST][later].count() > 48


@pytest.mark.usefixtures("first_release")
def test_refetch_that_is_cut_short_leaves_no_hole_and_is_taken_up(ingest, warmer, providers, lake):
    now = providers.clock.now()
    ingest(proceed=lambda: len(providers.requests) < 3)
    assert warmer(FORECAST, now) == {0, 2}
    assert lake.history("a", now, start=now - 20 * DAY)[FORECAST].notna().all()
    ingest()
    assert warmer(FORECAST, now) == {0}


@pytest.mark.usefixtures("first_release")
def test_weather_that_a_user_imported_over_the_old_stays(ingest, lake, providers):
    now = providers.clock.now()
    own = pd.DataFrame({"timestamp": [now - 10 * DAY], OBSERVED: 33.0})
    lake.add("a", own, source="import", now=now)
    ingest()
    assert np.count_nonzero(lake.history("a")[OBSERVED] == 33) == 1


def test_changing_the_setting_back_and_forth_refetches_only_forecasts(ingest, warmer, providers):
    for model, expected in [("gfs_global", 1), ("icon_global", -1.5), ("gfs_global", 1)]:
        downloads = ingest(weather_models=[model])
        morning = providers.clock.now() - 5 * DAY
        assert warmer(FORECAST, morning) == warmer(FORECAST, providers.clock.now()) == {expected}
        providers.clock.skip(minutes=1)
    assert [one.target.feed.name for one in downloads if one.backfill] == ["Open-Meteo archived forecast"]


def test_load_that_the_first_release_settled_is_not_fetched_again(lake, feeds, providers):
    lake.write_state("a", f"iso-ne-load-{digest('ISONE')}", {"settled": [["2026-01-01", "2026-11-06"]]})
    downloads = plan(Target(lake, "a", feeds("isone", backfill_days=30)[0]), providers.clock.now())
    assert [len(download.pending) for download in downloads] == [4]
