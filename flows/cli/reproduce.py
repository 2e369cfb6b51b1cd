"""`stlf reproduce`."""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import HERE, RegionOption, WorkspaceOption
from tasks.experiments.study_names import StudyName

if TYPE_CHECKING:
    from tasks.experiments.studies import Reproduction


def command(
    study: Annotated[
        StudyName, typer.Argument(metavar="STUDY", help="amjady, buitrago, narx-lsa, neagu or hernandez.")
    ],
    full: Annotated[
        bool, typer.Option("--full", help="With the paper's repeats and sweeps: up to hours.")
    ] = False,
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
) -> None:
    """Repeat a paper's experiment on this history, and print its tables beside the paper's."""
    from flows.cli.output import console, show_each
    from flows.engine import runtime

    opened = runtime.start(workspace, region)
    from flows.reproduce import reproduce
    from tasks.experiments.studies import write_up

    def run() -> "dict[str, Reproduction]":
        if not console.is_terminal:
            return reproduce(str(opened.root), study, region, full, lambda step: typer.echo(step, err=True))
        with console.status(f"Reproducing {study}") as status:
            return reproduce(str(opened.root), study, region, full, lambda step: status.update(step))

    def show(name: str, reproduction: "Reproduction") -> None:
        console.print(f"{name}: {write_up(reproduction.result)}\n")
        if reproduction.not_logged:
            console.print(f"Not logged. {reproduction.not_logged}", style="yellow")

    show_each(run, show)
