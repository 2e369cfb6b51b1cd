"""How long the commands take, as shares of the first release's time in the same run.

Each release makes its own workspace from the whole of isone.csv, and they take turns on the machine.
"""

import compileall
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit
from threadpoolctl import threadpool_limits

from benchmarks.cost import Cost, measure
from benchmarks.harness import command_line
from stlf_models.evaluation.metrics import errors
from tasks.workspace import Workspace

RELEASE = "bbf3d8e"
HEADER = ["Work", RELEASE, "This checkout", "Share", "Target", "CPU time", "Peak memory"]

_CHECKOUT = Path(__file__).parents[2]
_PACKAGES = ("flows", "tasks", "stlf_models", "data_lake")
_FIRST_NIGHT = date(2014, 6, 2)
_REFIT_DAYS = 92
# Neither release may reach the user's servers, or take options from the `make` that runs this.
_OUTSIDE = ("PREFECT_API_URL", "MLFLOW_TRACKING_URI", "STLF_WEBHOOK_URL", "PYTHONPATH", "MAKEFLAGS")

Row = list[str]


@dataclass(frozen=True)
class Plan:
    """`settings` replace defaults of stlf.toml."""

    settings: dict[str, Any]
    backtested: str = "ensemble"
    start: date = date(2014, 1, 1)
    end: date = date(2014, 12, 31)
    repeats: int = 3  # of the short commands, whose median counts


@dataclass
class _Side:
    """One release's source, and a folder to work in."""

    source: Path
    folder: Path

    def stlf(self, *arguments: object, **options: Any) -> Cost:
        environment = _environment(PYTHONPATH=str(self.source))
        return measure(command_line(*arguments), cwd=self.folder, env=environment, **options)

    def run(self, command: str, workspace: str, *arguments: object, **options: Any) -> Cost:
        return self.stlf(command, "--workspace", workspace, *arguments, **options)


