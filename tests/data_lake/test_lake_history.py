import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_lake import Lake, LakeError
from tests.data_lake.helpers import HOUR, LATER, at, frame
from tests.synthetic import synthetic_history

FORECAST = "temperature_forecast_c"


def seen(lake, hours=None, column="load_mw"):
    history = lake.history("a", None if hours is None else at(hours))
    return history[column].dropna().tolist() if column in history else []


def imported(lake, rows, now=LATER, **options):
    return lake.add("a", rows, source="file", now=now, **options)


def fetched(lake, rows, hours, **options):
    return lake.add("a", rows, source="feed", now=at(hours), live=True, **options)


def test_a_history_comes_back_as_it_went_in_and_repeating_it_adds_nothing(lake):
    history = synthetic_history(days=10).drop(index=[5, 6]).reset_index(drop=True)
    history.loc[9, "load_mw"] = np.nan
    assert imported(lake, history.sample(frac=1, random_state=0)) == (713, 0, 0)
    assert imported(lake, history) == (0, 0, 713)
    pd.testing.assert_frame_equal(lake.history("a"), history)


def test_reading_an_empty_lake_creates_nothing(lake, tmp_path):
    history = lake.history("a", at(0), start=at(-9), clean=True)
    assert history.empty and list(history) == ["timestamp", "load_mw"]
    assert imported(lake, frame(load_mw=[np.nan, np.inf])) == imported(lake, frame()) == (0, 0, 0)
    lake.compact("a")
    assert not (tmp_path / "lake").exists()


def test_an_observation_is_available_at_the_end_of_its_hour_plus_the_delay(lake):
    imported(lake, frame(load_mw=[1, 2, 3]), delay=2 * HOUR)
    assert [seen(lake, hours) for hours in (2.99, 3, 4, 5)] == [[], [1], [1, 2], [1, 2, 3]]


def test_a_live_value_is_available_once_fetched_but_not_before_its_hour_ends(lake):
    fetched(lake, frame(load_mw=[1, 2, 3]), 2.5, delay=24 * HOUR)
    assert [seen(lake, hours) for hours in (2.4, 2.5, 3)] == [[], [1, 2], [1, 2, 3]]


def test_a_live_revision_leaves_the_past_as_it_was(lake):
    fetched(lake, frame(load_mw=[1, 2]), 5)
    assert fetched(lake, frame(load_mw=[1, 9, 3]), 10) == (1, 1, 1)
    assert fetched(lake, frame(load_mw=[np.nan, 2]), 20) == (0, 1, 0)
    assert [seen(lake, hours) for hours in (9, 10, 20)] == [[1, 2, 3], [1, 9, 3], [1, 2, 3]]
    assert fetched(lake, frame(load_mw=[1, 9]), 10) == (0, 0, 2)


def test_a_corrected_file_wins_even_over_a_live_revision(lake):
    imported(lake, frame(load_mw=[1, 2]))
    fetched(lake, frame(1, load_mw=[5]), 10)
    assert imported(lake, frame(load_mw=[7, 8])) == (0, 2, 0)
    assert [seen(lake, hours) for hours in (2, 10)] == [[7, 2], [7, 8]]


def test_an_undated_forecast_is_available_two_days_ahead_or_when_imported(lake):
    imported(lake, frame(100, operator_forecast_mw=[1, 2, 3]), now=at(53.5))
    found = [seen(lake, hours, "operator_forecast_mw") for hours in (51, 52, 53, 53.5)]
    assert found == [[], [1], [1, 2], [1, 2, 3]]


def test_weather_still_to_come_is_a_forecast_issued_at_the_import(lake):
    rows = frame(temperature_c=[1, 2, 3, 4], temperature_forecast_c=[np.nan, np.nan, np.nan, 9])
    imported(lake, rows, now=at(1.5))
    assert seen(lake, None, "temperature_c") == [1]
    assert [seen(lake, hours, FORECAST) for hours in (1.4, 1.5)] == [[9], [2, 3, 9]]
    assert imported(lake, rows, now=at(1.7)) == (0, 0, 4)


def test_a_live_forecast_fetched_again_unchanged_adds_no_rows(lake):
    def fetch(hours, values):
        return fetched(lake, frame(50, **{FORECAST: values}, issued_at=at(hours)), hours + 0.01)

    assert [fetch(1, [5, 6]), fetch(2, [5, 6]), fetch(3, [5, 7])] == [(2, 0, 0), (0, 0, 2), (0, 1, 1)]
    assert [seen(lake, hours, FORECAST) for hours in (0, 2, 3)] == [[], [5, 6], [5, 7]]


