"""Fan a flow's work over regions, so that one region's failure does not stop the others."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from tasks.errors import UserError, is_mendable, one_line

_Result = TypeVar("_Result")


class RegionsFailed(UserError):
    """Some regions failed, for the `reasons` given. `results` holds what the others gave."""

    def __init__(self, reasons: dict[str, str], results: dict[str, Any]) -> None:
        super().__init__(reasons, results)
        self.reasons, self.results = reasons, results

    def __str__(self) -> str:
        return "\n".join(f"{region}: {reason}" for region, reason in self.reasons.items())


def for_each_region(
    regions: Sequence[str], work: Callable[[str], _Result], *, at_once: int = 1
) -> dict[str, _Result]:
    """Call `work(region)` for every region; raise `RegionsFailed` at the end if any failed.

    With `at_once` above 1, regions share that many threads, which keeps a task runner busy.
    """
    results: dict[str, _Result] = {}
    reasons: dict[str, str] = {}
    surprises: list[Exception] = []

    def attempt(region: str) -> None:
        try:
            results[region] = work(region)
        except Exception as error:
            reasons[region] = one_line(error)
            if not is_mendable(error):
                surprises.append(error)

    if at_once > 1 and len(regions) > 1:
        with ThreadPoolExecutor(at_once) as threads:
            for future in [threads.submit(copy_context().run, attempt, region) for region in regions]:
                future.result()
    else:
        for region in regions:
            attempt(region)
    in_order = {region: results[region] for region in regions if region in results}
    if reasons:
        failure = RegionsFailed(
            {region: reasons[region] for region in regions if region in reasons}, in_order
        )
        # As the cause, a fault that is not the user's keeps its traceback in the flow run's log.
        raise failure from (ExceptionGroup("Unexpected errors", surprises) if surprises else None)
    return in_order
