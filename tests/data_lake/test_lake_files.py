import json
import shutil
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from data_lake import Lake, LakeError
from tests.data_lake.helpers import LATER, at, forecast, frame

DAY, NEXT_DAY = date(2024, 3, 2), date(2024, 3, 3)


def test_publishing_twice_changes_nothing_and_a_reissue_keeps_the_earlier_one(lake):
    publish, file = lake.forecasts.publish, Path(lake.forecasts.path("a", DAY))
    assert publish("a", DAY, forecast(100.0))
    first = file.stat().st_ino, file.read_bytes()
    assert not publish("a", DAY, forecast(100.0, issued=5))
    assert (file.stat().st_ino, file.read_bytes()) == first
    assert publish("a", DAY, forecast(200.0)) and publish("a", DAY, forecast(100.0))
    assert [issue["forecast_mw"][0] for issue in lake.forecasts.issues("a", DAY)] == [100, 200, 100]


def test_forecasts_are_read_by_delivery_day(lake):
    assert lake.forecasts.read("a").empty and lake.forecasts.issues("a", DAY) == []
    lake.forecasts.publish("a", NEXT_DAY, forecast(2.0))
    lake.forecasts.publish("a", DAY, forecast(1.0))
    assert lake.forecasts.days("a") == [DAY, NEXT_DAY]
    assert lake.forecasts.read("a")["forecast_mw"].tolist() == [1] * 24 + [2] * 24
    assert set(lake.forecasts.read("a", end=DAY)["forecast_mw"]) == {1}
    assert set(lake.forecasts.read("a", start=NEXT_DAY)["forecast_mw"]) == {2}


@pytest.mark.parametrize("rows", [forecast().head(0), forecast(region="a"), frame(load_mw=[1])])
def test_what_is_not_a_forecast_is_refused(lake, rows):
    with pytest.raises(LakeError, match="Cannot publish"):
        lake.forecasts.publish("a", DAY, rows)


def test_pandas_and_duckdb_open_one_file_or_the_folder(lake, tmp_path):
    delhi = forecast()["timestamp"].dt.tz_convert("Asia/Kolkata")
    lake.forecasts.publish("a", DAY, forecast(1.0, model_version=None))
    lake.forecasts.publish("a", NEXT_DAY, forecast(9.0))
    lake.forecasts.publish("a", NEXT_DAY, forecast(2.0, reason="late load"))
    lake.forecasts.publish("Delhi NCR", DAY, forecast(3, local_time=delhi, model_version="7"))
    lake.write_table("a", "daily-totals", frame(total_mwh=[1.0]))
    folder, file = tmp_path / "lake/forecasts", lake.forecasts.path("a", DAY)
    assert file == f"{folder}/region=a/date=2024-03-02/forecast.parquet"

    assert len(pd.read_parquet(file)) == len(duckdb.read_parquet(file).df()) == 24
    assert len(duckdb.read_parquet(str(folder)).df()) == 72
    for everything in (pd.read_parquet(folder), duckdb.sql(f"from '{folder}/*/*/*.parquet'").df()):
        assert isinstance(everything["timestamp"].dtype, pd.DatetimeTZDtype)
        assert everything.groupby("region")["forecast_mw"].sum().to_dict() == {"a": 72, "Delhi NCR": 72}
        assert set(everything["reason"].dropna()) == {"late load"}
        assert {"2024-03-02T05:30:00+05:30", "2024-03-02T01:00:00+01:00"} < set(everything["local_time"])


def test_side_tables_and_state(lake):
    assert lake.read_table("a", "scores") is None and lake.read_state("a", "alerts") == {}
    scores = frame(error_mw=[1.0, None], model=["narx", "naive"])
    lake.write_table("a", "scores", scores)
    lake.write_state("a", "alerts", {"sent": ["drift"]})
    pd.testing.assert_frame_equal(lake.read_table("a", "scores"), scores)
    assert lake.read_state("a", "alerts") == {"sent": ["drift"]}


