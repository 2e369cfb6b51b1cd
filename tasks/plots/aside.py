"""Draw on another core, in a fork of this process. A pool would have to pickle charts, which are closures."""

import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing import Pipe

_PATIENCE_SECONDS = 30


class Aside:
    """It starts at once. Whoever makes one draws for itself what it does not give, and closes it."""

    def __init__(self, drawings: Sequence[Callable[[], bytes]]) -> None:
        self._process: int | None = None
        if not drawings or sys.platform != "linux":  # elsewhere, forking is unsafe or missing
            return
        with suppress(OSError):
            self._answer, answering = Pipe(duplex=False)
            with answering:
                self._process = os.fork()
                if self._process == 0:
                    try:
                        self._answer.close()
                        answering.send([draw() for draw in drawings])
                    finally:
                        os._exit(0)

    def drawn(self) -> list[bytes]:
        """In their order. None of them, if the fork failed, died or hangs."""
        with suppress(EOFError, OSError):
            if self._process and self._answer.poll(_PATIENCE_SECONDS):
                return list(self._answer.recv())
        return []

    def close(self) -> None:
        if self._process:
            self._answer.close()
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(self._process, signal.SIGKILL)
                os.waitpid(self._process, 0)
            self._process = None
