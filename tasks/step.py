"""How a function becomes a Prefect task."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def step(
    name: str, run_name: str | None = None, **options: Any
) -> Callable[[Callable[_Arguments, _Result]], Task[_Arguments, _Result]]:
    """Prefect neither caches nor stores a result: the lake and MLflow hold whatever must last."""
    return task(name=name, task_run_name=run_name, cache_policy=NO_CACHE, persist_result=False, **options)
