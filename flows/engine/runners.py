"""Where a flow's tasks run: on this machine's cores, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, Self

from joblib import cpu_count
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from threadpoolctl import threadpool_limits

from flows.engine.blas import one_blas_thread
from tasks.errors import UserError, one_line
from tasks.settings import Settings

if TYPE_CHECKING:
    from prefect_dask import DaskTaskRunner

_LOCAL_DASK = {
    # They serve pages even without a dashboard, and would show them to any website.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # A worker reads nothing while it imports the libraries of its first task. On a busy machine that outlasts
    # Dask's 30 seconds, and a worker that is given up is not replaced.
    "distributed.comm.timeouts.tcp": "5 minutes",
    "distributed.comm.timeouts.connect": "5 minutes",
    # With none left, the retrain fails and alerts. Dask would wait for ever.
    "distributed.scheduler.no-workers-timeout": "5 minutes",
}


def task_runner(settings: Settings) -> AbstractContextManager[TaskRunner[Any]]:
    """Enter it in a flow. Any number of threads may then call its `submit`."""
    if settings.dask is None:
        return _LocalCores(max_workers=cpu_count())
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise UserError(
            "stlf.toml sets `dask`, but the dask extra is not installed. "
            "Run `pip install prefect-dask`, or remove the setting."
        ) from None
    if settings.dask != "local":
        return _connected(DaskTaskRunner(address=settings.dask))
    import dask

    dask.config.set(_LOCAL_DASK)
    # Dask gives each worker that it starts one BLAS thread, as `_LocalCores` does.
    cluster = {"n_workers": cpu_count(), "threads_per_worker": 1, "dashboard_address": None}
    return _connected(DaskTaskRunner(cluster_kwargs=cluster | {"host": "127.0.0.1"}))


@contextmanager
def _connected(runner: "DaskTaskRunner") -> Iterator[TaskRunner[Any]]:
    """Prefect connects at the first `submit`, with no lock: each region would start a cluster of its own."""
    with runner:
        try:
            _ = runner.client
        except (OSError, ValueError) as error:
            raise UserError(
                f"Dask cannot be reached ({one_line(error)}). Check `dask` in stlf.toml, and its scheduler."
            ) from None
        yield runner


class _LocalCores(ThreadPoolTaskRunner[Any]):
    """One thread a core, each with a single BLAS thread.

    BLAS splits its sums among its threads, so their number changes the last digits, and a search turns
    those into a different model. Threads share one copy of the history and of the libraries.
    """

    def __enter__(self) -> Self:
        one_blas_thread()
        self._limits = threadpool_limits(1)  # for the libraries that are loaded already
        return super().__enter__()

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> None:
        super().__exit__(exc_type, exc_value, traceback)
        self._limits.restore_original_limits()