@pytest.mark.parametrize("name", ["..", "../../../out", "/abs", "a\\..\\b", "Zürich *", "a\0b", "a%2Fb"])
def test_no_name_escapes_its_folder(tmp_path, name):
    root = tmp_path / "a/b/c/lake [1]"
    lake = Lake(root)
    with lake.lock(name):
        lake.add(name, frame(load_mw=[1]), source="file", now=LATER)
        lake.write_state(name, name, {"n": 1})
        lake.forecasts.publish(name, DAY, forecast())
    assert len(lake.history(name)) == 1 and lake.forecasts.days(name) == [DAY]
    depths = {"format.json": 1, "history": 3, "state": 3, "locks": 3, "forecasts": 4}
    for file in filter(Path.is_file, tmp_path.rglob("*")):
        parts = file.relative_to(root).parts
        assert len(parts) == depths[parts[0]]


@pytest.mark.parametrize("name", ["", "x" * 300])
def test_an_unusable_name_is_refused(lake, name):
    with pytest.raises(LakeError, match="empty or too long"):
        lake.history(name)


def test_an_unusable_root_is_refused(tmp_path):
    with pytest.raises(LakeError, match="folder or an s3"):
        Lake("memory://lake")
    (tmp_path / "file").touch()
    with pytest.raises(LakeError, match="Check the path"):
        Lake(tmp_path / "file").write_state("a", "b", {})


def test_a_newer_format_is_neither_read_nor_written(tmp_path):
    (tmp_path / "format.json").write_text(json.dumps({"format": 3}))
    lake = Lake(tmp_path)
    for use in (
        lambda: lake.history("a"),
        lambda: lake.add("a", frame(load_mw=[1]), source="file", now=LATER),
        lambda: lake.forecasts.publish("a", DAY, forecast()),
        lambda: lake.read_state("a", "b"),
    ):
        with pytest.raises(LakeError, match=r"format 3.*Upgrade"):
            use()
    assert [file.name for file in tmp_path.iterdir()] == ["format.json"]


def test_a_damaged_file_is_named_and_the_rest_survives_its_removal(lake, tmp_path):
    for hour in range(3):
        lake.add("a", frame(hour, load_mw=[hour]), source="file", now=LATER)
    file = tmp_path / "lake/history/region=a/00000002-00000002.parquet"
    file.write_bytes(file.read_bytes()[:100])
    for use in (lake.history, lake.compact):
        with pytest.raises(LakeError, match=f"{file.name} is damaged"):
            use("a")
    file.unlink()
    lake.compact("a")
    assert lake.history("a")["load_mw"].tolist() == [0, 2]


@pytest.mark.parametrize("content", [b"", b"rubbish"])
def test_a_damaged_forecast_is_replaced_by_the_next_publication(lake, content):
    lake.forecasts.publish("a", DAY, forecast())
    Path(lake.forecasts.path("a", DAY)).write_bytes(content)
    assert lake.forecasts.publish("a", DAY, forecast())
    assert [len(issue) for issue in lake.forecasts.issues("a", DAY)] == [24]


def test_a_lake_of_format_1_still_opens(tmp_path):
    """The fixture is frozen: if this fails, mend the code."""
    lake = Lake(shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "lake"))
    assert lake.history("a", at(9))["load_mw"].dropna().tolist() == [10, 20, 30]
    assert lake.history("a", at(10))["load_mw"].dropna().tolist() == [10, 21, 30]
    assert lake.history("a", at(12), start=at(24))["temperature_forecast_c"].tolist() == [4.5]
    assert [issue["forecast_mw"][0] for issue in lake.forecasts.issues("a", DAY)] == [100, 200]
    assert lake.read_table("a", "scores")["actual_mw"].tolist() == [99]
    assert lake.read_state("a", "ingest") == {"failures": []}
    assert not lake.forecasts.publish("a", DAY, forecast(200.0))
    assert lake.add("a", frame(load_mw=[10, 21, 31, 40]), source="file", now=LATER) == (1, 1, 2)
    lake.compact("a")
    assert lake.history("a")["load_mw"].dropna().tolist() == [10, 21, 31, 40]
