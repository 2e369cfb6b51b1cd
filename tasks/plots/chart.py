"""A chart that can be drawn at any width, and the one style that all charts have."""

import io
import textwrap
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox
from PIL import Image

# Okabe and Ito's colours, which stay apart under each kind of colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW = "#56B4E9", "#CC79A7", "#F0E442"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, YELLOW)
INK, MUTED, GREY, GRID = "#1b2733", "#566573", "#aab4be", "#e6eaee"
TINTS = ("#d9eaf4", "#bcdaeb", "#92c3de")  # of BLUE

NARROW_PX, WIDE_PX = 380, 800

_PX_PER_INCH = 72  # so that a point is a pixel
_LETTER_PX = 7.2
_TITLE_LINE_PX = 18
_PAD_PX = 4
_STYLE: Any = {
    "font.size": 12,
    # Text is measured in the first, which matplotlib ships. A browser without it has one that is no wider.
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Helvetica Neue", "Roboto", "Arial"],
    "svg.fonttype": "none",
    "svg.hashsalt": "stlf",
    "text.parse_math": False,  # a name with two dollar signs is not a formula
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titley": 1.0,  # or each drawing measures the axes to place a title that they do not have
    "axes.xmargin": 0.01,
    "grid.color": GRID,
    "xtick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.borderaxespad": 0.2,
}
_drawing = threading.Lock()  # matplotlib's settings are global, and regions retrain in threads


@dataclass(frozen=True)
class Chart:
    """`draw` fills one pair of axes. What it labels goes into a legend above them.

    `margins_px` are the least room to their left and right, by which charts line up under each other.
    """

    title: str
    draw: Callable[[Axes], None]
    height_px: int = 220
    margins_px: tuple[int, int] = (0, 0)

    def svg(self, width_px: int) -> bytes:
        """Without the title, which a page sets as text."""
        file = io.BytesIO()
        with self._drawn(width_px, "", _PX_PER_INCH) as canvas:
            canvas.figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
        return file.getvalue()

    def png(self, width_px: int = 640) -> bytes:
        """At twice the resolution, and with a palette, which makes it a third of the size."""
        title = textwrap.fill(self.title, int(width_px / _LETTER_PX / 1.2))
        with self._drawn(width_px, title, 2 * _PX_PER_INCH) as canvas:
            canvas.draw()
        image, file = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), io.BytesIO()
        image.quantize(128, Image.Quantize.FASTOCTREE).save(file, "png")
        return file.getvalue()

    @contextmanager
    def _drawn(self, width_px: int, title: str, dpi: int) -> Iterator[FigureCanvasAgg]:
        title_px = _TITLE_LINE_PX * len(title.splitlines())
        height_px = self.height_px + title_px
        with _drawing, matplotlib.style.context(["default", _STYLE]):
            figure = Figure((width_px / _PX_PER_INCH, height_px / _PX_PER_INCH), dpi)
            canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0.12, 0.15, 0.86, 0.7))
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.7g}"))
            axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
            self.draw(axes)
            _add_legend(axes, width_px, self.margins_px[0])
            _fill_figure(axes, title_px, self.margins_px)
            if title:
                figure.suptitle(title, x=0.01, y=1 - _PAD_PX / height_px, ha="left", size=13, weight="bold")
            yield canvas


def is_narrow(axes: Axes) -> bool:
    return bool(axes.figure.bbox.width / axes.figure.dpi * _PX_PER_INCH < 1.5 * NARROW_PX)


def _fill_figure(axes: Axes, title_px: int, margins_px: tuple[int, int]) -> None:
    """Leave just the room that the words around the axes need.

    matplotlib's layout engines measure them twice and draw twice, which doubles a chart's cost.
    """
    page, scale = axes.figure.bbox, axes.figure.dpi / _PX_PER_INCH
    boxes = [axes.bbox, *(text.get_window_extent() for text in axes.texts if text.get_in_layout())]
    for axis in (axes.xaxis, axes.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0, 0)  # or it is placed anew at every step
        if axes.axison and (box := axis.get_tightbbox(for_layout_only=True)):
            boxes.append(box)
    around = Bbox.union(boxes)
    left, bottom, right, top = np.abs(np.subtract(around.extents, axes.bbox.extents)) + _PAD_PX * scale
    left, right = np.maximum([left, right], np.multiply(margins_px, scale))
    if legend := axes.get_legend():
        top = max(top, legend.get_window_extent().y1 - axes.bbox.y1 + _PAD_PX * scale)
    inside = Bbox.from_extents(left, bottom, page.width - right, page.height - top - title_px * scale)
    axes.set_position(inside.transformed(axes.figure.transFigure.inverted()))


def _add_legend(axes: Axes, width_px: int, margin_px: int) -> None:
    if labels := axes.get_legend_handles_labels()[1]:
        ticks = [line for tick in axes.get_yticklabels() for line in tick.get_text().splitlines()]
        left_px = _LETTER_PX * max(map(len, ticks), default=0) + (40 if axes.get_ylabel() else 0)
        room_px = width_px - max(left_px, margin_px)
        widths_px = sorted((_LETTER_PX * len(label) + 32 for label in labels), reverse=True)
        fitting = [count for count in range(1, len(labels) + 1) if sum(widths_px[:count]) < room_px]
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=max(fitting, default=1), borderpad=0.1)
