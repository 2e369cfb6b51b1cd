"""The time and memory of a command, with all that it starts."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

_SAMPLE_SECONDS = 0.25


@dataclass(frozen=True)
class Cost:
    """Of a command and all that it started. Pages that its processes share are counted once on Linux."""

    seconds: float
    cpu_seconds: float
    peak_mb: float


def measure(command: Sequence[str], *, codes: Container[int] = (0,), **options: Any) -> Cost:
    """Its output is shown only if it crashes, or exits with none of `codes`. `options` are `Popen`'s."""
    with tempfile.TemporaryFile("w+") as output:
        before, began, peak_bytes = os.times(), time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
        while (code := _exit_code(process)) is None:
            peak_bytes = max(peak_bytes, _memory_bytes(process))
        seconds, after = time.perf_counter() - began, os.times()
        output.seek(0)
        said = output.read()
    if code not in codes or (code and "Traceback" in said):
        sys.exit(f"{' '.join(command)} failed:\n{said}")
    cpu_seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds, cpu_seconds, peak_bytes / 1e6)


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
