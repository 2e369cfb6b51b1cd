"""Real processes that start quickly: forked from one that has imported the flows already."""

import itertools
import multiprocessing
import os
import signal
import sys

from sqlalchemy import Engine, event

from flows.scheduled import morning, nightly
from tasks.tracking import run_charts

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    ["flows.scheduled", "prefect.flow_engine", "mlflow.pyfunc", "mlflow.store.tracking.sqlalchemy_store"]
)


def start_a_day(root, day, die_at=None):
    """The night and the morning of `day` in a new process.

    With `die_at=(text, n)` it gets SIGKILL just before its nth step that has `text` in it. A step is an SQL
    statement, or the name of a call on the workspace's files with its paths.
    """
    process = _CONTEXT.Process(target=_a_day, args=(dict(os.environ), str(root), day, die_at))
    process.start()
    return process


def _a_day(environment, root, day, die_at):
    os.environ.update(environment)
    run_charts._attach = lambda *arguments: None  # as the fixture `no_charts` does
    if die_at:
        _arm(root, *die_at)
    nightly(root, as_of=f"{day}T02:00")
    morning(root, as_of=f"{day}T09:00", report=False)


def _arm(root, text, nth):
    seen = itertools.count(1)

    def step(description):
        if text in description and next(seen) == nth:
            os.kill(os.getpid(), signal.SIGKILL)

    def on_file(name, arguments):
        if name in ("os.rename", "os.remove", "shutil.copyfile", "shutil.rmtree"):
            paths = [str(one).replace(root, "") for one in arguments[:2] if root in str(one)]
            if paths:
                step(f"{name} {paths[-1]}")

    sys.addaudithook(on_file)
    event.listen(Engine, "before_cursor_execute", lambda _connection, _cursor, sql, *_: step(sql))
