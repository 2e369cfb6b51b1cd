"""A year of ISO-NE mornings through the real scheduled flows, with seeded faults. Is every forecast there?

The lake is fed day by day, so it never holds load from the future. Tomorrow's weather forecast is the weather
that was later observed.
"""

import io
import os
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rich.console import Console
from rich.progress import track

from benchmarks.harness import data_file, folder_mb, machine, markdown_table, parser
from flows.engine import runtime
from tasks.workspace import Workspace

_REGION, _TIMEZONE = "isone", "America/New_York"
_FIRST_DAY = date(2014, 1, 1)
_SETTINGS: dict[str, Any] = {"models": ["ridge", "naive"], "train_days": 730, "holdout_days": 14}
_NO_FAULT, _STALE, _SILENT = "none", "no retrain for two weeks", "no new load, three mornings running"
_LATE = {"load 6 hours late": timedelta(hours=6), _SILENT: timedelta(days=3)}
# Mornings a year. The last two start a process each, which is slow.
_FAULTS = {
    "load 6 hours late": 8,
    "no weather forecast": 8,
    "champion will not load": 6,
    "no registered model loads": 4,
    "champion gives absurd output": 6,
    "MLflow down": 6,
    "one model fails to train": 3,
    "scheduler down at the issue time": 3,
    "disk full at the issue time": 3,
    "retrain killed": 3,
    "two runs at once": 3,
}


class _Replay:
    def __init__(self, workspace: Workspace, history: pd.DataFrame, seed: int) -> None:
        self.workspace, self.site = workspace, workspace.site(_REGION)
        self.caught_up = 0
        self._history, self._rng = history, np.random.default_rng(seed)
        self._fed_until = self.site.start_of(_FIRST_DAY) - timedelta(days=_SETTINGS["train_days"])

    def plan(self, days: int, retrain_days: int) -> list[str]:
        """Each morning's fault. There is none until there is a previous champion, or on the last day."""
        faults = [_NO_FAULT] * days
        if days >= 60:
            outage = int(self._rng.integers(20, days - 30)) // retrain_days * retrain_days + 1
            faults[outage : outage + 14] = [_STALE] * 14
        for half in np.array_split(np.arange(retrain_days + 1, days - 3), 2):
            if starts := [index for index in half if set(faults[index : index + 3]) == {_NO_FAULT}]:
                start = self._rng.choice(starts)
                faults[start : start + 3] = [_SILENT] * 3
        free = [index for index in range(retrain_days + 1, days - 1) if faults[index] == _NO_FAULT]
        self._rng.shuffle(free)
        for fault, a_year in _FAULTS.items():
            for _ in range(min(len(free), max(1, round(a_year * days / 365)))):
                faults[free.pop()] = fault
        return faults

    def day(self, day: date, fault: str, retrain: bool) -> dict[str, float]:
        """The night and the morning before `day`. Returns their times."""
        from flows.scheduled import morning, nightly, watch

        root, issue, found = self.workspace.root, self.site.issued_at(day), {}
        night = self.site.start_of(day - timedelta(days=1)) + timedelta(hours=2)
        if retrain and fault != _STALE:
            if fault not in _LATE:
                self.feed(night)
            found["Nightly run, s"] = _seconds(nightly, root, night)
        self.feed(issue, _LATE.get(fault, timedelta()), None if fault == "no weather forecast" else day)
        with self._broken(fault, issue):
            if fault != "scheduler down at the issue time":
                found["Morning run, s"] = _seconds(morning, root, issue)
        if day not in self.workspace.lake.forecasts.days(_REGION):
            _seconds(watch, root, issue + timedelta(minutes=30))
            self.caught_up += day in self.workspace.lake.forecasts.days(_REGION)
        return found

    def feed(self, now: pd.Timestamp, late: timedelta = timedelta(), weather_for: date | None = None) -> None:
        """Add what a source would have by `now`."""
        end = self.site.start_of(weather_for + timedelta(days=1)) if weather_for else now
        hours = self._history["timestamp"]
        rows = self._history[(hours >= self._fed_until) & (hours < end)]
        rows = rows.assign(load_mw=rows["load_mw"].where(rows["timestamp"] < now - late))
        self.workspace.lake.add(_REGION, rows, source="replay", now=now, live=True)
        self._fed_until = now - late

    def _broken(self, fault: str, issue: pd.Timestamp) -> AbstractContextManager[None]:
        from benchmarks import faults

        here, as_of = (self.workspace, _REGION), issue.isoformat()
        return {
            "champion will not load": lambda: faults.unloadable(*here, "champion"),
            "no registered model loads": lambda: faults.unloadable(*here, "champion", "previous"),
            "champion gives absurd output": lambda: faults.absurd(*here),
            "MLflow down": faults.mlflow_down,
            "one model fails to train": lambda: faults.failing_model(*here, as_of),
            "disk full at the issue time": faults.no_room,
            "retrain killed": lambda: faults.killed_retrain(*here, as_of, self._rng.uniform(0, 0.5)),
            "two runs at once": lambda: faults.second_run(*here, as_of),
        }.get(fault, nullcontext)()