def test_archived_issues_may_arrive_in_any_order(lake):
    def issues(*pairs):
        return pd.concat([frame(50, **{FORECAST: [value]}, issued_at=at(hours)) for hours, value in pairs])

    assert imported(lake, issues((3, 5), (1, 5))) == (1, 1, 0)
    imported(lake, issues((2, 6)))
    assert [seen(lake, hours, FORECAST) for hours in (1, 2, 3)] == [[5], [6], [5]]
    assert imported(lake, issues((1, 5), (2, 6), (3, 5))) == (0, 0, 3)


def test_an_issue_changed_in_place_counts_from_the_fetch_and_displaces_no_newer_issue(lake):
    fetched(lake, frame(50, **{FORECAST: [5, 5]}, issued_at=at(1)), 2)
    fetched(lake, frame(51, **{FORECAST: [8]}, issued_at=at(3)), 4)
    corrected = frame(50, **{FORECAST: [6, 6]}, issued_at=at(1))
    assert [fetched(lake, corrected, 10), fetched(lake, corrected, 11)] == [(0, 2, 0), (0, 0, 2)]
    assert [seen(lake, hours, FORECAST) for hours in (9, 10)] == [[5, 8], [6, 8]]


@pytest.mark.parametrize("load_phase, weather_phase", [(0.5, 0), (0.25, 0), (0, 0.5)])
def test_weather_follows_the_hours_of_the_load_and_is_never_from_later(lake, load_phase, weather_phase):
    readings = weather_phase + np.arange(5)  # each value is the time of its own reading
    imported(lake, frame(weather_phase, temperature_c=readings, temperature_forecast_c=readings))
    imported(lake, frame(1 + load_phase, load_mw=[1, 2, 3]))
    history = lake.history("a", at(3 + load_phase), start=at(1)).set_index("timestamp")
    assert history["load_mw"].dropna().index.equals(history["temperature_c"].dropna().index)
    for column in ("temperature_c", FORECAST):
        age = ((history.index - at(0)) / HOUR - history[column]).dropna()
        assert set(age) == {(load_phase - weather_phase) % 1}


def test_clean_history_is_judged_on_what_was_available_and_on_days_before_the_window(lake):
    history = synthetic_history(days=60)
    history.loc[1000:, "load_mw"] *= 2
    imported(lake, history)
    ledger, shift = pickle.loads(pickle.dumps(lake.ledger("a"))), history["timestamp"][1000]
    assert ledger.history(shift + 5 * HOUR, start=shift, clean=True)["load_mw"].isna().tolist() == [True] * 5
    assert ledger.history(shift + 5 * HOUR)["load_mw"].notna().all()
    assert ledger.history(clean=True)["load_mw"].notna().all()


@pytest.mark.parametrize(
    "rows, message",
    [
        (frame(load=[1]), "cannot store"),
        (frame(load_mw=["high"]), "only numbers"),
        (frame(load_mw=[1]).assign(timestamp=pd.Timestamp("2024-01-01")), "time zone"),
        (frame(load_mw=[1]).assign(timestamp=pd.NaT), "no timestamp"),
        (pd.concat([frame(load_mw=[1]), frame(0.5, load_mw=[1])]), "not hourly"),
        (frame(0.1, load_mw=[1]), "not hourly"),
        (frame(7.5, load_mw=[1]), "begin at :30"),
    ],
)
def test_a_refused_frame_changes_nothing(lake, rows, message):
    imported(lake, frame(load_mw=[4]))
    with pytest.raises(LakeError, match=message):
        imported(lake, rows)
    assert seen(lake) == [4]


def test_a_moment_without_a_zone_is_refused(lake):
    with pytest.raises(LakeError, match="no time zone"):
        lake.history("a", pd.Timestamp("2024-01-01"))


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 3), st.lists(st.integers(-1, 1), min_size=1, max_size=3)), max_size=5)
)
def test_every_past_moment_reads_as_it_did_then(tmp_path_factory, fetches):
    lake, hours, then = Lake(tmp_path_factory.mktemp("lake")), [0] * 6, {}
    fetched(lake, frame(load_mw=hours), 9)
    for now, (first, values) in enumerate(fetches, 10):
        fetched(lake, frame(first, load_mw=values), now)
        hours[first : first + len(values)] = values
        then[now] = list(hours)
        if now % 2:
            lake.compact("a")
    assert {now: seen(lake, now) for now in then} == then
