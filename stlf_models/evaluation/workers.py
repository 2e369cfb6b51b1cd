"""Processes that each hold a timeline. Threads would not do: forecasting a day is mostly Python."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Self, TypeVar

from joblib.externals.loky import ProcessPoolExecutor

from stlf_models.evaluation.timeline import Timeline

# The number of BLAS threads changes the last digits, and a search turns those into a different model.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_Result = TypeVar("_Result")
_held: list[Timeline] = []


class Workers:
    """With one process, the work is done in this one, as it is submitted."""

    def __init__(self, timeline: Timeline, processes: int) -> None:
        self._timeline = timeline
        self._pool = None
        if processes > 1:
            self._pool = ProcessPoolExecutor(
                processes, initializer=_hold, initargs=(timeline,), env=_ONE_THREAD
            )
        self.look_ahead = 3 * processes if self._pool else 1  # how many tasks keep them all busy

    def submit(self, work: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
        """`work(timeline, *arguments)`."""
        if self._pool:
            return self._pool.submit(_with_timeline, work, *arguments)
        done: Future[_Result] = Future()
        done.set_result(work(self._timeline, *arguments))
        return done

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


def _hold(timeline: Timeline) -> None:
    _held[:] = [timeline]


def _with_timeline(work: Callable[..., _Result], *arguments: Any) -> _Result:
    return work(_held[0], *arguments)
