import errno
import itertools
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from data_lake import Lake, LakeError, locks
from data_lake.storage import Storage
from tests.data_lake import workers
from tests.data_lake.helpers import LATER, PROCESSES, at, finish, forecast, frame, start
from tests.data_lake.workers import DAY


@pytest.fixture
def used_lake(lake):
    lake.add("a", frame(load_mw=[1.0, 2.0]), source="file", now=LATER)
    lake.add("a", frame(load_mw=[3.0]), source="feed", now=at(20), live=True)
    lake.forecasts.publish("a", DAY, forecast(100.0))
    return lake


def loads(lake, hours=100):
    return lake.history("a", at(hours))["load_mw"].tolist()


def levels(lake):
    return [issue["forecast_mw"][0] for issue in lake.forecasts.issues("a", DAY)]


def test_killed_at_every_step_it_stays_readable_and_the_next_run_finishes(used_lake, tmp_path):
    for step in itertools.count():
        root = shutil.copytree(tmp_path / "lake", tmp_path / str(step))
        code = finish(start(workers.die_at_step, root, step))
        lake = Lake(root)
        assert loads(lake) in ([3, 2], [7, 8])
        assert levels(lake) in ([100], [100, 200])
        assert len(pd.read_parquet(root / "forecasts")) == 24

        workers.whole_job(lake)
        assert [loads(lake, hours) for hours in (10, 20, 50)] == [[1, 2], [3, 2], [7, 8]]
        assert levels(lake) == [100, 200]
        (merged,) = (root / "history/region=a").iterdir()
        assert len(pd.read_parquet(merged)) == 5
        if code == 0:
            break
        assert code == -signal.SIGKILL
    assert step > 15


def test_only_abandoned_temporary_files_are_removed(used_lake, tmp_path):
    finish(start(workers.die_at_step, tmp_path / "lake", 0))
    (left,) = (tmp_path / "lake/unfinished").iterdir()
    used_lake.compact("a")
    assert left.exists()
    os.utime(left, (0, 0))
    used_lake.compact("a")
    assert not left.exists()


def test_a_reader_among_writers_and_compactions_never_loses_a_row(lake):
    writers = [start(workers.add_and_compact, lake, worker, 8) for worker in range(3)]
    known = set()
    while any(writer.is_alive() for writer in writers):
        now = set(loads(lake))
        assert now >= known
        known = now
    assert [finish(writer) for writer in writers] == [0, 0, 0]
    assert loads(lake) == list(range(24))


@pytest.mark.parametrize("race", ["after the listing", "during the listing"])
def test_a_reader_overtaken_by_a_compaction_starts_again(used_lake, monkeypatch, race):
    method = "read_parquet" if race == "after the listing" else "names"
    original = getattr(Storage, method)

    def overtaken(storage, path):
        monkeypatch.undo()
        used_lake.compact("a")
        return original(storage, path) if method == "read_parquet" else []

    monkeypatch.setattr(Storage, method, overtaken)
    assert loads(used_lake) == [3, 2]


def test_concurrent_publications_are_all_kept(lake):
    publishers = [start(workers.publish, lake, level) for level in (1.0, 2.0, 3.0, 4.0)]
    assert [finish(publisher) for publisher in publishers] == [0] * 4
    assert sorted(levels(lake)) == [1, 2, 3, 4]


def test_a_lock_keeps_out_processes_and_threads(lake):
    others = [start(workers.count_under_lock, lake, 20) for _ in range(2)]
    with ThreadPoolExecutor() as pool:
        list(pool.map(workers.count_under_lock, [lake, lake], [20, 20]))
    assert [finish(other) for other in others] == [0, 0]
    assert lake.read_state("a", "count") == {"n": 80}


def test_a_lock_dies_with_its_process(lake, monkeypatch):
    monkeypatch.setattr(locks, "_WAIT_S", 0.2)
    holding = PROCESSES.Event()
    holder = start(workers.hold_lock, lake, holding)
    assert holding.wait(120)
    with pytest.raises(LakeError, match="Another run"), lake.lock("job"):
        pass
    holder.kill()
    finish(holder)
    with lake.lock("job"), lake.lock("job"):
        pass


def test_errors_inside_a_lock_pass_through_unchanged(lake):
    with pytest.raises(FileNotFoundError), lake.lock("job"):
        raise FileNotFoundError


def test_a_full_disk_is_named_and_loses_nothing(used_lake, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for write in (
            lambda: used_lake.add("a", frame(load_mw=[9]), source="file", now=LATER),
            lambda: used_lake.compact("a"),
            lambda: used_lake.forecasts.publish("a", DAY, forecast(5.0)),
        ):
            with pytest.raises(LakeError, match="is full"):
                write()
    assert loads(used_lake) == [3, 2] and levels(used_lake) == [100]
    assert not list((tmp_path / "lake/unfinished").iterdir())


def test_a_write_that_the_kernel_cuts_short_leaves_no_trace(used_lake, tmp_path):
    assert finish(start(workers.add_past_size_limit, used_lake)) == 3
    assert loads(used_lake) == [3, 2]
    assert not list((tmp_path / "lake/unfinished").iterdir())
