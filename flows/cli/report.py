"""`stlf report`. It orchestrates nothing, so it starts no Prefect."""

from pathlib import Path

from flows.cli.options import HERE, RegionOption, WorkspaceOption
from flows.cli.output import console, show_each


def command(workspace: WorkspaceOption = HERE, region: RegionOption = None) -> None:
    """Write each region's review page, reports/REGION.html, which opens offline."""
    from flows.engine.regions import for_each_region
    from tasks.workspace import Workspace

    opened = Workspace.open(workspace)
    regions = opened.regions(region)
    from tasks.report.page import write_report

    def write(name: str) -> tuple[Path, str | None]:
        return write_report(opened, name, opened.moment(None, name))

    def show(name: str, written: tuple[Path, str | None]) -> None:
        path, mlflow_failure = written
        console.print(f"{name}: {path}")
        if mlflow_failure:
            console.print(f"It has no sections on models. {mlflow_failure}", style="yellow")

    show_each(lambda: for_each_region(regions, write), show)
