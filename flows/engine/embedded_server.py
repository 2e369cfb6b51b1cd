"""Prefect's API on a loopback port. It prints the port at once, and another line when it is ready.

It stops when its standard input closes. The system closes that pipe however the command at the other end
dies, so no server is left behind.
"""

import gc
import os
import signal
import socket
import sqlite3
import sys
import threading
from contextlib import ExitStack, closing
from importlib.metadata import version
from pathlib import Path

from flows.engine.loopback import LOOPBACK, guarded_asgi

_DATABASE = Path("prefect.db")
_MIGRATED = Path("migrated")  # holds the version of Prefect that last migrated the database


def _stop_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    signal.raise_signal(signal.SIGTERM)


def _listen(preferred_port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, preferred_port))
    except OSError:
        return socket.create_server((LOOPBACK, 0))


def _has_rows(table: str) -> bool:
    try:
        with closing(sqlite3.connect(f"file:{_DATABASE}?mode=rw", uri=True)) as database:
            return database.execute(f"SELECT 1 FROM {table}").fetchone() is not None
    except sqlite3.Error:
        return False


def _is_migrated() -> bool:
    """Prefect takes a second to find that there is nothing to migrate."""
    try:
        return _has_rows("alembic_version") and _MIGRATED.read_text() == version("prefect")
    except OSError:
        return False


def _prepare_migration(until_ready: ExitStack) -> None:
    from filelock import FileLock

    until_ready.enter_context(FileLock("migration.lock"))
    if not _MIGRATED.exists():
        # SQLite cannot roll back a first migration that was cut off, and it holds no runs yet.
        for part in Path().glob(f"{_DATABASE}*"):
            part.unlink()


def _configure(*, scheduler: bool, migrate: bool) -> None:
    os.environ.pop("PREFECT_API_URL", None)
    os.environ.pop("PREFECT_API_DATABASE_CONNECTION_URL", None)
    os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{_DATABASE}"
    os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = str(migrate)
    os.environ["PREFECT_UI_ENABLED"] = str(scheduler)
    os.environ["PREFECT_SERVER_UI_API_URL"] = "/api"
    # Only the pages offer blocks, and listing their types imports every Prefect plugin.
    os.environ["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = str(scheduler)
    os.environ["PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION"] = str(scheduler)
    # What runs automations takes most of a second to start, and one can be added only through the pages.
    automations = scheduler or _has_rows("automation")
    os.environ.setdefault("PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED", str(automations))
    # Writing each state of each task by itself would be half of the server's work. It flushes as it stops.
    os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE", "100")


def _serve(port: int, *, scheduler: bool) -> None:
    gc.disable()  # what is made until it is ready stays, so looking for garbage in it is wasted time
    listener = _listen(port)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    parent = os.dup(sys.stdout.fileno())
    os.write(parent, b"%d\n" % listener.getsockname()[1])
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever else is printed goes to the log
    threading.Thread(target=_stop_with_parent, daemon=True).start()

    # Prefect would put the folder's path into a URL as it is, and a `?` or `%` in it then names another file.
    os.chdir(os.environ["PREFECT_HOME"])
    migrate, until_ready = not _is_migrated(), ExitStack()
    if migrate:
        _prepare_migration(until_ready)
    _configure(scheduler=scheduler, migrate=migrate)
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            with until_ready:
                await super().startup(sockets)
                if not self.started:
                    return
                if migrate:
                    _MIGRATED.write_text(version("prefect"))
            gc.freeze()
            gc.enable()
            os.write(parent, b"ready\n")

    app = guarded_asgi(create_app(ephemeral=not scheduler))
    Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=3)).run([listener])


if __name__ == "__main__":
    _serve(int(sys.argv[2]), scheduler=sys.argv[1] == "scheduler")
