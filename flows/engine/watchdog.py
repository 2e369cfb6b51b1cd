"""Notice that the API of `stlf serve` has died. Prefect's runner would go on asking it for minutes."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from flows.engine.api_faults import api_fault
from flows.engine.own_server import OwnServer

_LOOK_SECONDS = 2
_LONGEST_FAULT_SECONDS = 10
_MOST_RESTARTS, _WITHIN_SECONDS = 3, 600


@contextmanager
def watching(server: OwnServer | None) -> Iterator[None]:
    """Restart our own `server` if it dies or hangs. If that fails, or a team's API does, end the process."""
    done = threading.Event()

    def watch() -> None:
        try:
            failure = keep_alive(server, done)
        except OSError as error:
            failure = f"Prefect's server could not be restarted: {error}."
        if failure and not done.is_set():
            print(f"Error: {failure}", file=sys.stderr, flush=True)
            # An orderly stop would wait for the API, and would end a run that may still publish.
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def keep_alive(server: OwnServer | None, done: threading.Event) -> str | None:
    """Returns why it gave up, or None once `done` is set."""
    restarts: list[float] = []
    while fault := _next_fault(server, done):
        if server is None:
            return (
                f"The server at PREFECT_API_URL {fault}. Start `stlf serve` again: "
                "until that server is mended, it uses the workspace's own."
            )
        now = time.monotonic()
        restarts = [*(then for then in restarts if now - then < _WITHIN_SECONDS), now]
        if len(restarts) <= _MOST_RESTARTS:
            print(f"Warning: Prefect's server {fault}. Restarting it.", file=sys.stderr, flush=True)
        if len(restarts) > _MOST_RESTARTS or not server.restart():
            return f"Prefect's server {fault}, and restarting it did not help. See {server.log}."
    return None


def _next_fault(server: OwnServer | None, done: threading.Event) -> str | None:
    """A process that has ended counts at once. Anything else must last, and be seen twice."""
    failing_since = None
    while not done.wait(_LOOK_SECONDS):
        if server and server.has_exited:
            return "has stopped"
        asked = time.monotonic()
        if not (fault := api_fault()):
            failing_since = None
        elif failing_since is None:
            failing_since = asked
        elif time.monotonic() - failing_since >= _LONGEST_FAULT_SECONDS and not done.is_set():
            return fault
    return None
