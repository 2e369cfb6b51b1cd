"""Draw a page's charts on two cores. They are most of what a report costs."""

import os
import signal
import sys
from contextlib import suppress
from multiprocessing import Pipe
from typing import Self

from tasks.plots.chart import Chart

_PATIENCE_SECONDS = 30

_Order = tuple[Chart, int]  # with its width in pixels


class Drawings:
    """Until `finish`, asking for a chart only orders it, and gives nothing."""

    def __init__(self) -> None:
        self._svgs: dict[_Order, bytes] = {}
        self._waiting: list[_Order] = []
        self._helpers: list[_Helper] = []
        self._finished = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            helper.dismiss()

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
        for helper in self._helpers:
            self._svgs.update(helper.drawn())
        self._finished = True

    def _draw(self, orders: list[_Order]) -> None:
        self._svgs.update({(chart, width_px): chart.svg(width_px) for chart, width_px in orders})

    def _hand_over(self, orders: list[_Order]) -> None:
        if orders and sys.platform == "linux":  # elsewhere, forking is unsafe or missing
            with suppress(OSError):
                self._helpers.append(_Helper(orders))


class _Helper:
    """A fork of this process. A pool would have to pickle the charts, which are closures."""

    def __init__(self, orders: list[_Order]) -> None:
        self._orders = orders
        self._answer, answering = Pipe(duplex=False)
        with answering:
            self._process = os.fork()
            if self._process == 0:
                try:
                    self._answer.close()
                    answering.send([chart.svg(width_px) for chart, width_px in orders])
                finally:
                    os._exit(0)

    def drawn(self) -> dict[_Order, bytes]:
        """Nothing, if it died or hangs."""
        with suppress(EOFError, OSError):
            if self._answer.poll(_PATIENCE_SECONDS):
                return dict(zip(self._orders, self._answer.recv(), strict=True))
        return {}

    def dismiss(self) -> None:
        self._answer.close()
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._process, signal.SIGKILL)
            os.waitpid(self._process, 0)
