"""Fan a flow's work over regions, so that one region's failure does not stop the others."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from prefect.logging import get_run_logger

from tasks.errors import MENDABLE, UserError, one_line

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
    """Call `work(region)` for every region, inside a flow; raise `RegionsFailed` at the end if any failed.

    With `at_once` above 1, regions share that many threads, which keeps a task runner busy.
    """
    results: dict[str, _Result] = {}
    reasons: dict[str, str] = {}

    def attempt(region: str) -> None:
        try:
            results[region] = work(region)
        except Exception as error:
            reasons[region] = one_line(error)
            get_run_logger().error(
                "%s: %s", region, reasons[region], exc_info=not isinstance(error, MENDABLE)
            )

    if at_once > 1 and len(regions) > 1:
        with ThreadPoolExecutor(at_once) as threads:
            for future in [threads.submit(copy_context().run, attempt, region) for region in regions]:
                future.result()
    else:
        for region in regions:
            attempt(region)
    in_order = {region: results[region] for region in regions if region in results}
    if reasons:
        raise RegionsFailed({region: reasons[region] for region in regions if region in reasons}, in_order)
    return in_order
