"""What the benchmarks share: workspaces made by the real command, measurement, and Markdown tables."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from joblib import cpu_count

from tasks.workspace import Workspace

DATA = Path("../shared/data")
_SAMPLE_SECONDS = 0.25


@dataclass(frozen=True)
class Cost:
    """Of a command and all that it started. Pages that its processes share are counted once on Linux."""

    seconds: float
    cpu_seconds: float
    peak_mb: float


def parser(description: str | None) -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(description=description)
    found.add_argument("--data", type=Path, default=DATA, metavar="DIR", help="default: %(default)s")
    return found


def data_file(folder: Path, name: str) -> Path:
    if not (folder / name).is_file():
        sys.exit(f"{folder / name} is missing. Name the folder that holds it with --data DIR.")
    return folder / name


def command_line(*arguments: object) -> list[str]:
    """The `stlf` command of this interpreter."""
    return [sys.executable, "-c", "from flows.cli.app import main; main()", *map(str, arguments)]


def stlf(*arguments: object) -> Cost:
    """Run the command in a new process. Its output is shown only if it fails."""
    with tempfile.TemporaryFile("w+") as output:
        before, began, peak_bytes = os.times(), time.perf_counter(), 0
        process = psutil.Popen(command_line(*arguments), stdout=output, stderr=subprocess.STDOUT)
        while (code := _exit_code(process)) is None:
            peak_bytes = max(peak_bytes, _memory_bytes(process))
        seconds, after = time.perf_counter() - began, os.times()
        if code:
            output.seek(0)
            sys.exit(f"stlf {' '.join(map(str, arguments))} failed:\n{output.read()}")
    cpu_seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds, cpu_seconds, peak_bytes / 1e6)


def workspace_from_csv(
    folder: Path,
    csv: Path,
    region: str,
    timezone: str = "America/New_York",
    holidays: str | None = "US",
    **settings: Any,
) -> Workspace:
    """Make a workspace, or add a region to one, and import the file. `settings` go to stlf.toml."""
    calendar = ["--holidays", holidays] if holidays else []
    stlf("init", folder, "--region", region, "--timezone", timezone, *calendar)
    stlf("import", csv, "--workspace", folder, "--region", region)
    return Workspace.create(folder, region, Workspace.open(folder).settings.regions[region], **settings)


def folder_mb(path: Path) -> float:
    files = path.rglob("*") if path.is_dir() else [path]
    return sum(file.stat().st_size for file in files if file.is_file()) / 1e6


def machine() -> str:
    return f"{cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _exit_code(process: psutil.Popen) -> int | None:
    with suppress(psutil.TimeoutExpired):
        return int(process.wait(_SAMPLE_SECONDS))
    return None


def _memory_bytes(root: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                memory = process.memory_full_info()
                total += getattr(memory, "pss", memory.rss)
    return total
