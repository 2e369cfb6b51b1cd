import io

import numpy as np
import pandas as pd
import pytest

from data_lake import LakeError
from data_lake.quality import flag_history
from tests.synthetic import synthetic_history

AT = 1200
NOISE = np.random.default_rng(0).normal(size=70 * 24)


@pytest.fixture
def history():
    return synthetic_history("2014-02-01", days=70)  # the clocks change in it


def flagged(history, column="load_mw"):
    flags = flag_history(history)
    flags = flags[flags["column"] == column]
    assert flags["timestamp"].is_unique
    labels = history.index[history["timestamp"].searchsorted(flags["timestamp"])]
    assert flags["value"].tolist() == history.loc[labels, column].tolist()
    return dict(zip(labels, flags["flag"], strict=True))


def spoil(history, hours, change, column="load_mw", begin=AT):
    history.loc[begin : begin + hours - 1, column] = change(history[column].to_numpy()[begin : begin + hours])
    return range(begin, begin + hours)


FAULTS = {
    "spike": (1, lambda load: load * 1.6, "spike"),
    "dip": (1, lambda load: load * 0.4, "spike"),
    "doubled hour": (1, lambda load: load * 2, "spike"),
    "one zero": (1, lambda load: 0, "dropout"),
    "three zeros": (3, lambda load: 0, "dropout"),
    "a week of zeros": (168, lambda load: 0, "dropout"),
    "nearly zero": (4, lambda load: load / 1000, "shift"),
    "kilowatts": (30, lambda load: load * 1000, "shift"),
    "surge": (30, lambda load: load * 2, "shift"),
    "stuck": (8, lambda load: load[0], "stuck"),
    "stuck for weeks": (400, lambda load: load[0], "stuck"),
    "jitter": (48, lambda load: 1000 + 2 * NOISE[: len(load)], "jitter"),
    "jitter at zero for weeks": (400, lambda load: NOISE[: len(load)], "jitter"),
}


