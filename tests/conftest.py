"""One real Prefect server a test process, and workspaces that are cheap to train in."""
# ruff: noqa: E402

import gc
import os

gc.set_threshold(50_000)  # as the command does
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for _variable in ("PREFECT_API_URL", "PREFECT_API_KEY", "MLFLOW_TRACKING_URI", "STLF_WEBHOOK_URL"):
    os.environ.pop(_variable, None)  # tests never talk to the developer's own servers
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"

import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from filelock import FileLock

from flows.engine.runtime import prefect_home, start_prefect


def pytest_configure(config):
    # Test modules import Prefect as they are collected, and it must not settle in the developer's home.
    home = tempfile.TemporaryDirectory(prefix="stlf-prefect-")
    os.environ["PREFECT_HOME"] = home.name
    config.add_cleanup(home.cleanup)


def pytest_collection_modifyitems(items):
    """The tests that start processes are the longest. They go first, so that the workers end together."""
    items.sort(key=lambda item: not item.nodeid.startswith(("tests/flows/", "tests/tasks/")))


def pytest_collection_finish():
    gc.freeze()  # the libraries are loaded, and need never be searched for garbage


@contextmanager
def _shared(tmp_path_factory, name):
    """A path that all of xdist's workers see, one at a time: the first makes what the others copy."""
    base = tmp_path_factory.getbasetemp()
    folder = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with FileLock(folder / f"{name}.lock"):
        yield folder / name


@pytest.fixture(scope="session")
def empty_prefect_home(tmp_path_factory):
    """Starts this process's server. Gives a migrated home, for tests that start one of their own."""
    root = tmp_path_factory.mktemp("prefect")
    with _shared(tmp_path_factory, "empty-prefect") as home:
        if not (home / "migrated").exists():
            start_prefect(root)
            home.mkdir()
            with closing(sqlite3.connect(prefect_home(root) / "prefect.db")) as database:
                database.execute("VACUUM INTO ?", [str(home / "prefect.db")])
            shutil.copy(prefect_home(root) / "migrated", home)
            return home
    shutil.copytree(home, prefect_home(root))
    start_prefect(root)
    return home


@pytest.fixture(scope="session")
def prefect_server(empty_prefect_home):
    """The URL of a real server, which flows in this process and in its children then use."""
    return os.environ["PREFECT_API_URL"]


@pytest.fixture(scope="session")
def empty_mlflow_db(tmp_path_factory):
    """Migrating takes seconds; copying does not."""
    from tasks.tracking.store import connect
    from tasks.workspace import Workspace

    with _shared(tmp_path_factory, "empty-mlflow") as root:
        connect(Workspace.create(root, "east", {"timezone": "UTC"})).search_experiments()
    return root / "mlflow.db"


@pytest.fixture(scope="session")
def make_workspace(tmp_path_factory, prefect_server, empty_mlflow_db):
    """make_workspace(history=None, regions=("east",), region={...}, **top-level settings) -> Workspace.

    By default: New York, synthetic history from 2014-01-01 to 2014-04-30, the models naive and ridge.
    """
    import pandas as pd

    from tasks.workspace import Workspace
    from tests.synthetic import synthetic_history

    def make(history=None, regions=("east",), region=None, **settings):
        root = tmp_path_factory.mktemp("workspace")
        shutil.copy(empty_mlflow_db, root / "mlflow.db")
        region = {"timezone": "America/New_York", "holidays": "US", **(region or {})}
        settings = {"models": ["naive", "ridge"], "holdout_days": 14, **settings}
        for seed, name in enumerate(regions):
            workspace = Workspace.create(root, name, region, **settings)
            frame = synthetic_history(days=120, seed=seed) if history is None else history
            if len(frame):
                workspace.lake.add(name, frame, source="test", now=pd.Timestamp.now("UTC"))
        return workspace

    return make


@pytest.fixture
def workspace(make_workspace):
    return make_workspace()


@pytest.fixture
def trained(make_workspace, tmp_path):
    """A workspace whose champion is ridge v1, trained on 2014-04-10 at 02:00."""
    from tests.copies import trained_copy

    return trained_copy(make_workspace, tmp_path)


@pytest.fixture
def no_charts(monkeypatch):
    """Drawing is a third of a cheap retrain and most of a morning, and has tests of its own."""
    monkeypatch.setattr("flows.scheduled.write_reports", lambda *arguments: {})
    monkeypatch.setattr("tasks.tracking.run_charts._attach", lambda *arguments: None)


@pytest.fixture
def stlf(capsys):
    """stlf("publish", "--workspace", root) in this process -> .code, .out, .err.

    A command that runs flows also needs the `prefect_server` fixture, which `workspace` brings.
    """
    from flows.cli.app import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        code = stop.value.code or 0
        if isinstance(code, str):
            code, err = 1, f"{err}{code}\n"
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture(scope="session")
def stlf_process():
    """The same in a new process, which costs seconds. It uses `prefect_server` if that has started."""

    def run(*arguments, **environment):
        command = [sys.executable, "-c", "from flows.cli.app import main; main()", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
        return SimpleNamespace(code=done.returncode, out=done.stdout, err=done.stderr)

    return run
