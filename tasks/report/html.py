"""What the templates can use, and how a page is written."""

import base64
import math
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from tasks.files import replacing
from tasks.plots.chart import NARROW_PX, WIDE_PX, Chart
from tasks.units import counted, megawatts

FOLDER = "reports"


def templates(**facts: Any) -> Environment:
    """Every template sees the `facts`, and the macros of parts.html as `parts`."""
    environment = Environment(
        loader=PackageLoader("tasks.report"), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(
        local=lambda moment, style="%Y-%m-%d %H:%M", zone=None: (
            pd.Timestamp(moment).tz_convert(zone or facts["timezone"]).strftime(style)
        ),
        long_day="{0:%A} {0.day} {0:%B %Y}".format,
        short_day="{0:%a} {0.day} {0:%b}".format,
        mw=megawatts,
        mw_like=_megawatts_like,
        pct=lambda value, digits=2: "-" if math.isnan(value) else f"{value:.{digits}f}%",
        counted=counted,
        svg=_svg_url,
        png=lambda picture: _data_url("png", picture),
    )
    environment.globals.update(facts)
    environment.globals["parts"] = environment.get_template("parts.html").module
    return environment


def write_page(path: Path, html: str) -> None:
    with replacing(path) as draft:
        draft.write_text(html, encoding="utf-8")


def _megawatts_like(value: float, typical_mw: float) -> str:
    """With as many decimals as show three digits of `typical_mw`, so that a column lines up."""
    decimals = min(max(2 - math.floor(math.log10(typical_mw)), 0), 6) if typical_mw > 0 else 1
    return "-" if math.isnan(value) else f"{value:z,.{decimals}f}"


def _svg_url(chart: Chart, wide: bool = False) -> str:
    """As an image, not as markup, so that charts share no ids and can run nothing."""
    return _data_url("svg+xml", chart.svg(WIDE_PX if wide else NARROW_PX))


def _data_url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
