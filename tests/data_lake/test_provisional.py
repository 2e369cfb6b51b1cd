"""Feeds whose newest hours are revised later, fetched morning after morning."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake import Lake
from tests.synthetic import synthetic_history

TRUE = synthetic_history("2026-01-01", 50, "UTC").set_index("timestamp")["load_mw"]
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
FIRST = pd.Timestamp("2026-01-25T09:00:20Z")


def fetch(lake, now, factors, **options):
    """The feed is two hours behind, and its last hours are the true load times `factors`."""
    load = TRUE[: now - 3 * HOUR].copy()
    load.iloc[len(load) - len(factors) :] *= factors
    lake.add("a", load.reset_index(), now=now, delay=2 * HOUR, **{"source": "feed", "live": True} | options)
    return now


def mornings(lake, daily_factors, **options):
    return [fetch(lake, FIRST + day * DAY, one, **options) for day, one in enumerate(daily_factors)][-1]


def seen(lake, as_of, clean=True):
    """As a share of the true load."""
    load = lake.history("a", as_of, clean=clean).set_index("timestamp")["load_mw"]
    return (load / TRUE[load.index]).to_numpy()


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path)


def test_steady_small_bias_is_corrected_however_long_the_revision_takes(lake):
    unmetered_days = [3, 4, 5, 3, 3, 3, 4] * 2
    now = mornings(lake, [np.full(24 * days, 1.007) for days in unmetered_days])
    np.testing.assert_allclose(seen(lake, now), 1)
    np.testing.assert_allclose(seen(lake, now, clean=False)[-96:], 1.007)
    assert lake.ledger("a").awaited(now).empty


@pytest.mark.parametrize("factors", [lambda day: 1.15, lambda day: 0.3, lambda day: 1 + 0.06 * (-1) ** day])
def test_rough_hours_are_waited_for_and_no_others(factors, lake):
    now = mornings(lake, [np.full(7, factors(day)) for day in range(5)])
    assert np.isnan(seen(lake, now)[-7:]).all()
    np.testing.assert_allclose(seen(lake, now)[:-7], 1)
    assert list(lake.ledger("a").awaited(now)) == list(TRUE[: now - 3 * HOUR].index[-7:])


def test_rough_hours_stay_out_when_the_feed_then_stops(lake):
    now = mornings(lake, [np.full(7, 1.15)] * 4)
    assert np.isnan(seen(lake, now + 3 * DAY)[-7:]).all()


def test_moment_just_before_a_fetch_still_doubts_what_that_fetch_revised(lake):
    """As in a backtest, which reads at the issue time sharp."""
    before = seen(lake, mornings(lake, [np.full(7, 1.15)] * 5).floor("h"))
    assert np.isnan(before).sum() == 14 and np.nanmax(before) == 1


def test_value_that_outlasts_the_usual_revision_is_believed(lake):
    now = mornings(lake, [np.full(7, 1.15)] * 4 + [[], np.full(7, 1.15)])
    np.testing.assert_allclose(seen(lake, now)[:-7], 1)


def test_one_days_revision_teaches_nothing(lake):
    now = mornings(lake, [[]] * 4 + [np.full(7, 1.3), [], []])
    np.testing.assert_allclose(seen(lake, now), 1)


def test_one_revision_of_many_days_teaches_nothing(lake):
    for day in range(9):
        now = FIRST + day * DAY
        load = TRUE[: now - 3 * HOUR] * (1.04 if day < 8 else 1)
        lake.add("a", load.reset_index(), source="feed", now=now, live=True)
    np.testing.assert_allclose(seen(lake, now), 1)


def test_corrected_files_teach_nothing(lake):
    now = mornings(lake, [np.full(7, 1.03)] * 5, source="import", live=False)
    np.testing.assert_allclose(seen(lake, now)[-7:], 1.03)


def test_later_revisions_change_no_earlier_read(lake):
    reads = {}
    for day, factor in enumerate([1.01] * 5 + [1.2] * 3):
        now = fetch(lake, FIRST + day * DAY, np.full(7, factor))
        reads[now] = seen(lake, now)
    assert reads[FIRST][-1] == pytest.approx(1.01) and reads[FIRST + 4 * DAY][-1] == pytest.approx(1)
    for moment, read in reads.items():
        np.testing.assert_array_equal(seen(lake, moment), read)
