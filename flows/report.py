"""Refresh the review pages. It is no flow: `stlf report` starts no Prefect."""

from pathlib import Path

from flows.engine.regions import for_each_region
from tasks.workspace import Workspace


def write_reports(
    workspace: Workspace, region: str | None, *, two_cores: bool = False
) -> dict[str, tuple[Path, str | None]]:
    """What `write_report` gives for each region. Pages go by the clock, even after a replay."""
    regions = workspace.regions(region)
    from tasks.report.asked import Asked, asked_aside

    now = {name: workspace.moment(None, name) for name in regions}
    may_fork = two_cores and "://" not in workspace.settings.lake  # S3's connection would not survive it
    with asked_aside([Asked(workspace, name, now[name]) for name in regions if may_fork]) as asks:
        from tasks.report.index import write_index
        from tasks.report.page import write_report

        try:
            return for_each_region(
                regions, lambda name: write_report(workspace, name, now[name], asks.get(name))
            )
        finally:
            write_index(workspace)
