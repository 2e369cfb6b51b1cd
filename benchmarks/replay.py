"""A year of ISO-NE mornings through the real scheduled flows, with seeded faults.

Is every forecast there, and is any called `ok` that a visible fault has spoiled?

The lake is fed day by day, so it never holds load from the future. Tomorrow's weather forecast is the weather
that was later observed.
"""

import io
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from rich.console import Console
from rich.progress import track

from benchmarks.harness import data_file, folder_mb, machine, markdown_table, parser
from data_lake.columns import WEATHER_FORECASTS
from flows.engine import runtime
from tasks.workspace import Workspace

_REGION, _TIMEZONE = "isone", "America/New_York"
_SETTINGS: dict[str, Any] = {"models": ["ridge", "naive"], "train_days": 730, "holdout_days": 14}
_REGION_SETTINGS: dict[str, Any] = {"timezone": _TIMEZONE, "holidays": "US", "days_ahead": 1}
_WEATHER = {name: WEATHER_FORECASTS[name] for name in ("temperature_c", "dew_point_c")}
_MISLEADING_RATIO = 3
_ALERTS = ("missed", "fallback", "degraded", "stale-data", "flagged", "retrain", "promotion", "drift")

_NO_FAULT, _STALE, _SILENT = "none", "no retrain for two weeks", "no new load, three mornings running"
_KILOWATTS, _OTHER_REGION = "a week of kW forced in, then undone", "ten days of Connecticut, then a retrain"
_FAHRENHEIT, _OLD, _WIND = "weather forecast in °F", "weather forecast ten days old", "only wind is forecast"
_ZEROS = "weather forecast of zeros"
_UNSEEN, _RISEN, _FALLEN = "load rises 20% after the issue", "load up 20% for two days", "the week after that"
_LATE = {"load 6 hours late": timedelta(hours=6), _SILENT: timedelta(days=3)}
# Faults that take several mornings, each twice a year.
_SPELLS = ([_UNSEEN, _RISEN, _RISEN, *[_FALLEN] * 7], [_SILENT] * 3)
# Mornings a year. The last two start a process each, which is slow.
_FAULTS = {
    _KILOWATTS: 3,
    _OTHER_REGION: 2,
    _FAHRENHEIT: 6,
    _ZEROS: 2,
    _WIND: 3,
    _OLD: 4,
    "an earlier moment is replayed": 3,
    "a reissue with MLflow down": 3,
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
    def __init__(self, workspace: Workspace, data: Path, first_day: date, seed: int) -> None:
        self.workspace, self.site = workspace, workspace.site(_REGION)
        self.caught_up = 0
        self._history, self._connecticut = (
            pd.read_csv(data_file(data, name), parse_dates=["timestamp"])
            for name in ("isone.csv", "isone-zones/isone-ct.csv")
        )
        self._rng = np.random.default_rng(seed)
        self._fed_until = self.site.start_of(first_day) - timedelta(days=_SETTINGS["train_days"])

    def plan(self, days: int, retrain_days: int) -> list[str]:
        """Each morning's fault. There is none until there is a previous champion, or on the last day."""
        faults = [_NO_FAULT] * days
        if days >= 60:
            outage = int(self._rng.integers(20, days - 30)) // retrain_days * retrain_days + 1
            faults[outage : outage + 14] = [_STALE] * 14
        for spell in _SPELLS:
            open_days = np.arange(retrain_days + 1, days - len(spell))
            for part in np.array_split(open_days, max(1, round(days / 182))):
                if starts := [at for at in part if set(faults[at : at + len(spell)]) == {_NO_FAULT}]:
                    start = self._rng.choice(starts)
                    faults[start : start + len(spell)] = spell
        free = [index for index in range(retrain_days + 1, days - 1) if faults[index] == _NO_FAULT]
        self._rng.shuffle(free)
        for fault, a_year in _FAULTS.items():
            for _ in range(min(len(free), max(1, round(a_year * days / 365)))):
                faults[free.pop()] = fault
        return faults

    def day(self, day: date, fault: str, retrain: bool) -> dict[str, float]:
        """The night and the morning before `day`. Returns their times."""
        from flows.publish import publish
        from flows.scheduled import morning, nightly, watch

        root, issue, found = self.workspace.root, self.site.issued_at(day), {}
        night = self.site.start_of(day - timedelta(days=1)) + timedelta(hours=2)
        if fault == _UNSEEN:
            self._raise_load(day)
        if retrain and fault != _STALE:
            if fault not in _LATE:
                self.feed(night)
            found["Nightly run, s"] = _seconds(nightly, root, night)
        self.feed(issue, _LATE.get(fault, timedelta()))
        self._feed_forecast(issue, day, fault)
        # Most of a morning's time is Prefect's. On a quiet one, the scores can wait for a later run.
        if fault == _NO_FAULT and not retrain:
            _seconds(publish, root, issue)
            if set(self.workspace.lake.forecasts.read(_REGION, day, day)["status"]) == {"ok"}:
                return found
        with self._broken(fault, issue):
            if fault in (_OTHER_REGION, _WIND):  # as `stlf run` does
                _seconds(nightly, root, issue)
            if fault != "scheduler down at the issue time":
                found["Morning run, s"] = _seconds(morning, root, issue)
        if day not in self.workspace.lake.forecasts.days(_REGION):
            _seconds(watch, root, issue + timedelta(minutes=30))
            self.caught_up += day in self.workspace.lake.forecasts.days(_REGION)
        return found

    def feed(self, now: pd.Timestamp, late: timedelta = timedelta()) -> None:
        """Add the observations that a source would have by `now`."""
        rows = _between(self._history, self._fed_until, now)
        rows = rows.assign(load_mw=rows["load_mw"].where(rows["timestamp"] < now - late))
        self.workspace.lake.add(_REGION, rows, source="replay", now=now, live=True)
        self._fed_until = now - late

    def _feed_forecast(self, now: pd.Timestamp, day: date, fault: str) -> None:
        """An old forecast is made up from the weather of the days when it was issued."""
        if fault == "no weather forecast":
            return
        age, end = timedelta(days=10 if fault == _OLD else 0), self.site.start_of(day + timedelta(days=1))
        rows = _between(self._history, now - age, end - age).set_index("timestamp").shift(freq=age)
        rows = rows[list(_WEATHER)].rename(columns=_WEATHER)
        if fault == _FAHRENHEIT:
            rows = rows * 1.8 + 32
        if fault == _ZEROS:
            rows = rows * 0
        if fault == _WIND:
            rows = rows[[]].assign(wind_speed_forecast_ms=4.0)
        rows = rows.reset_index().assign(issued_at=now - age)
        self.workspace.lake.add(_REGION, rows, source="replay", now=now, live=True)

    def _raise_load(self, day: date) -> None:
        """For `day` and the next, rising over six hours as real load would."""
        start, end = self.site.start_of(day), self.site.start_of(day + timedelta(days=2))
        hours = self._history["timestamp"]
        ramp = (np.minimum(hours - start, end - hours) / timedelta(hours=6)).clip(0, 1)
        self._history["load_mw"] *= 1 + 0.2 * ramp

    def _broken(self, fault: str, issue: pd.Timestamp) -> AbstractContextManager[None]:
        from benchmarks import faults

        def load(history: pd.DataFrame, days: int, factor: float = 1) -> pd.DataFrame:
            rows = _between(history, issue - timedelta(days=days), issue)
            return rows[["timestamp"]].assign(load_mw=factor * rows["load_mw"])

        here, as_of = (self.workspace, _REGION), issue.isoformat()
        return {
            _KILOWATTS: lambda: faults.forced_import(*here, load(self._history, 7, 1000), issue),
            _OTHER_REGION: lambda: faults.forced_import(*here, load(self._connecticut, 10), issue),
            "an earlier moment is replayed": lambda: faults.then_replayed(*here, issue),
            "a reissue with MLflow down": lambda: faults.then_reissued_without_mlflow(*here, issue),
            "champion will not load": lambda: faults.unloadable(*here, "champion"),
            "no registered model loads": lambda: faults.unloadable(*here, "champion", "previous"),
            "champion gives absurd output": lambda: faults.absurd(*here),
            "MLflow down": faults.mlflow_down,
            "one model fails to train": lambda: faults.failing_model(*here, as_of),
            "disk full at the issue time": faults.no_room,
            "retrain killed": lambda: faults.killed_retrain(*here, as_of, self._rng.uniform(0, 0.5)),
            "two runs at once": lambda: faults.second_run(*here, as_of),
        }.get(fault, nullcontext)()


def _between(history: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    return history[history["timestamp"].between(start, end, "left")]


class _Outcome(NamedTuple):
    published: int
    caught_up: int
    scores: pd.DataFrame  # with each hour's `day`, `fault` and `reason`
    alerts: Counter[str]
    ends: dict[date, dict[str, float]]  # the times and sizes of its first and last day


def _replay(data: Path, delivery_days: np.ndarray, retrain_days: int, seed: int, show: bool) -> _Outcome:
    """Consecutive mornings in a workspace of their own."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        workspace = Workspace.create(scratch, _REGION, _REGION_SETTINGS, **_SETTINGS)
        for variable in ("PREFECT_API_URL", "MLFLOW_TRACKING_URI", "STLF_WEBHOOK_URL"):
            os.environ.pop(variable, None)  # made-up faults must reach no real server
        runtime.start(scratch)
        from flows.score import score

        days, replay = len(delivery_days), _Replay(workspace, data, delivery_days[0], seed)
        faults = pd.Series(replay.plan(days, retrain_days), delivery_days)
        mornings = track(list(faults.items()), "Mornings", console=Console(stderr=True), disable=not show)
        ends = {}
        for index, (day, fault) in enumerate(mornings):
            found = replay.day(day, fault, retrain=index % retrain_days == 0 or index == days - 1)
            if index in (0, days - 1):
                ends[day] = found | _sizes(workspace.root)
        alerts = _alerts()
        after = replay.site.start_of(delivery_days[-1] + timedelta(days=1))
        replay.feed(after)
        _seconds(score, workspace.root, after)
        scores = _with_faults(workspace.lake.read_table(_REGION, "scores"), faults)
        scores = scores.merge(workspace.lake.forecasts.read(_REGION)[["timestamp", "reason"]])
        return _Outcome(len(workspace.lake.forecasts.days(_REGION)), replay.caught_up, scores, alerts, ends)


def main(
    data: Path, first_day: date, days: int, retrain_days: int, seed: int, jobs: int, reasons: bool
) -> None:
    began, parts = time.perf_counter(), np.array_split(pd.date_range(first_day, periods=days).date, jobs)
    # A process has one Prefect server, so each part needs a new one.
    with ProcessPoolExecutor(jobs, get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = [
            pool.submit(_replay, data, part, retrain_days, seed + at, show=at == 0)
            for at, part in enumerate(parts)
        ]
        outcomes = [run.result() for run in runs]

    published, caught_up = sum(one.published for one in outcomes), sum(one.caught_up for one in outcomes)
    print(f"**{published} of {days}** forecasts published, {caught_up} at 09:30 by `watch`.\n")
    scores, ends = pd.concat([one.scores for one in outcomes], ignore_index=True), outcomes[0].ends
    if reasons:
        for day in _by_day(scores).itertuples():
            print(f"{day.Index} ({day.fault}): {day.status}, {day.error_pct:.1f}%. {day.reason}")
    print(_misleading(scores), _outcomes(scores), sep="\n\n", end="\n\n")
    rows = [(name, *(f"{end[name]:.1f}" for end in ends.values())) for name in ends[first_day]]
    print(markdown_table(["", *map(str, ends)], rows), end="\n\n")
    alerts = sum((one.alerts for one in outcomes), Counter[str]())
    print(f"Alerts: {', '.join(f'{alerts[kind]} {kind}' for kind in _ALERTS)}.\n")
    settings = ", ".join(f"`{key} = {value}`" for key, value in _SETTINGS.items())
    split = f"The days were split among {jobs} workspaces, run side by side. " if jobs > 1 else ""
    print(
        f"isone.csv from {first_day}, issued at 09:00, observed weather as the forecast; {settings}, "
        f"`days_ahead = 1`; seed {seed}. {split}"
        f"The nightly flow ran every {retrain_days} days and on the last. On other mornings "
        "with no fault and an `ok` forecast, only the `publish` flow ran. `watch` ran when a publication was "
        "missing. The first day's times include making MLflow's database. Prefect's history expires "
        "by the clock, so a replay prunes none of it. "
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


def _with_faults(scores: pd.DataFrame, faults: pd.Series) -> pd.DataFrame:
    days = scores["timestamp"].dt.tz_convert(_TIMEZONE).dt.date
    return scores.assign(day=days, fault=days.map(faults))


def _by_day(scores: pd.DataFrame) -> pd.DataFrame:
    scores = scores.assign(error_pct=100 * (scores["forecast_mw"] / scores["actual_mw"] - 1).abs())
    return scores.groupby("day").agg(
        {"error_pct": "mean"} | dict.fromkeys(["status", "fault", "reason"], "first")
    )


def _misleading(scores: pd.DataFrame) -> str:
    """Mornings that were `ok` and far off, with a fault that was there to be seen at the issue time."""
    days = _by_day(scores)
    usual_pct = days["error_pct"][days["fault"] == _NO_FAULT].mean()
    far_off = days[(days["status"] == "ok") & (days["error_pct"] > _MISLEADING_RATIO * usual_pct)]
    misleading = far_off[~far_off["fault"].isin([_NO_FAULT, _UNSEEN])]
    named = "".join(f" {one.Index}: {one.error_pct:.1f}%, {one.fault}." for one in misleading.itertuples())
    return (
        f"**{len(misleading)} misleading mornings:** `ok`, with a visible fault and over {_MISLEADING_RATIO} "
        f"times the usual MAPE of {usual_pct:.2f}%.{named} Another {len(far_off) - len(misleading)} were "
        "`ok` and as far off, with no fault to be seen at the issue time."
    )


def _outcomes(scores: pd.DataFrame) -> str:
    from stlf_models.evaluation.metrics import errors

    names = [_NO_FAULT, *_FAULTS, *dict.fromkeys(name for spell in _SPELLS for name in spell), _STALE]
    groups = {name: scores[scores["fault"] == name] for name in names}
    groups |= {f"**all {status}**": rows for status, rows in scores.groupby("status")} | {"**all**": scores}
    table = []
    for name, rows in groups.items():
        if len(rows):
            days = _by_day(rows)
            ours, naive = (
                errors(one, _TIMEZONE) for one in (rows, rows.assign(forecast_mw=rows["naive_mw"]))
            )
            counts = ((days["status"] == status).sum() for status in ("ok", "degraded", "fallback"))
            # One morning in kW swamps a mean.
            figures = ours["mape_pct"], days["error_pct"].median(), naive["mape_pct"]
            table.append(
                (name, *counts, *(f"{one:.2f}" for one in figures), f"{ours['coverage_90_pct']:.0f}")
            )
    header = ["Fault", "Days ok", "Degraded", "Fallback", "MAPE, %", "Of the median day, %", "`naive`, %"]
    return markdown_table([*header, "In the 90% band, %"], table)


def _alerts() -> Counter[str]:
    """As Prefect stored them."""
    import httpx

    def count(kind: str) -> int:
        wanted = {"filter": {"event": {"name": [f"stlf.alert.{kind}"]}}}
        return int(httpx.post(f"{os.environ['PREFECT_API_URL']}/events/filter", json=wanted).json()["total"])

    time.sleep(6)  # Prefect stores events in batches, every five seconds
    return Counter({kind: count(kind) for kind in _ALERTS})


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--first-day", type=date.fromisoformat, default=date(2014, 1, 1))
    options.add_argument("--days", type=int, default=365)
    options.add_argument("--retrain-days", type=int, default=7, help="1 is nightly, and takes far longer")
    options.add_argument("--seed", type=int, default=0)
    options.add_argument("--jobs", type=int, default=1, help="split the days among this many workspaces")
    options.add_argument("--reasons", action="store_true", help="list each morning's status and reason")
    main(**vars(options.parse_args()))
