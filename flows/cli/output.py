"""How commands print."""

from collections.abc import Callable
from typing import TypeVar

from rich.console import Console

_Result = TypeVar("_Result")

# Markup is off because names, paths and reasons are the user's text. Long lines are left to the terminal.
console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def show_each(flow: Callable[[], dict[str, _Result]], show: Callable[[str, _Result], None]) -> None:
    """Run a flow and show each region's result, even when another region failed."""
    from flows.regions import RegionsFailed

    try:
        results = flow()
    except RegionsFailed as failure:
        for region, result in failure.results.items():
            show(region, result)
        raise
    for region, result in results.items():
        show(region, result)
