from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tasks.events.replayed import Replayed
from tasks.events.stated import Stated
from tasks.publishing import caveats
from tests.synthetic import synthetic_history
from tests.tasks.events.mornings import (
    DAY,
    SITE,
    TRUTH,
    bias,
    champion,
    changed,
    during,
    event,
    known_for,
    publish,
)

BARE = replace(SITE, holidays=None)
HOLIDAYS = [event(start=day) for day in (date(2014, 1, 1), date(2014, 1, 20), date(2014, 2, 17))]
FAIRS = [event("Fair", -42), event("FAIR", -22), event("Fair", 0)]


def factors(known, day=DAY):
    """What the events multiply a day's ordinary load by."""
    return known.effects.put_back(SITE.hours(day), np.full(24, 1000.0)) / 1000


def test_the_effect_and_its_shape_come_from_earlier_days_of_the_name(lake_of, earlier_champion, usual):
    is_evening = TRUTH["timestamp"].dt.tz_convert(SITE.timezone).dt.hour >= 16
    real = TRUTH.assign(load_mw=TRUTH["load_mw"] * np.where(during(TRUTH, *FAIRS) & is_evening, 1.15, 1))
    table = publish(known_for(lake_of(real), FAIRS), earlier_champion)
    expected = np.where(np.arange(24) >= 16, 1.15, 1)
    np.testing.assert_allclose(table["forecast_mw"] / usual["forecast_mw"], expected, atol=0.03)
    assert table["status"][0] == "ok" and "learned from 2 earlier days" in table["reason"][0]


def test_one_noisy_day_is_trusted_less_than_many(lake_of):
    noise = np.random.default_rng(0).normal(1, 0.08, 111)[np.arange(len(TRUTH)) // 24]
    fairs = [event("Fair", -7 * weeks) for weeks in range(7)]
    calm, noisy = (changed(*fairs, times=1.2, history=TRUTH), TRUTH.assign(load_mw=TRUTH["load_mw"] * noise))
    noisy = lake_of(noisy.mask(pd.Series(during(TRUTH, *fairs)), calm, axis=0))
    once, often = (factors(known_for(noisy, fairs[:count])).mean() for count in (2, 7))
    assert 1 < once < often - 0.04 and often == pytest.approx(1.2, abs=0.05)


def test_one_never_seen_is_an_ordinary_holiday_with_a_wider_band(lake_of, earlier_champion, usual):
    known = known_for(lake_of(changed(*HOLIDAYS, times=0.8)), [event("New")])
    assert factors(known).mean() == pytest.approx(0.82, abs=0.03)
    table = publish(known, earlier_champion)
    assert table["status"][0] == "ok" and caveats.NEVER_SEEN in table["reason"][0]
    assert (table["p95"] > usual["forecast_mw"] * 0.94).all()


def test_without_a_calendar_a_holiday_is_like_the_quietest_day(quiet):
    assert factors(known_for(quiet, [event("New")], site=BARE)).mean() == pytest.approx(0.9, abs=0.02)


def test_a_holiday_is_not_one_twice(lake_of):
    day = date(2014, 2, 17)
    known = known_for(lake_of(changed(*HOLIDAYS, times=0.8)), [event("Parade", day)], day)
    np.testing.assert_array_equal(factors(known, day), 1)


def test_only_the_hours_of_an_event_move(lake_of):
    matches = [event("Match", datetime(2014, 4, day, 18), datetime(2014, 4, day, 22)) for day in (2, 11)]
    found = factors(known_for(lake_of(changed(*matches, times=1.1)), matches))
    np.testing.assert_allclose(found[18:22], 1.1, atol=0.03)
    np.testing.assert_array_equal(np.delete(found, slice(18, 22)), 1)


def test_a_long_span_learns_from_its_own_first_days_and_ends_on_time(lake_of, earlier_champion):
    school = event("School holidays", -4, 9)
    ledger = lake_of(real := changed(school, times=0.96))
    assert abs(bias(publish(known_for(ledger, [school]), earlier_champion), real)) < 0.015

    school = event("School holidays", -28, -1)
    ledger = lake_of(real := changed(school, times=0.9))
    told, untold = (publish(known_for(ledger, events), earlier_champion) for events in ([school], []))
    assert abs(bias(told, real)) < 0.025 and bias(untold, real) < -0.05


def test_a_day_so_low_that_it_would_be_flagged_still_teaches(lake_of):
    closed = [event("Closed", datetime(2014, 4, day, 9), datetime(2014, 4, day, 15)) for day in (2, 11)]
    ledger = lake_of(changed(*closed, times=0.4))
    assert ledger.history(clean=True)["load_mw"].isna().sum() == 12
    assert factors(known_for(ledger, closed))[9:15].max() < 0.5


def test_a_backtest_learns_nothing_from_after_the_issue(lake_of):
    def forecast_mw(real):
        timeline = Replayed(Stated(FAIRS, SITE.timezone), lake_of(real), SITE)
        days = [one.start for one in FAIRS[:2]]
        rows = [
            pd.DataFrame({"timestamp": SITE.hours(day), "issued_at": SITE.issued_at(day)}) for day in days
        ]
        record = timeline.put_back_into(pd.concat(rows, ignore_index=True).assign(forecast_mw=1000.0))
        return record["forecast_mw"].to_numpy().reshape(2, 24).mean(axis=1)

    real = changed(*FAIRS, times=1.15)
    first_mw, second_mw = forecast_mw(real)
    assert first_mw < 1000 and second_mw == pytest.approx(1150, rel=0.03)
    assert list(forecast_mw(changed(*FAIRS[1:], times=1.1, history=real))) == [first_mw, second_mw]


def test_a_champion_that_found_the_day_by_its_date_does_not_count_it_twice(lake_of):
    feasts = [event("Feast", date(year, 4, 11)) for year in (2012, 2013, 2014)]
    real = changed(*feasts, times=0.8, history=synthetic_history("2012-02-01", 805))
    ledger = lake_of(real)
    untold = champion(known_for(ledger, day=DAY - timedelta(days=1)))
    assert bias(publish(known_for(ledger), untold), real) < 0.15
    assert abs(bias(publish(known_for(ledger, feasts), untold), real)) < 0.05
