"""Small frames, and child processes that work on a lake."""

import multiprocessing

import pandas as pd

HOUR = pd.Timedelta(hours=1)
START = pd.Timestamp("2024-03-01", tz="UTC")
LATER = START + 2400 * HOUR

# Children fork from a server that has already imported the lake, so each costs milliseconds.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["data_lake", "pytest"])


def at(hours):
    return START + hours * HOUR


def frame(first=0, **columns):
    made = pd.DataFrame(columns)
    made.insert(0, "timestamp", pd.date_range(at(first), periods=len(made), freq="h", unit="us"))
    return made


def forecast(level=100.0, issued=0, **changes):
    made = frame(24, forecast_mw=[level] * 24)
    quantiles = {f"p{share:02d}": level + share - 50 for share in (5, 10, 25, 75, 90, 95)}
    return made.assign(
        local_time=made["timestamp"].dt.tz_convert("Europe/Paris"),
        **quantiles,
        model="narx",
        model_version=3,
        issued_at=at(issued),
        status="ok",
        reason=None,
    ).assign(**changes)


def start(work, *args):
    process = PROCESSES.Process(target=work, args=args, daemon=True)
    process.start()
    return process


def finish(process):
    process.join(120)
    return process.exitcode