@pytest.mark.parametrize("newest", [False, True], ids=["in the past", "at the newest edge"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_of_the_meter_is_flagged_and_nothing_else(history, fault, newest):
    hours, change, flag = FAULTS[fault]
    spoiled = spoil(history, hours, change)
    assert flagged(history[: spoiled.stop] if newest else history) == dict.fromkeys(spoiled, flag)


def test_a_doubled_hour_beside_a_missing_one(history):
    spoil(history, 1, lambda load: load * 2)
    assert flagged(history.drop(index=AT - 1)) == flagged(history.drop(index=AT + 1)) == {AT: "spike"}


def test_a_wrong_unit_after_a_long_gap(history):
    spoiled = spoil(history, 20, lambda load: load * 1000)
    assert set(flagged(history.drop(index=range(AT - 50, AT)))) == set(spoiled)


@pytest.mark.parametrize("factor", [0.02, 0.5, 2])
def test_a_lasting_shift_is_accepted_within_four_days(history, factor):
    spoil(history, len(history) - AT, lambda load: load * factor)
    assert AT in flagged(history[: AT + 6])
    assert flagged(history[: AT + 96]) == flagged(history) == {}


@pytest.mark.parametrize("depth", [0.6, -0.5], ids=["heat wave", "storm"])
def test_weather_that_moves_the_load_far_is_left_alone(history, depth):
    spoil(history, 60, lambda load: load * (1 + depth * np.sin(np.linspace(0, np.pi, 60))))
    assert all(flagged(history[:edge]) == {} for edge in (*range(AT, AT + 60, 5), None))


@pytest.mark.parametrize("hours, factor", [(1, 0.65), (2, 0), (8, 0.01)])
def test_a_fault_in_a_heat_wave_does_not_take_the_heat_wave_with_it(history, hours, factor):
    spoil(history, 60, lambda load: load * (1 + 0.6 * np.sin(np.linspace(0, np.pi, 60))))
    spoiled = spoil(history, hours, lambda load: load * factor, begin=AT + 25)
    assert set(flagged(history)) == set(spoiled)


def solar_feeder(history, rng):
    sun = np.sin((history.index % 24 - 6) / 12 * np.pi).to_numpy().clip(0)
    clear = (rng.uniform(0.1, 1, 70).repeat(24)[: len(sun)] + rng.normal(0, 0.15, len(sun))).clip(0.05, 1)
    return (history["load_mw"] / 500 - 5 * sun * clear).round(1)


def factory(history, rng):
    working = (history.index // 24 % 7 < 5) & (history.index % 24 >= 7) & (history.index % 24 < 18)
    return np.where(working, history["load_mw"], 0)


HONEST_LOADS = {
    "solar feeder": solar_feeder,
    "always exporting": lambda history, rng: -history["load_mw"],
    "factory": factory,
    "closed on Sundays": lambda history, rng: history["load_mw"] * (history.index // 24 % 7 != 1),
    "small integers": lambda history, rng: (history["load_mw"] / 300).round(),
    "integers down to zero": lambda history, rng: rng.poisson(history["load_mw"] / 400),
    "data centre": lambda history, rng: 50 + rng.normal(0, 0.1, len(history)),
    "pump": lambda history, rng: 3.0 * (rng.random(len(history) // 4 + 1) < 0.5).repeat(4)[: len(history)],
}


@pytest.mark.parametrize("kind", HONEST_LOADS)
def test_an_unusual_but_honest_load_is_left_alone(history, kind):
    for seed in range(3):
        assert flagged(history.assign(load_mw=HONEST_LOADS[kind](history, np.random.default_rng(seed)))) == {}


@pytest.mark.parametrize("newest", [False, True])
@pytest.mark.parametrize(
    "column, hours, change, flag",
    [
        ("temperature_c", 1, lambda values: -999, "impossible"),
        ("temperature_c", 1, lambda values: values + 22, "spike"),
        ("temperature_c", 12, lambda values: -45, "impossible"),
        ("temperature_c", 80, lambda values: 5.0, "stuck"),
        ("temperature_forecast_c", 12, lambda values: -45, "impossible"),
        ("dew_point_c", 5, lambda values: values + 14, "impossible"),
        ("humidity_pct", 2, lambda values: 140, "impossible"),
    ],
)
def test_impossible_weather(history, column, hours, change, flag, newest):
    temperature = history["temperature_c"]
    history = history.assign(
        humidity_pct=60.0, temperature_forecast_c=temperature, dew_point_c=temperature - 5
    )
    spoiled = spoil(history, hours, change, column)
    assert flagged(history[: spoiled.stop] if newest else history, column) == dict.fromkeys(spoiled, flag)


def test_a_cold_front_is_left_alone(history):
    for column in ("temperature_c", "dew_point_c"):
        spoil(history, 48, lambda values: values - np.linspace(17, 0, 48), column)
    assert flag_history(history).empty


@pytest.mark.parametrize("hours", [0, 1, 5, 30, 24 * 8, None])
def test_any_length_of_sound_history_has_no_flags(history, hours):
    flags = flag_history(history[:hours].assign(solar_wm2=np.nan))
    assert flags.empty and list(flags) == ["timestamp", "column", "flag", "value"]
    assert isinstance(flags["timestamp"].dtype, pd.DatetimeTZDtype)
    assert flag_history(history[:hours].assign(load_mw=np.nan)).empty


def noise_with(changes):
    noise = np.random.default_rng(1).choice([-0.02, -0.01, 0.01, 0.015, 0.02], 192)
    for hours, value in changes:
        noise[hours] = value
    return noise


DEAD_METERS = {
    "one repeat": noise_with([(slice(100, 105), 0.01)]),
    "repeats near the ends": noise_with([(slice(3, 9), 0.01), (slice(180, 186), 0.02)]),
    "a long repeat first": noise_with([(slice(0, 130), 0.01)]),
    "gaps": noise_with([(slice(60, 66), np.nan), (slice(120, 150), np.nan), (slice(183, 188), np.nan)]),
    "nothing but repeats": noise_with([])[:32].repeat(6),
    "mostly zero": 0.01 * (np.random.default_rng(1).random(192) < 0.2),
}


@pytest.mark.parametrize("days_before", [14, 50])
@pytest.mark.parametrize("kind", DEAD_METERS)
def test_a_dead_meter_is_flagged_throughout(history, kind, days_before):
    spoiled = spoil(history, 192, lambda load: DEAD_METERS[kind], begin=24 * days_before)
    history = history[: spoiled.stop].dropna(subset="load_mw")
    assert list(flagged(history)) == [hour for hour in spoiled if hour in history.index]


@pytest.mark.parametrize(
    "options", [{}, {"index_col": "timestamp"}, {"parse_dates": ["timestamp"]}, {"dtype_backend": "pyarrow"}]
)
def test_an_export_as_pandas_reads_it(history, options):
    history = history.round({"load_mw": 2})
    spoil(history, 1, lambda load: load * 2)
    spoil(history, 1, lambda load: np.nan, begin=5)
    text = history.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
    flags = flag_history(pd.read_csv(io.StringIO(text), **options))
    assert flags[["timestamp", "flag"]].to_numpy().tolist() == [[history["timestamp"][AT], "spike"]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.rename(columns={"timestamp": "time"}), "no `timestamp` column"),
        (lambda rows: rows.assign(timestamp="Monday"), "'Monday' is not a time"),
        (lambda rows: rows.assign(load_mw="high"), "load_mw holds text"),
        (lambda rows: rows[["timestamp"]].assign(demand=1), "nothing to check"),
        (lambda rows: pd.concat([rows.assign(region="a"), rows.assign(region="b")]), "one region's rows"),
        (lambda rows: pd.concat([rows, rows]), "Make it hourly"),
    ],
)
def test_what_is_no_history_is_refused(history, change, message):
    with pytest.raises(LakeError, match=message):
        flag_history(change(history))
