"""What the child processes of the durability tests do."""

import os
import resource
import signal
import tempfile
from datetime import date

from data_lake import Lake, LakeError
from tests.data_lake.helpers import LATER, at, forecast, frame

DAY = date(2024, 3, 2)


def whole_job(lake):
    lake.add("a", frame(load_mw=[7.0, 8.0]), source="feed", now=at(50), live=True)
    lake.compact("a")
    lake.forecasts.publish("a", DAY, forecast(200.0))
    lake.write_state("a", "progress", {"done": True})


def die_at_step(root, step):
    """Do the job, but take a SIGKILL just before the given flush, rename or removal."""
    left = [step]

    def fatal(call):
        def counted(*args, **kwargs):
            left[0] -= 1
            if left[0] < 0:
                os.kill(os.getpid(), signal.SIGKILL)
            return call(*args, **kwargs)

        return counted

    for name in ("fsync", "replace", "remove"):
        setattr(os, name, fatal(getattr(os, name)))
    whole_job(Lake(root))


def add_and_compact(lake, worker, rounds):
    for turn in range(rounds):
        hour = worker * rounds + turn
        lake.add("a", frame(hour, load_mw=[float(hour)]), source="file", now=LATER)
        lake.compact("a")


def count_under_lock(lake, rounds):
    for _ in range(rounds):
        with lake.lock("counter"):
            lake.write_state("a", "count", {"n": lake.read_state("a", "count").get("n", 0) + 1})


def publish(lake, level):
    lake.forecasts.publish("a", DAY, forecast(level))


def hold_lock(lake, holding, machine=None):
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    tempfile.tempdir = machine  # a temporary folder of its own is what sets another machine apart
    with lake.lock("job"):
        holding.set()
        signal.pause()


def add_past_size_limit(lake):
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
    try:
        lake.add("a", frame(5, load_mw=range(1000)), source="file", now=LATER)
    except LakeError:
        os._exit(3)