def main(data: Path, days: int, retrain_days: int, seed: int) -> None:
    history = pd.read_csv(data_file(data, "isone.csv"), parse_dates=["timestamp"])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        workspace = Workspace.create(scratch, _REGION, {"timezone": _TIMEZONE, "holidays": "US"}, **_SETTINGS)
        for variable in ("PREFECT_API_URL", "MLFLOW_TRACKING_URI", "STLF_WEBHOOK_URL"):
            os.environ.pop(variable, None)  # made-up faults must reach no real server
        runtime.start(scratch)
        from flows.score import score

        replay, began = _Replay(workspace, history, seed), time.perf_counter()
        delivery_days = pd.date_range(_FIRST_DAY, periods=days).date
        faults = pd.Series(replay.plan(days, retrain_days), delivery_days)
        ends = {}
        for index, (day, fault) in enumerate(
            track(list(faults.items()), "Mornings", console=Console(stderr=True))
        ):
            found = replay.day(day, fault, retrain=index % retrain_days == 0 or index == days - 1)
            if index in (0, days - 1):
                ends[day] = found | _sizes(workspace.root)
        alerts = _alerts()
        after = replay.site.start_of(delivery_days[-1] + timedelta(days=1))
        replay.feed(after)
        _seconds(score, workspace.root, after)

        published = len(workspace.lake.forecasts.days(_REGION))
        print(f"**{published} of {days}** forecasts published, {replay.caught_up} at 09:30 by `watch`.\n")
        print(_outcomes(workspace.lake.read_table(_REGION, "scores"), faults), end="\n\n")
        rows = [(name, *(f"{end[name]:.1f}" for end in ends.values())) for name in ends[_FIRST_DAY]]
        print(markdown_table(["", *map(str, ends)], rows), end="\n\n")
        print(f"Alerts: {alerts}.\n")
    settings = ", ".join(f"`{key} = {value}`" for key, value in _SETTINGS.items())
    print(
        f"isone.csv from {_FIRST_DAY}, issued at 09:00, observed weather as the forecast; {settings}; "
        f"seed {seed}. The nightly flow ran every {retrain_days} days and on the last; `watch` ran when a "
        "publication was missing. The first day's times include making MLflow's database. Prefect's history "
        "expires by the clock, so a replay prunes none of it. "
        f"{(time.perf_counter() - began) / 60:.0f} minutes; {machine()}."
    )
    if published < days:
        sys.exit(1)


def _seconds(flow: Callable[..., object], root: Path, as_of: pd.Timestamp) -> float:
    """A flow that fails is an outcome here, not an error."""
    began = time.perf_counter()
    with redirect_stdout(io.StringIO()):
        flow(str(root), None, as_of.isoformat(), return_state=True)
    return time.perf_counter() - began


def _sizes(root: Path) -> dict[str, float]:
    parts = {"Lake": "lake", "MLflow's database": "mlflow.db", "Models": "models", "Prefect": ".prefect"}
    sizes = {f"{name}, MB": folder_mb(root / part) for name, part in parts.items()}
    return sizes | {"Workspace, MB": folder_mb(root)}


def _outcomes(scores: pd.DataFrame, faults: pd.Series) -> str:
    from stlf_models.evaluation.metrics import errors, local_days

    scores = scores.assign(day=local_days(scores, _TIMEZONE).dt.date)
    groups = {
        name: scores[scores["day"].map(faults) == name] for name in [_NO_FAULT, *_FAULTS, _SILENT, _STALE]
    }
    groups |= {f"**all {status}**": rows for status, rows in scores.groupby("status")} | {"**all**": scores}
    table = []
    for name, rows in groups.items():
        if len(rows):
            statuses = rows.groupby("day")["status"].first().value_counts()
            ours, naive = (
                errors(one, _TIMEZONE) for one in (rows, rows.assign(forecast_mw=rows["naive_mw"]))
            )
            counts = (statuses.get(status, 0) for status in ("ok", "degraded", "fallback"))
            figures = ours["mape_pct"], naive["mape_pct"]
            table.append(
                (name, *counts, *(f"{one:.2f}" for one in figures), f"{ours['coverage_90_pct']:.0f}")
            )
    header = ["Fault", "Days ok", "Degraded", "Fallback", "MAPE, %", "`naive`, %", "In the 90% band, %"]
    return markdown_table(header, table)


def _alerts() -> str:
    """As Prefect stored them."""
    import httpx

    def count(kind: str) -> int:
        wanted = {"filter": {"event": {"name": [f"stlf.alert.{kind}"]}}}
        return int(httpx.post(f"{os.environ['PREFECT_API_URL']}/events/filter", json=wanted).json()["total"])

    time.sleep(6)  # Prefect stores events in batches, every five seconds
    return ", ".join(
        f"{count(kind)} {kind}" for kind in ("missed", "fallback", "degraded", "stale-data", "drift")
    )


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--days", type=int, default=365)
    options.add_argument("--retrain-days", type=int, default=7, help="1 is nightly, and takes far longer")
    options.add_argument("--seed", type=int, default=0)
    main(**vars(options.parse_args()))
