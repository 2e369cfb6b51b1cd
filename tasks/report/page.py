"""Gather a region's sections and write its page."""

import base64
import math
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from tasks.files import replacing
from tasks.monitoring import health
from tasks.plots.chart import NARROW_PX, WIDE_PX, Chart
from tasks.report.accuracy import published
from tasks.report.drawings import Drawings
from tasks.report.forecast import newest_forecast
from tasks.report.models import Models
from tasks.report.quality import quality
from tasks.units import counted, megawatts
from tasks.workspace import Workspace


def write_report(workspace: Workspace, region: str, now: pd.Timestamp) -> tuple[Path, str | None]:
    """Returns the page's path, and why it lacks MLflow's sections if it does."""
    site, ledger = workspace.site(region), workspace.lake.ledger(region)
    sections = {
        "region": region,
        "site": site,
        "now": now,
        "forecast": newest_forecast(workspace, region, ledger, now),
        "published": published(workspace, region),
        "quality": quality(ledger, site.timezone, now),
    }
    with Drawings() as drawings:
        page = _environment(site.timezone, drawings).get_template("report.html")
        tracked = Models()
        if workspace.may_have_runs:
            # A rehearsal orders the lake's charts, which another core then draws while MLflow loads.
            page.render(sections, models=tracked, problems=[])
            drawings.begin()
            from tasks.report.tracked import read_models

            tracked = read_models(workspace, region)
        sections |= {"models": tracked, "problems": health.check(workspace, region, now).problems}
        page.render(sections)
        drawings.finish()
        html = page.render(sections)
    path = workspace.root / "reports" / f"{region}.html"
    with replacing(path) as draft:
        draft.write_text(html, encoding="utf-8")
    return path, tracked.failure


def _environment(timezone: str, drawings: Drawings) -> Environment:
    def local(moment: pd.Timestamp | str, style: str = "%Y-%m-%d %H:%M") -> str:
        return str(pd.Timestamp(moment).tz_convert(timezone).strftime(style))

    def svg_url(chart: Chart, wide: bool = False) -> str:
        """As an image, not as markup, so that charts share no ids and can run nothing."""
        return _data_url("svg+xml", drawings.svg(chart, WIDE_PX if wide else NARROW_PX))

    environment = Environment(
        loader=PackageLoader("tasks.report"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.filters.update(
        local=local,
        mw=megawatts,
        mw_like=_megawatts_like,
        pct=lambda value, digits=2: "-" if math.isnan(value) else f"{value:.{digits}f}%",
        counted=counted,
        svg=svg_url,
        png=lambda picture: _data_url("png", picture),
    )
    return environment


def _megawatts_like(value: float, typical_mw: float) -> str:
    """With as many decimals as show three digits of `typical_mw`, so that a column lines up."""
    decimals = min(max(2 - math.floor(math.log10(typical_mw)), 0), 6) if typical_mw > 0 else 1
    return "-" if math.isnan(value) else f"{value:z,.{decimals}f}"


def _data_url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
