"""`stlf explain`, a what-if and the weather's share of a miss, on one published workspace."""

import re
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tasks.explaining.explanation import explain
from tasks.explaining.remade import Remade
from tasks.explaining.weather_miss import weather_miss
from tasks.tracking.registry import Registry
from tasks.workspace import Workspace
from tests.copies import NIGHT, another_version, published, retrained
from tests.synthetic import synthetic_history

DAY, NOW = date(2014, 4, 11), pd.Timestamp.now("UTC")
ISSUE, BEGINS = (pd.Timestamp(time, tz="America/New_York") for time in ("2014-04-10 09:00", "2014-04-11"))


def with_forecasts():
    """The load rises 15 MW a degree. The weather forecast runs 2 °C warm, and 7 °C on the delivery day."""
    history = synthetic_history(days=110)
    history["load_mw"] += 15 * history["temperature_c"] - 0.5 * (history["temperature_c"] - 16) ** 2
    miss_c = 2 + 5 * history["timestamp"].between(BEGINS, BEGINS + pd.Timedelta(hours=23))
    forecasts = history.assign(temperature_c=history["temperature_c"] + miss_c).drop(columns="load_mw")
    forecasts.columns = ["timestamp", "temperature_forecast_c", "dew_point_forecast_c"]
    # A week's forecast is issued each morning.
    mornings = pd.date_range(end=ISSUE.tz_convert("UTC") - pd.Timedelta(hours=2), periods=101)
    issued_at = mornings[
        np.maximum(mornings.searchsorted(history["timestamp"] - pd.Timedelta(hours=48)) - 1, 0)
    ]
    issued_at = issued_at.where(history["timestamp"] < ISSUE, mornings[-1])
    return history, forecasts.assign(issued_at=issued_at)


HISTORY, FORECASTS = with_forecasts()


@pytest.fixture(scope="module")
def east(make_workspace):
    workspace = make_workspace(HISTORY, models=["ridge"])
    workspace.lake.add("east", FORECASTS, source="test", now=NOW)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tasks.tracking.run_charts._attach", lambda *arguments: None)
        retrained(workspace, NIGHT)
    published(workspace)
    return workspace


@pytest.fixture
def copy(east, tmp_path):
    return Workspace.open(shutil.copytree(east.root, tmp_path / "copy"))


@pytest.fixture
def table(stlf, east, tmp_path):
    """table("explain", flags...) -> what it wrote, and the run."""

    def run(command, *flags, workspace=east):
        output = tmp_path / "answer.parquet"
        done = stlf(command, "--workspace", workspace.root, "--date", DAY, "--output", output, *flags)
        assert done.code == 0, done.err
        return pd.read_parquet(output), done

    return run


def assert_adds_up_to_the_published(parts, workspace):
    published_mw = workspace.lake.forecasts.read("east", DAY, DAY)["forecast_mw"]
    assert list(parts["forecast_mw"]) == list(published_mw)
    np.testing.assert_allclose(parts.iloc[:, 3:].sum(axis=1, skipna=False), published_mw, rtol=1e-12)


def numbers(text):
    return [float(number.replace(",", "")) for number in re.findall(r"[-+]?\d[\d,]*\.?\d*", text)]


def test_the_file_the_table_and_the_sentence_add_up(east, table, stlf):
    parts, _ = table("explain")
    assert " ".join(parts) == (
        "timestamp local_time forecast_mw usual_mw recent_level_mw temperature_mw dew_point_mw calendar_mw"
    )
    assert_adds_up_to_the_published(parts, east)

    out = stlf("explain", "--workspace", east.root).out
    rows = [numbers(line[7:]) for line in out.splitlines() if re.match(r" \d\d:00 ", line)]
    assert [row[0] for row in rows] == [sum(row[1:]) for row in rows] == list(parts["forecast_mw"].round())
    peak, _, _, above, usual, *causes = numbers(re.search("The peak .*", out)[0])
    assert (peak, above) == (round(parts["forecast_mw"].max()), sum(causes))
    assert peak - usual == above
    assert re.search(r"above the usual [\d,]+ for that hour: \+\d+ from heat", out)
    assert len(re.findall(r"(Mon|Tue|Wed|Thu|Fri) 2014-0[1-4]", out)) == 3


def test_later_corrections_withdrawals_and_champions_change_nothing(east, copy):
    corrected = HISTORY.assign(load_mw=HISTORY["load_mw"] + 40, temperature_c=HISTORY["temperature_c"] - 1)
    copy.lake.add("east", corrected, source="import", now=NOW)
    copy.lake.forget("east", ISSUE - pd.Timedelta(days=2), ISSUE, now=NOW)
    registry = Registry(copy, "east")
    registry.promote(another_version(registry))
    before, after = (explain(Remade.of(one, "east", DAY)) for one in (east, copy))
    pd.testing.assert_frame_equal(after.parts, before.parts)
    pd.testing.assert_frame_equal(after.similar_days, before.similar_days)


def test_a_model_that_is_gone_and_numbers_that_differ_are_said(copy, stlf):
    rows = copy.lake.forecasts.read("east")
    copy.lake.forecasts.publish("east", DAY, rows.assign(forecast_mw=rows["forecast_mw"] + 1))
    assert "cannot be reproduced" in stlf("explain", "--workspace", copy.root, "--date", DAY).err
    Registry(copy, "east").client.delete_model_version("stlf-east", "1")
    done = stlf("forecast", "--workspace", copy.root, "--date", DAY, "--warmer", 1)
    assert (done.code, done.err.count("\n")) == (1, 1)
    assert "ridge v1, which made the forecast for 2014-04-11, is gone" in done.err


