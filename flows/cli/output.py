"""How commands print."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console

from tasks.errors import is_mendable, one_line

_Result = TypeVar("_Result")

# Markup is off because names, paths and reasons are the user's text. Long lines are left to the terminal.
console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def warning_only(step: str) -> Iterator[None]:
    """For a step whose failure must not stop the command."""
    try:
        yield
    except Exception as error:
        print(f"Warning: {step} failed. {error if is_mendable(error) else one_line(error)}", file=sys.stderr)


def show_each(flow: Callable[[], dict[str, _Result]], show: Callable[[str, _Result], None]) -> None:
    """Run a flow and show each region's result, even when another region failed."""
    from flows.engine.regions import RegionsFailed
    from flows.engine.runtime import run_flow

    try:
        results = run_flow(flow)
    except RegionsFailed as failure:
        for region, result in failure.results.items():
            show(region, result)
        raise
    for region, result in results.items():
        show(region, result)
