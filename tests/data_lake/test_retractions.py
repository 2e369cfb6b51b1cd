"""`undo` and `forget` in the lake: what stands afterwards, and who saw what is gone."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data_lake import Lake, LakeError
from tests.data_lake.helpers import LATER, at, frame


def put(lake, rows, now=LATER, **options):
    return lake.add("a", rows, source="import", now=now, **options)


def fetch(lake, rows, now=LATER):
    return lake.add("a", rows, source="feed", now=now, live=True)


def undo(lake, number=None):
    return lake.undo("a", number, now=LATER)


def load(lake, as_of=None):
    return lake.history("a", as_of)["load_mw"].dropna().tolist()


@pytest.mark.parametrize("compacting", [False, True])
def test_undo_and_forget_can_each_be_undone(lake, compacting):
    put(lake, frame(load_mw=[1, 2, 3]), label="good.csv")
    put(lake, frame(2, load_mw=[3000, 4000]), label="kw.csv")
    for act, expected in [
        (lambda: undo(lake), [1, 2, 3]),
        (lambda: undo(lake, 3), [1, 2, 3000, 4000]),
        (lambda: undo(lake, 4), [1, 2, 3]),
        (lambda: lake.forget("a", at(1), at(2), now=LATER), [1, 3]),
        (lambda: undo(lake), [1, 2, 3]),
        (lambda: undo(lake), []),
    ]:
        act()
        if compacting:
            lake.compact("a")
        assert load(lake) == load(lake, at(5)) == expected
    listed = [(one.kind, one.label, one.values, one.undoes, one.undone_by) for one in lake.imports("a")]
    assert listed[:3] == [
        ("import", "good.csv", 3, None, 8),
        ("import", "kw.csv", 2, None, 3),
        ("undo", "", 2, 2, None),
    ]


def test_a_retraction_only_adds_and_shuts_older_releases_out(lake, tmp_path):
    put(lake, frame(load_mw=[1, 2]))
    stamp, history = tmp_path / "lake/format.json", tmp_path / "lake/history"
    before = {file: file.read_bytes() for file in history.rglob("*.parquet")}
    assert json.loads(stamp.read_text()) == {"format": 1}
    undo(lake)
    assert json.loads(stamp.read_text()) == {"format": 2}
    assert all(file.read_bytes() == content for file, content in before.items())


def test_what_cannot_be_retracted_says_why_and_changes_nothing(lake, tmp_path):
    fetch(lake, frame(load_mw=[1]))
    for act, message in [
        (lambda: undo(lake), "No import is left"),
        (lambda: undo(lake, 0), "no number 0"),
        (lambda: lake.forget("a", at(1), at(9), now=LATER), "no value to forget"),
        (lambda: lake.forget("a", at(0), at(9), ["dew_point_c"], now=LATER), "no dew_point_c to forget"),
    ]:
        with pytest.raises(LakeError, match=message):
            act()
    assert json.loads((tmp_path / "lake/format.json").read_text()) == {"format": 1}
    put(lake, frame(load_mw=[2]))
    undo(lake)
    with pytest.raises(LakeError, match=r"already undone.*stlf undo 2"):
        undo(lake, 1)


def test_a_file_can_be_imported_again_after_its_undo(lake):
    put(lake, frame(load_mw=[1, 2]))
    assert put(lake, frame(load_mw=[1, 2])) == (0, 0, 2) and len(lake.imports("a")) == 1
    undo(lake)
    assert load(lake) == [] and put(lake, frame(load_mw=[1, 2])) == (2, 0, 0) and load(lake) == [1, 2]


@pytest.mark.parametrize("again", [put, fetch])
def test_values_that_another_source_gave_too_outlive_an_undo(lake, again):
    put(lake, frame(load_mw=[9, 2, 3]))
    assert again(lake, frame(1, load_mw=[2, 3])) == (0, 0, 2)
    lake.compact("a")
    done = undo(lake, 1)
    assert (done.withdrawn, done.kept, done.kept_by) == (1, 2, (2,) if again is put else ())
    assert load(lake) == [2, 3]


def test_a_feed_that_repeats_an_import_is_noted_once(lake):
    put(lake, frame(load_mw=[1, 2]))
    for _ in range(3):
        fetch(lake, frame(load_mw=[1, 2]))
    assert lake.ledger("a").revision == 2


@pytest.mark.parametrize("seed", range(3))
def test_an_undo_leaves_what_the_other_imports_alone_would_have(tmp_path, seed):
    rng = np.random.default_rng(seed)
    files = [
        frame(
            rng.integers(4), load_mw=rng.integers(1, 3, 5), operator_forecast_mw=rng.integers(1, 3, 5)
        ).assign(issued_at=at(-rng.integers(1, 3)))
        for _ in range(5)
    ]
    undone = rng.choice(5, 2, replace=False)
    lake, spared = Lake(tmp_path / "all"), Lake(tmp_path / "spared")
    for index, file in enumerate(files):
        put(lake, file)
        if index not in undone:
            put(spared, file)
    for index in undone:
        undo(lake, index + 1)
    for as_of in (at(-2), at(3), None):
        pd.testing.assert_frame_equal(lake.history("a", as_of), spared.history("a", as_of))


@pytest.mark.parametrize("seed, live", [(0, ()), (1, (2, 3, 4))])
def test_dated_and_undated_forecasts_owe_nothing_to_an_undone_import(tmp_path, seed, live):
    """Each hour and column is a random sequence of its own."""
    rng, hours = np.random.default_rng(seed), 200
    lake, spared, whole = (Lake(tmp_path / name) for name in ("all", "spared", "whole"))

    def give(index, *lakes):
        values = {name: rng.choice([1, 2, np.nan], hours) for name in ("operator_forecast_mw", "input:plant")}
        issues = pd.Series([at(-8 * step) for step in rng.integers(1, 9, hours)]).where(
            rng.random(hours) < 0.5
        )
        for one in lakes:
            (fetch if index in live else put)(one, frame(**values, issued_at=issues), at(300 + index))

    def assert_same(other):
        ours, theirs = lake.ledger("a"), other.ledger("a")
        for as_of in (at(-40), at(-20), at(302), None):
            pd.testing.assert_frame_equal(ours.history(as_of), theirs.history(as_of))

    for index in range(5):
        give(index, lake, whole, *[spared] * (index != 1))
    revision, before = lake.ledger("a").revision, lake.history("a")
    number = undo(lake, 2).entry.number
    assert_same(spared)
    give(5, lake, whole, spared)
    lake.compact("a")
    assert_same(spared)
    undo(lake, number)
    assert_same(whole)
    pd.testing.assert_frame_equal(lake.ledger("a", revision).history(), before)


def test_a_feed_that_repeats_an_undone_forecast_does_not_keep_its_issue_time(lake):
    fetch(lake, frame(operator_forecast_mw=[1]), at(20))
    put(lake, frame(operator_forecast_mw=[2], issued_at=at(-7)), at(21))
    fetch(lake, frame(operator_forecast_mw=[2]), at(22))
    put(lake, frame(operator_forecast_mw=[3], issued_at=at(-4)), at(23))
    undo(lake, 1)
    assert [lake.history("a", at(hour))["operator_forecast_mw"][0] for hour in (-5, 0, 24)] == [1, 3, 2]


def test_what_an_undone_import_had_replaced_is_counted_as_brought_back(lake):
    put(lake, frame(load_mw=[1, 2, 3]))
    put(lake, frame(load_mw=[1000, 2000, 3000, 4000]))
    put(lake, frame(load_mw=[7]))
    assert undo(lake, 2)[1:3] == (4, 2)


def test_a_feed_brings_back_no_forgotten_value_but_may_correct_one(lake):
    fetch(lake, frame(load_mw=[1, 777, 888], temperature_c=[5, 6, 7]))
    assert lake.forget("a", at(1), at(3), ["load_mw"], now=LATER).withdrawn == 2
    assert fetch(lake, frame(load_mw=[1, 777, 3])) == (1, 0, 2)
    assert load(lake) == [1, 3] and lake.history("a")["temperature_c"].count() == 3
    put(lake, frame(1, load_mw=[777]))
    assert load(lake) == [1, 777, 3]


def test_a_later_forecast_comes_whole_though_some_of_its_hours_agree_with_a_forgotten_one(lake):
    def issue(hour, *sunshine):
        fetch(lake, frame(24, solar_forecast_wm2=sunshine, issued_at=at(hour)), at(hour))
        return list(lake.history("a").get("solar_forecast_wm2", []))

    issue(1, 0, 9000, 8000, 0)
    lake.forget("a", at(24), at(48), now=at(2))
    assert issue(3, 0, 9000, 8000, 0) == []
    assert issue(1, 0, 9000, 80, 0) == [80]
    assert issue(4, 0, 90, 80, 0) == [0, 90, 80, 0]


def test_the_ledger_tells_who_saw_a_withdrawn_value(lake):
    put(lake, frame(load_mw=[1, 2]), at(2))
    put(lake, frame(1, load_mw=[2000, 3000]), at(3))
    put(lake, frame(1, load_mw=[2, 3]), at(4))
    assert not lake.ledger("a").withdrew(2)
    undo(lake, 2)
    withdrew = lake.ledger("a").withdrew
    assert [withdrew(revision) for revision in range(5)] == [False, False, True, False, False]
    assert [withdrew(at(hour)) for hour in (2.5, 3.5, 4.5)] == [False, True, False]
    assert withdrew(2, at(2)) and not withdrew(2, at(1))
    assert not any([withdrew(2, start=at(3)), withdrew(2, end=at(1)), withdrew(2, columns=["temperature_c"])])
    put(lake, frame(1, load_mw=[2000, 3000]))
    assert not lake.ledger("a").withdrew(2)


def test_the_past_hours_of_a_weather_forecast_overwrite_no_observation(lake):
    put(lake, frame(temperature_c=[5, 6]), at(2))
    put(lake, frame(temperature_c=[8] * 12), at(3))
    history = lake.history("a")
    assert history["temperature_c"].dropna().tolist() == [5, 6, 8]
    assert history["temperature_forecast_c"].count() == 9
    # Measurements do correct them: alone, with a reading of the running hour, or beside the load.
    put(lake, frame(2, temperature_c=[7, 7]), at(3.5))
    put(lake, frame(load_mw=[1] + [None] * 11, temperature_c=[4] * 12), at(3.5))
    assert lake.history("a")["temperature_c"].dropna().tolist() == [4, 6, 7]


def test_each_forecast_has_its_issue_time(lake):
    put(lake, frame(10, temperature_c=[1, 2]), at(1))
    put(lake, frame(11, temperature_c=[3]), at(2))
    times = lake.ledger("a").issue_times
    assert times("temperature_forecast_c", at(2), start=at(0)).to_dict() == {at(10): at(1), at(11): at(2)}
    assert times("temperature_forecast_c", at(1), start=at(11)).to_dict() == {at(11): at(1)}
    assert times("solar_forecast_wm2", at(2), start=at(0)).empty


def frozen(name, tmp_path):
    """If a test of a frozen lake fails, mend the code."""
    return Lake(shutil.copytree(Path(__file__).with_name(name), tmp_path / "lake"))


def test_imports_of_the_first_release_are_listed_and_undone(tmp_path):
    lake = frozen("format_1_imports", tmp_path)
    assert [(one.at, one.values) for one in lake.imports("a")] == [(None, 3), (None, 2)]
    undo(lake)
    assert load(lake) == [10, 20, 30, 50]


def test_a_lake_of_format_2_still_opens(tmp_path):
    lake = frozen("format_2", tmp_path)
    assert load(lake) == [20, 40]
    assert [one.kind for one in lake.imports("a")] == ["import"] * 3 + ["undo", "undo", "forget"]
    assert lake.imports("a")[2].label == "kw.csv" and lake.ledger("a").withdrew(3)
    for number, expected in [(6, [20, 30, 40]), (5, [10, 20, 30, 40]), (4, [10, 20, 30, 40000])]:
        undo(lake, number)
        assert load(lake) == expected
