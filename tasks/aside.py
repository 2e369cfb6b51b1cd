"""Work on another core, in a fork of this process. A pool would have to pickle the jobs: closures."""

import os
import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any

_PATIENCE_SECONDS = 60  # longer than any work waits for MLflow


class Aside:
    """It starts at once, and does the jobs in their order. Whoever makes one closes it."""

    def __init__(self, jobs: Sequence[Callable[[], object]]) -> None:
        self._jobs, self._answers = jobs, list[list[object]]()
        self._process: int | None = None
        if not jobs or sys.platform != "linux":  # elsewhere, forking is unsafe or missing
            return
        with suppress(OSError):
            self._pipe, answering = Pipe(duplex=False)
            with answering:
                self._process = os.fork()
                if self._process == 0:
                    try:
                        self._pipe.close()
                        _answer(jobs, answering)
                    finally:
                        os._exit(0)

    def result(self, index: int) -> Any:
        """A job that failed, or whose fork died or hangs, is done here, so its error is raised here."""
        while self._process and len(self._answers) <= index:
            try:
                if not self._pipe.poll(_PATIENCE_SECONDS):
                    raise TimeoutError
                self._answers.append(self._pipe.recv())
            except (EOFError, OSError):
                self.close()
        answer = self._answers[index] if index < len(self._answers) else []
        return answer[0] if answer else self._jobs[index]()

    def close(self) -> None:
        if self._process:
            self._pipe.close()
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(self._process, signal.SIGKILL)
                os.waitpid(self._process, 0)
            self._process = None


def _answer(jobs: Sequence[Callable[[], object]], pipe: Connection) -> None:
    """Each answer is a list of the result, or an empty one. A thread sends it, as a full pipe blocks."""

    def send(answer: list[object]) -> None:
        try:
            pipe.send(answer)
        except Exception:  # a lost answer would give every later one the wrong place
            os._exit(1)

    with ThreadPoolExecutor(1) as sender:
        for job in jobs:
            answer = []
            with suppress(Exception):
                answer.append(job())
            sender.submit(send, answer)
