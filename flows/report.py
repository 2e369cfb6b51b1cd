"""Refresh the review pages. It is no flow: `stlf report` starts no Prefect."""

from pathlib import Path

from flows.engine.regions import for_each_region
from tasks.workspace import Workspace


def write_reports(
    workspace: Workspace, region: str | None, *, two_cores: bool = False
) -> dict[str, tuple[Path, str | None]]:
    """What `write_report` gives for each region. Pages go by the clock, even after a replay."""
    regions = workspace.regions(region)
    from tasks.report.index import write_index
    from tasks.report.page import write_report

    try:
        return for_each_region(
            regions,
            lambda name: write_report(workspace, name, workspace.moment(None, name), two_cores=two_cores),
        )
    finally:
        write_index(workspace)
