"""A sign of life, whenever a command has printed nothing for a while.

A terminal gets a line that counts the seconds, and is wiped before other output. A log gets one line of
dots for each silence.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO, cast

_QUIET_SECONDS = 1.25
_WIPE = "\r\x1b[K"


class Pulse:
    def __init__(self) -> None:
        self._label = "Working"
        self._shown = ""  # the label on the open line, if there is one
        self._stream: TextIO | None = None
        self._lock = threading.RLock()
        self._began = self._last_output = 0.0
        self._mid_line = False

    @contextmanager
    def beating(self, log: TextIO | None) -> Iterator[None]:
        """It shows on standard error if that is a terminal, or else in `log`."""
        streams = sys.stdout, sys.stderr
        self._stream = sys.stderr if sys.stderr and sys.stderr.isatty() else log
        self._began = self._last_output = time.monotonic()
        sys.stdout, sys.stderr = (one and cast(TextIO, _Watched(one, self)) for one in streams)
        threading.Thread(target=self._beat, daemon=True).start()
        try:
            yield
        finally:
            self.stop()
            sys.stdout, sys.stderr = streams

    @contextmanager
    def doing(self, label: str) -> Iterator[None]:
        """Name the work that the silence is for."""
        outer, self._label = self._label, label
        try:
            yield
        finally:
            self._label = outer

    def stop(self) -> None:
        """For a service that is up: its silence is no longer a wait."""
        with self._lock:
            self._end_line()
            self._stream = None

    def pass_on(self, stream: TextIO, text: str) -> int:
        if not text:
            return stream.write(text)
        with self._lock:
            self._end_line()
            # A prompt leaves its line open. So does a progress bar, which is a sign of life itself.
            self._last_output, self._mid_line = time.monotonic(), text[-1:] != "\n" and stream.isatty()
            written = stream.write(text)
            stream.flush()
            return written

    def _beat(self) -> None:
        while self._stream:
            time.sleep(0.1)
            with self._lock:
                if self._stream and not self._mid_line:
                    self._show_if_due(self._stream)

    def _show_if_due(self, stream: TextIO) -> None:
        now = time.monotonic()
        if now - self._last_output < (1 if self._shown else _QUIET_SECONDS):
            return
        if stream.isatty():
            self._write(f"{_WIPE}{self._label} ({now - self._began:.0f} s)")
        else:
            self._write("." if self._shown == self._label else f"{' ' * bool(self._shown)}{self._label}...")
        self._shown, self._last_output = self._label, now

    def _end_line(self) -> None:
        if self._shown and self._stream:
            self._write(_WIPE if self._stream.isatty() else "\n")
        self._shown = ""

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):  # a closed or full log is no reason to stop work
            print(text, end="", file=self._stream, flush=True)


class _Watched:
    def __init__(self, stream: TextIO, pulse: Pulse) -> None:
        self.stream, self._pulse, self._process = stream, pulse, os.getpid()

    def write(self, text: str) -> int:
        if os.getpid() != self._process:  # a forked worker's copy of the lock may be held for ever
            return self.stream.write(text)
        return self._pulse.pass_on(self.stream, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


pulse = Pulse()
