"""Draw a page's charts on two cores. They are most of what a report costs."""

from functools import partial
from typing import Self

from tasks.plots.aside import Aside
from tasks.plots.chart import Chart

_Order = tuple[Chart, int]  # with its width in pixels


class Drawings:
    """Until `finish`, asking for a chart only orders it, and gives nothing."""

    def __init__(self) -> None:
        self._svgs: dict[_Order, bytes] = {}
        self._waiting: list[_Order] = []
        self._helpers: list[tuple[list[_Order], Aside]] = []
        self._finished = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for _orders, helper in self._helpers:
            helper.close()

    def svg(self, chart: Chart, width_px: int) -> bytes:
        if (chart, width_px) not in self._svgs:
            self._svgs[chart, width_px] = b""
            self._waiting.append((chart, width_px))
        if self._finished and not self._svgs[chart, width_px]:  # a helper's error then shows here
            self._draw([(chart, width_px)])
        return self._svgs[chart, width_px]

    def begin(self) -> None:
        """Have what is ordered so far drawn in the background."""
        self._hand_over(self._waiting)
        self._waiting = []

    def finish(self) -> None:
        self._hand_over(self._waiting[1::2])
        self._draw(self._waiting[::2])
        self._waiting = []
        for orders, helper in self._helpers:
            self._svgs.update(zip(orders, helper.drawn(), strict=False))
        self._finished = True

    def _draw(self, orders: list[_Order]) -> None:
        self._svgs.update({(chart, width_px): chart.svg(width_px) for chart, width_px in orders})

    def _hand_over(self, orders: list[_Order]) -> None:
        self._helpers.append((orders, Aside([partial(chart.svg, width_px) for chart, width_px in orders])))
