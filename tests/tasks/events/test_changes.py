"""Known changes and hours to ignore, through a publication."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake.forecasts import Issue
from stlf_models.forecasters.bands import QUANTILES
from tasks.events.earlier import EVENTS
from tasks.events.settings import to_json
from tasks.publishing import caveats
from tasks.publishing.replacing import why_keep
from tests.tasks.events.mornings import DAY, TRUTH, bias, champion, changed, draft, event, known_for, publish

VALUES = ["forecast_mw", *QUANTILES]


def width_mw(table):
    return (table["p95"] - table["p05"]).mean()


@pytest.mark.parametrize("start", [0, -1, -4])
@pytest.mark.parametrize(
    ("stated", "times", "plus"), [({"change_pct": -60}, 0.4, 0), ({"change_mw": 2500}, 1, 2500)]
)
def test_a_change_is_right_from_its_first_hour_and_counts_once(
    lake_of, earlier_champion, usual, start, stated, times, plus
):
    change = event("Plant", start, **stated)
    table = publish(known_for(lake_of(changed(change, times=times, plus=plus)), [change]), earlier_champion)
    np.testing.assert_allclose(table[VALUES], usual[VALUES] * times + plus, rtol=1e-6)
    assert table["status"][0] == "ok"
    assert f'event "Plant" ({change.what}, from {change.start}) is in the forecast' in table["reason"][0]


def test_changes_apply_in_order_and_to_their_share_of_an_hour(quiet, earlier_champion, usual):
    events = [
        event("Cut", datetime(2014, 4, 11, 12), datetime(2014, 4, 11, 14, 30), change_pct=-10),
        event("Centre", datetime(2014, 4, 11, 6), change_mw=40),
    ]
    known, hours, plain_mw = known_for(quiet, events), np.arange(24), usual["forecast_mw"].to_numpy()
    expected_mw = (plain_mw + 40 * (hours >= 6)) * np.select(
        [hours == 14, (hours == 12) | (hours == 13)], [0.95, 0.9], 1
    )
    np.testing.assert_allclose(publish(known, earlier_champion)["forecast_mw"], expected_mw)
    np.testing.assert_allclose(known.effects.take_out(usual["timestamp"], expected_mw), plain_mw)


def test_a_shutdown_that_has_ended_leaves_no_trace(lake_of, earlier_champion, usual):
    shutdown = event("Shutdown", -3, -2, change_pct=-100)
    table = publish(known_for(lake_of(changed(shutdown, times=0)), [shutdown]), earlier_champion)
    assert table["status"][0] == "ok" and "is taken out of recent load" in table["reason"][0]
    np.testing.assert_allclose(table["forecast_mw"], usual["forecast_mw"], rtol=0.02)


def test_no_change_takes_a_load_below_zero_that_has_never_been(quiet, lake_of, earlier_champion, usual):
    change = event(change_mw=-1000)
    known = known_for(quiet, [change])
    table = publish(known, earlier_champion)
    np.testing.assert_allclose(table[VALUES], (usual[VALUES] - 1000).clip(lower=0))
    part_mw = known.effects.parts(usual["timestamp"], usual["forecast_mw"].to_numpy())[change]
    np.testing.assert_allclose(usual["forecast_mw"] + part_mw, table["forecast_mw"], atol=1e-6)

    begun = event(start=-2, change_mw=-1000)
    table = publish(known_for(lake_of(changed(begun, plus=-1000)), [begun]), earlier_champion)
    np.testing.assert_allclose(table["forecast_mw"], usual["forecast_mw"] - 1000, atol=1e-6)


def test_a_change_that_never_comes_is_a_surprise(quiet, earlier_champion):
    table = publish(known_for(quiet, [event("Plant", -1, change_pct=20)]), earlier_champion)
    assert table["status"][0] == "degraded"
    assert caveats.SURPRISE in table["reason"][0] and "below it" in table["reason"][0]


@pytest.mark.parametrize(("times", "status"), [(0.01, "ok"), (1, "degraded")])
def test_a_total_shutdown_that_never_comes_is_a_surprise(lake_of, earlier_champion, times, status):
    shutdown = event("Shutdown", -1, 3, change_pct=-100)
    table = publish(known_for(lake_of(changed(shutdown, times=times)), [shutdown]), earlier_champion)
    assert table["status"][0] == status and (table["forecast_mw"] == 0).all()
    assert (caveats.SURPRISE in table["reason"][0]) == (status == "degraded")


def test_a_change_stated_late_mends_the_champion_and_its_bands(lake_of, usual):
    change = event("Plant", -7, change_pct=20)
    ledger = lake_of(real := changed(change, times=1.2))
    misled = champion(known_for(ledger, day=DAY - timedelta(days=1)))
    table = publish(known_for(ledger, [change]), misled)
    assert table["status"][0] == "ok" and abs(bias(table, real)) < 0.02
    assert width_mw(table) < 2 * width_mw(usual) < width_mw(publish(known_for(ledger), misled))


@pytest.mark.parametrize(
    ("then", "now", "kept"),
    [(20, 20, True), (None, 20, False), (50, 20, False), (50, None, False), (None, None, True)],
    ids=["unchanged", "added", "edited", "removed", "none"],
)
def test_publications_count_only_if_made_with_todays_events(lake_of, earlier_champion, then, now, kept):
    then, now = ([event("Plant", -2, change_pct=pct)] if pct else [] for pct in (then, now))
    ledger = lake_of(changed(*now, times=1.2) if now else TRUTH)
    tables = [publish(known_for(ledger, then, DAY - timedelta(back)), earlier_champion) for back in (3, 2)]
    published = pd.concat(tables, ignore_index=True).assign(**{EVENTS: to_json(then)})
    today = draft(known_for(ledger, now), earlier_champion, published)
    fair = today.own_publications
    assert len(fair) == (48 if kept else 24)
    assert (fair["forecast_mw"] / fair["actual_mw"] - 1).abs().max() < 0.06


def test_an_edited_event_replaces_a_forecast_that_looked_better(quiet, earlier_champion, usual):
    told = publish(known_for(quiet, [event(change_mw=40)]), earlier_champion).assign(status="degraded")
    assert why_keep(Issue(usual, None), Issue(told, None)) is None
    assert why_keep(Issue(told.assign(status="ok"), None), Issue(told, None)) == "the current one is ok"


def test_a_name_is_not_taken_for_a_reason(quiet, earlier_champion):
    name = f'" (x); {caveats.LATE_LOAD} \\'
    table = publish(known_for(quiet, [event(name, change_mw=1)]), earlier_champion)
    assert caveats.LATE_LOAD in table["reason"][0]
    assert not caveats.gave_reason(table, caveats.LATE_LOAD).any()


@pytest.mark.parametrize("times", [0.5, np.nan], ids=["metered", "missing"])
def test_ignored_hours_are_neither_used_nor_late(lake_of, earlier_champion, usual, times):
    storm = event("Storm", datetime(2014, 4, 9, 14), datetime(2014, 4, 10, 12), ignore=True)
    known = known_for(lake_of(changed(storm, times=times)), [storm])
    table = publish(known, earlier_champion)
    assert known.load_until == storm.span(known.site.timezone)[0]
    assert table["status"][0] == "ok" and "the newest 19 hours of load went unused" in table["reason"][0]
    assert width_mw(table) > width_mw(usual)
    np.testing.assert_allclose(table["forecast_mw"], usual["forecast_mw"], rtol=0.02)


def test_load_that_stays_away_after_ignored_hours_is_late(lake_of, earlier_champion):
    storm = event("Storm", -2, -2, ignore=True)
    table = publish(
        known_for(lake_of(changed(event(start=-2, end=0), times=np.nan)), [storm]), earlier_champion
    )
    assert table["status"][0] == "degraded" and "the last 9 hours are late" in table["reason"][0]


def test_the_bands_leave_out_hours_ignored_since_the_retrain(quiet, earlier_champion):
    storm = event("Storm", -12, -12, ignore=True)
    before, after = (draft(known_for(quiet, events), earlier_champion).past for events in ([], [storm]))
    within = [
        past["timestamp"].between(*storm.span("America/New_York"), "left").sum() for past in (before, after)
    ]
    assert within == [24, 0]
