"""`stlf report`. It orchestrates nothing, so it starts no Prefect."""

from pathlib import Path
from typing import TYPE_CHECKING

from flows.cli.options import HERE, RegionOption, WorkspaceOption
from flows.cli.output import console, show_each

if TYPE_CHECKING:
    from tasks.workspace import Workspace


def command(workspace: WorkspaceOption = HERE, region: RegionOption = None) -> None:
    """Write each region's review page, reports/REGION.html, which opens offline."""
    from tasks.workspace import Workspace

    write_and_show(Workspace.open(workspace), region, two_cores=True)


def write_and_show(workspace: "Workspace", region: str | None, *, two_cores: bool = False) -> None:
    from flows.report import write_reports

    show_each(lambda: write_reports(workspace, region, two_cores=two_cores), _show)
    from tasks.report.index import index_path

    if index := index_path(workspace):
        console.print(f"All regions: {index}")


def _show(region: str, written: tuple[Path, str | None]) -> None:
    path, mlflow_failure = written
    console.print(f"{region}: {path}")
    if mlflow_failure:
        console.print(f"It has no sections on models. {mlflow_failure}", style="yellow")
