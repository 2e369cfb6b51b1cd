import pickle
import tempfile

import pandas as pd
import pytest

from data_lake import Lake, LakeError, locks
from tests.data_lake import workers
from tests.data_lake.helpers import LATER, PROCESSES, at, finish, forecast, frame, start
from tests.data_lake.workers import DAY


@pytest.fixture
def lake(s3_root, s3_options, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return Lake(s3_root, s3_options)


def test_the_whole_job_on_s3(lake, s3_root, s3_options):
    reader = pickle.loads(pickle.dumps(lake))
    assert reader.history("a").empty and reader.forecasts.days("a") == []
    lake.add("a", frame(load_mw=[1, 2]), source="file", now=LATER)
    lake.forecasts.publish("a", DAY, forecast(100.0))
    workers.whole_job(lake)

    assert [reader.history("a", at(hours))["load_mw"].tolist() for hours in (9, 50)] == [[1, 2], [7, 8]]
    assert reader.forecasts.days("a") == [DAY] and len(reader.forecasts.issues("a", DAY)) == 2
    assert reader.read_state("a", "progress") == {"done": True}
    assert set(pd.read_parquet(f"{s3_root}/forecasts", storage_options=s3_options)["forecast_mw"]) == {200}
    assert len(pd.read_parquet(f"{s3_root}/history", storage_options=s3_options)) == 4


def test_a_mistyped_bucket_does_not_pass_for_an_empty_lake(s3_options):
    with pytest.raises(LakeError, match="no S3 bucket 'mistyped'"):
        Lake("s3://mistyped/lake", s3_options).history("a")


@pytest.mark.parametrize("machine", ["this", "another"])
def test_a_lock_on_s3_holds_and_then_dies_with_its_process(lake, tmp_path, monkeypatch, machine):
    holding = PROCESSES.Event()
    holder = start(workers.hold_lock, lake, holding, str(tmp_path if machine == "this" else tmp_path / "b"))
    assert holding.wait(120)
    monkeypatch.setattr(locks, "_WAIT_S", 0.5)
    with pytest.raises(LakeError, match="Another run"), lake.lock("job"):
        pass
    holder.kill()
    finish(holder)
    # On the same machine there is no wait for the lease to run out.
    monkeypatch.setattr(locks, "_WAIT_S", 30)
    monkeypatch.setattr(locks, "_LEASE_S", 600 if machine == "this" else 0.3)
    with lake.lock("job"), lake.lock("job"):
        pass


def test_a_lease_is_renewed_while_held_and_given_back_after(lake, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_LEASE_S", 2)
    monkeypatch.setattr(locks, "_WAIT_S", 3)
    with lake.lock("job"):
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "another machine"))
        with pytest.raises(LakeError, match="Another run"), lake.lock("job"):
            pass
    monkeypatch.setattr(locks, "_LEASE_S", 600)
    with lake.lock("job"):
        pass


def test_of_two_machines_that_both_saw_the_lease_free_one_gets_it(lake):
    first, second = (locks._Lease(lake._storage, "locks/job.lock", machine) for machine in "ab")
    assert [first._swap("a"), second._swap("b")] == [True, False]
    second._etag, _ = second._look()
    assert [first._swap("a"), second._swap("b")] == [True, False]