class Waiting:
    """Each public method is a part of the benchmark, and yields its rows."""

    def __init__(self, scratch: Path, isone: Path, plan: Plan) -> None:
        self._scratch, self._isone, self._plan = scratch, isone.resolve(), plan

    def daily(self) -> Iterator[Row]:
        self._copy_workspace("daily")
        first, second = _FIRST_NIGHT, _FIRST_NIGHT + timedelta(days=1)
        self._untimed(retrain=f"{first}T02:00", publish=f"{first}T09:00")
        yield _row("`stlf retrain`, an ordinary night", self._median("retrain", [f"{second}T02:00"]), 0.6)
        mornings = [f"{second + timedelta(days=later)}T09:00" for later in range(self._plan.repeats)]
        yield _row("`stlf publish`", self._median("publish", mornings), 0.8)
        self._untimed(score=mornings[-1])
        # It exits 1 if a forecast is degraded, which is no failure of the command.
        old, new = self._median("status", mornings[-1:] * len(mornings), codes=(0, 1))
        yield _row("`stlf status`, the first after a retrain", [old, new], 0.6)
        again = self._sides[1].run("status", "daily", "--as-of", mornings[-1], codes=(0, 1))
        yield _row("`stlf status`, asked again", [old, again], 0.6)
        yield _row("`stlf report`", self._median("report", [None] * len(mornings)), 0.6)

    def backtest(self) -> Iterator[Row]:
        from benchmarks.peer import peer_record

        self._copy_workspace("backtest")
        plan, ours = self._plan, self._sides[1].folder
        period = "--start", plan.start, "--end", plan.end, "--refit-days", _REFIT_DAYS
        arguments = "--models", plan.backtested, *period, "--output", "forecasts.parquet"
        costs = [side.run("backtest", "backtest", *arguments) for side in self._sides]
        workspace = Workspace.open(ours / "backtest")
        site, history = workspace.site("isone"), workspace.lake.history("isone", clean=True)
        records = [pd.read_parquet(side.folder / "forecasts.parquet") for side in self._sides]
        old, new = (
            errors(one[one["model"] == plan.backtested], site.timezone)["mape_pct"] for one in records
        )
        work = f"`stlf backtest`, `{plan.backtested}`, {plan.start} to {plan.end}"
        yield _row(f"{work} (MAPE {old:.2f}%, now {new:.2f}%)", costs, 0.3)

        began, cpu_began = time.perf_counter(), time.process_time()
        with threadpool_limits(1):
            peer = peer_record(
                history, site, plan.start, plan.end, workspace.settings.train_days, _REFIT_DAYS
            )
        seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
        mape_pct = errors(peer, site.timezone)["mape_pct"]
        work = f"mlforecast on the same days: one thread, no start-up (MAPE {mape_pct:.2f}%)"
        yield [work, "", f"{seconds:.1f} s", "", "", f"{cpu_seconds:.1f} s", ""]

    def demo(self) -> Iterator[Row]:
        """Of what is committed. Neither install has a cache."""
        costs = []
        for commit in (RELEASE, _git("rev-parse", "HEAD")):
            clone = _clone(commit, self._scratch / f"demo-{commit}")
            caches = {name: str(clone / ".cache" / name) for name in ("PIP_CACHE_DIR", "UV_CACHE_DIR")}
            make = ["make", "demo", f"PYTHON={sys.executable}"]
            costs.append(measure(make, cwd=clone, env=_environment(**caches)))
            shutil.rmtree(clone)
        yield _row("`make demo` from a fresh clone", costs, 0.5)

    @cached_property
    def _sides(self) -> list[_Side]:
        """The release and this checkout, each with a workspace `imported` that has run nothing."""
        sources = {"release": _clone(RELEASE, self._scratch / "source"), "now": _CHECKOUT}
        sides = [_Side(source, self._scratch / name) for name, source in sources.items()]
        for side in sides:
            for package in _PACKAGES:
                compileall.compile_dir(side.source / package, quiet=1)
            side.folder.mkdir()
            place = "--timezone", "America/New_York", "--holidays", "US"
            side.stlf("init", "imported", "--region", "isone", *place)
            side.run("import", "imported", self._isone)
            settings = side.folder / "imported/stlf.toml"
            settings.write_text(
                tomlkit.dumps(tomlkit.parse(settings.read_text()).unwrap() | self._plan.settings)
            )
        return sides

    def _copy_workspace(self, name: str) -> None:
        for side in self._sides:
            shutil.copytree(side.folder / "imported", side.folder / name)

    def _untimed(self, **moments: str) -> None:
        """Run these daily commands, each with its --as-of, on both sides at once."""

        def run(side: _Side) -> None:
            for command, moment in moments.items():
                side.run(command, "daily", "--as-of", moment)

        with ThreadPoolExecutor(len(self._sides)) as threads:
            list(threads.map(run, self._sides))

    def _median(self, command: str, moments: list[str | None], **options: Any) -> list[Cost]:
        """Each side's median run of a daily command, over these values of --as-of. None finds a cache."""

        def run(side: _Side, moment: str | None) -> Cost:
            shutil.rmtree(side.folder / "daily/.cache", ignore_errors=True)
            return side.run(command, "daily", *(("--as-of", moment) if moment else ()), **options)

        turns = [[run(side, moment) for side in self._sides] for moment in moments]
        return [
            sorted(costs, key=attrgetter("seconds"))[len(costs) // 2] for costs in zip(*turns, strict=True)
        ]


def _row(work: str, costs: list[Cost], target: float | None = None) -> Row:
    old, new = costs
    share = new.seconds / old.seconds
    verdict = "" if target is None else f"{target}{', missed' if share > target else ''}"
    times = [f"{old.seconds:.1f} s", f"{new.seconds:.1f} s", f"{share:.2f}", verdict]
    return [work, *times, f"{new.cpu_seconds:.1f} s", f"{new.peak_mb:,.0f} MB"]


def _environment(**variables: str) -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _OUTSIDE} | variables


def _clone(commit: str, folder: Path) -> Path:
    _git("clone", "--no-checkout", ".", str(folder))
    _git("-C", str(folder), "checkout", "--detach", commit)
    return folder


def _git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], cwd=_CHECKOUT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"This needs a git clone whose history has {RELEASE}.\n{done.stderr}")
    return done.stdout.strip()