def test_a_fallback_without_weather_and_with_an_event(make_workspace, table):
    event = {"name": "Smelter", "start": DAY, "change_mw": 70}
    workspace = make_workspace(HISTORY[["timestamp", "load_mw"]], region={"events": [event], "days_ahead": 1})
    assert published(workspace).status == "fallback"
    settings = workspace.root / "stlf.toml"
    settings.write_text(settings.read_text().replace("change_mw = 70", "change_mw = 5"))
    parts, done = table("explain", workspace=workspace)
    assert_adds_up_to_the_published(parts, workspace)
    np.testing.assert_allclose(parts["events_mw"], 70)
    assert re.search(r"\+70 from .Smelter", done.out)
    hours, done = table("forecast", "--warmer", 5, workspace=workspace)
    assert (hours["change_mw"].abs().max(), "takes no weather" in done.err) == (0, True)


def test_load_that_came_for_an_update_goes_to_the_recent_level(east, copy, table):
    since = HISTORY[HISTORY["timestamp"] >= ISSUE]
    copy.lake.add("east", since.assign(load_mw=since["load_mw"] + 80), source="import", now=NOW)
    published(copy, "2014-04-10T20:00")
    before, after = (table("explain", workspace=one)[0] for one in (east, copy))
    assert_adds_up_to_the_published(after, copy)
    moved_mw = after.iloc[:, 2:] - before.iloc[:, 2:]
    assert moved_mw["forecast_mw"].mean() > 5
    np.testing.assert_allclose(moved_mw["recent_level_mw"], moved_mw["forecast_mw"], atol=1)
    hours, _ = table("forecast", "--warmer", 0, "--date", "2014-04-10", "--days", 3, workspace=copy)
    assert (set(hours["lead_days"]), hours["change_mw"].abs().max()) == ({0, 1, 2}, 0)


def test_a_what_if_follows_the_true_slope_all_week_and_stores_nothing(east, table):
    def files():
        return {path: path.read_bytes() for path in (east.root / "lake").rglob("*") if path.is_file()}

    stored = files()
    same, _ = table("forecast", "--warmer", 0, "--days", 7)
    assert list(same["what_if_mw"]) == list(table("forecast", "--days", 7)[0]["forecast_mw"])
    colder, done = table("forecast", "--warmer", -3, "--days", 7)
    assert "Warning" not in done.err
    by_lead_mw = colder.groupby("lead_days")["change_mw"].mean()
    assert list(by_lead_mw.index) == list(range(1, 8))
    np.testing.assert_allclose(by_lead_mw, -45, rtol=0.25)
    assert files() == stored


def test_a_file_is_read_as_an_import_and_equals_so_many_degrees(table, stlf, east, tmp_path):
    ahead, file = FORECASTS[FORECASTS["timestamp"] >= ISSUE - pd.Timedelta(days=3)], tmp_path / "weather.csv"
    hour_ending = ahead["timestamp"].dt.tz_convert("America/New_York") + pd.Timedelta(hours=1)
    columns = {
        "When": hour_ending.dt.tz_localize(None),
        "Air": (ahead["temperature_forecast_c"] - 2) * 1.8 + 32,
    }
    pd.DataFrame(columns).to_csv(file, index=False)
    done = stlf("forecast", "--workspace", east.root, "--weather", file)
    assert (done.code, "stlf import" in done.err) == (1, False)
    hours, done = table(
        "forecast", "--weather", file, "--column", "temperature=Air", "--unit", "F", "--hour-ending"
    )
    assert "in °F" in done.out
    np.testing.assert_allclose(hours["what_if_mw"], table("forecast", "--warmer", -2)[0]["what_if_mw"])


def test_weather_beyond_what_the_model_has_seen_is_warned_of(table):
    assert re.search(
        r"temperature reaches .* beyond the .* ridge v1 has seen", table("forecast", "--warmer", 9)[1].err
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("explain --date 2014-04-31", "is not a date"),
        ("explain --date 2014-04-01", "has no day-ahead forecast"),
        ("explain --output parts.txt", "End its name with"),
        ("forecast --warmer 3F", "is not a change in °C"),
        ("forecast --warmer inf", "is not a change in °C"),
        ("forecast --warmer 49", "is impossible"),
        ("forecast --warmer 1 --weather old.csv", "Give one of them"),
        ("forecast --unit F", "Name one with --weather"),
        ("forecast --weather none.csv", "no such file"),
        ("forecast --weather old.csv", "has no weather for 2014-04-11"),
        ("forecast --weather load.csv", "has no weather"),
    ],
)
def test_bad_input_gets_one_line(flags, cause, east, stlf, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    HISTORY.head(48).to_csv("old.csv", index=False)
    HISTORY.head(48)[["timestamp", "load_mw"]].to_csv("load.csv", index=False)
    command, *flags = flags.split()
    done = stlf(command, "--workspace", east.root, "--date", DAY, *flags)
    assert (done.code, done.err.count("\n")) == (1, 1)
    assert cause in done.err


def test_the_weather_forecasts_share_of_a_miss(east):
    miss = weather_miss(east, "east", DAY)
    assert miss.mae_mw - miss.hindsight_mae_mw == pytest.approx(5 * 15, rel=0.3)
    assert miss.hindsight_mae_mw < 15
    assert weather_miss(east, "east", date(2014, 4, 12)) is None


def test_hours_to_ignore_are_no_part_of_a_miss(copy):
    outage = '{name = "Outage", start = 2014-04-11T10:00:00, end = 2014-04-11T13:00:00, ignore = true}'
    with (copy.root / "stlf.toml").open("a") as settings:
        settings.write(f"events = [{outage}]\n")
    assert weather_miss(Workspace.open(copy.root), "east", DAY).hours["actual_mw"].count() == 21
