"""The Prefect server that a command starts for itself, as the command sees it.

Prefect's temporary server would outlive a killed command, and each worker process would start another.
"""

import atexit
import os
import subprocess
import sys
import threading
from pathlib import Path

from flows.engine.loopback import LOOPBACK

_PREFECTS_USUAL_PORT = 4200
_STARTUP_SECONDS = 180
_SHUTDOWN_SECONDS = 10


class OwnServer:
    """It starts in the background, on the database in `home`, and lives as long as this process.

    Requests that come before it is ready wait. With `scheduler`, it also runs schedules and serves its pages.
    """

    def __init__(self, home: Path, *, scheduler: bool) -> None:
        self.home, self.log, self.scheduler = home, home / "server.log", scheduler
        self._launch(_PREFECTS_USUAL_PORT if scheduler else 0)
        atexit.register(self.stop)

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self._port}/api"

    @property
    def is_starting(self) -> bool:
        return self._starting.is_alive()

    @property
    def has_exited(self) -> bool:
        return self._process.poll() is not None

    def came_up(self) -> bool:
        """Waits until it is ready, or has failed."""
        self._starting.join(_STARTUP_SECONDS)
        return self._ready.is_set()

    def restart(self) -> bool:
        """Whether it came up again at the same address, which the runs under way hold."""
        port = self._port
        self._process.kill()
        self.stop()
        self._launch(port)
        return self._port == port and self.came_up()

    def stop(self) -> None:
        assert self._process.stdin is not None
        self._process.stdin.close()  # its signal to stop
        try:
            self._process.wait(_SHUTDOWN_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _launch(self, port: int) -> None:
        script = Path(__file__).with_name("embedded_server.py")
        self.home.mkdir(exist_ok=True)
        with self.log.open("a") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(script), "scheduler" if self.scheduler else "api", str(port)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=os.environ | {"PREFECT_HOME": str(self.home)},
                start_new_session=True,  # it must outlast Ctrl-C, to record the run's end
            )
        said, ready = self._process.stdout, threading.Event()
        assert said is not None

        def listen() -> None:
            with said:
                if said.readline():
                    ready.set()

        self._port, self._ready = int(said.readline() or 0), ready
        self._starting = threading.Thread(target=listen, daemon=True)
        self._starting.start()
