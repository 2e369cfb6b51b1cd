"""One page for all the regions, worst first. It is judged anew from the lake each time."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from tasks.errors import one_line
from tasks.monitoring import health
from tasks.report.html import FOLDER, templates, write_page
from tasks.workspace import Workspace, workspace_lock

_WORST_FIRST = ("unreadable", "missed", "withdrawn", "fallback", "degraded", "ok")


@dataclass(frozen=True)
class Standing:
    """`peak` is a row of `forecast`. `errors` are those of the last `RECENT_DAYS` days."""

    region: str
    timezone: str
    state: str
    problems: list[str]
    forecast: health.Issue | None = None
    peak: dict[str, object] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)

    @property
    def rank(self) -> tuple[int, int, float]:
        mape_pct = self.errors.get("mape_pct", math.nan)
        return _WORST_FIRST.index(self.state), -len(self.problems), 0 if math.isnan(mape_pct) else -mape_pct


def index_path(workspace: Workspace) -> Path | None:
    """None for a single region. No region's name begins with an underscore."""
    names = [name.lower() for name in workspace.regions()]
    name = "_index.html" if "index" in names else "index.html"
    return workspace.root / FOLDER / name if len(names) > 1 else None


def write_index(workspace: Workspace, now: pd.Timestamp | None = None) -> None:
    if (path := index_path(workspace)) is None:
        return
    with workspace_lock(workspace.root, "index"):  # or an older judgement could replace a newer one
        now = now or pd.Timestamp.now("UTC")
        standings = sorted(
            (_standing(workspace, region, now) for region in workspace.regions()), key=lambda one: one.rank
        )
        zones = {one.timezone for one in standings}
        page = templates(timezone=zones.pop() if len(zones) == 1 else "UTC").get_template("index.html")
        paged = {file.stem for file in path.parent.glob("*.html")}
        write_page(path, page.render(standings=standings, paged=paged, now=now, days=health.RECENT_DAYS))


def _standing(workspace: Workspace, region: str, now: pd.Timestamp) -> Standing:
    timezone = workspace.settings.regions[region].timezone
    try:
        found = health.check(workspace, region, now)
        problems = [problem.message for problem in found.problems]
        if (issue := found.forecast) is None:
            return Standing(region, timezone, "missed", problems)
        hours = workspace.lake.forecasts.read(region, issue.day, issue.day)
        peak = hours.loc[hours["forecast_mw"].idxmax()].to_dict()
    except Exception as error:
        return Standing(region, timezone, "unreadable", [one_line(error)])
    kinds = {problem.kind for problem in found.problems}
    state = next((state for state in _WORST_FIRST if state in kinds), "ok")
    return Standing(region, timezone, state, problems, issue, peak, found.errors.get("published", {}))
