"""A chart that can be drawn at any width, and the one style that all charts have."""

import io
import textwrap
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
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
    """`draw` fills one pair of axes. What it labels goes into a legend above them."""

    title: str
    draw: Callable[[Axes], None]
    height_px: int = 220

    def svg(self, width_px: int) -> bytes:
        """Without the title, which a page sets as text."""
        return self._render(width_px, "", format="svg", metadata={"Date": None, "Creator": None})

    def png(self, width_px: int = 640) -> bytes:
        """At twice the resolution, and with a palette, which makes it a third of the size."""
        title = textwrap.fill(self.title, int(width_px / _LETTER_PX / 1.2))
        pixels = self._render(width_px, title, format="tiff", dpi=2 * _PX_PER_INCH)  # TIFF is not compressed
        image, file = Image.open(io.BytesIO(pixels)).convert("RGB"), io.BytesIO()
        image.quantize(128, Image.Quantize.FASTOCTREE).save(file, "png")
        return file.getvalue()

    def _render(self, width_px: int, title: str, **saving: Any) -> bytes:
        height_px = self.height_px + 18 * len(title.splitlines())
        with _drawing, matplotlib.style.context(["default", _STYLE]):
            figure = Figure((width_px / _PX_PER_INCH, height_px / _PX_PER_INCH), layout="constrained")
            axes = figure.add_subplot()
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.7g}"))
            axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
            self.draw(axes)
            _add_legend(axes, width_px)
            if title:
                figure.suptitle(title, x=0.01, ha="left", size=13, weight="bold")
            file = io.BytesIO()
            figure.savefig(file, **saving)
        return file.getvalue()


def is_narrow(axes: Axes) -> bool:
    return bool(axes.figure.bbox.width / axes.figure.dpi * _PX_PER_INCH < 1.5 * NARROW_PX)


def _add_legend(axes: Axes, width_px: int) -> None:
    if labels := axes.get_legend_handles_labels()[1]:
        ticks = [line for tick in axes.get_yticklabels() for line in tick.get_text().splitlines()]
        room_px = width_px - _LETTER_PX * max(map(len, ticks), default=0) - (40 if axes.get_ylabel() else 0)
        widths_px = sorted((_LETTER_PX * len(label) + 32 for label in labels), reverse=True)
        fitting = [count for count in range(1, len(labels) + 1) if sum(widths_px[:count]) < room_px]
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=max(fitting, default=1), borderpad=0.1)
