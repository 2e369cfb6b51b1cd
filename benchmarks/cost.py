"""The time and memory of a command, with all that it starts."""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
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
        before, began, peak = os.times(), time.perf_counter(), _Peak()
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
        while (code := _exit_code(process)) is None:
            peak.sample(process)
        seconds, after = time.perf_counter() - began, os.times()
        output.seek(0)
        said = output.read()
    if code not in codes or (code and "Traceback" in said):
        sys.exit(f"{' '.join(command)} failed:\n{said}")
    cpu_seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds, cpu_seconds, peak.size_bytes / 1e6)


def _exit_code(process: psutil.Popen) -> int | None:
    with suppress(psutil.TimeoutExpired):
        return int(process.wait(_SAMPLE_SECONDS))
    return None


class _Peak:
    """Counting shared pages once takes a tenth of a core, which a command that uses them all would pay for.

    So it is done only when the resident memory, which is cheap to read, is at a high for those processes.
    """

    def __init__(self) -> None:
        self.size_bytes, self._resident_bytes = 0, Counter[frozenset[int]]()

    def sample(self, root: psutil.Process) -> None:
        with suppress(psutil.Error):
            tree = [root, *root.children(recursive=True)]
            ids, resident_bytes = (
                frozenset(one.pid for one in tree),
                sum(one.memory_info().rss for one in tree),
            )
            if resident_bytes > self._resident_bytes[ids]:
                memories = [one.memory_full_info() for one in tree]
                self.size_bytes = max(self.size_bytes, sum(getattr(one, "pss", one.rss) for one in memories))
                self._resident_bytes[ids] = resident_bytes
