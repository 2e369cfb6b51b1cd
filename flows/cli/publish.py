"""`stlf publish`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import HERE, AsOfOption, RegionOption, WorkspaceOption

if TYPE_CHECKING:
    from tasks.publishing.publication import Publication


def command(
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    as_of: AsOfOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let a replay or a worse forecast replace the current one.")
    ] = False,
) -> None:
    """Write tomorrow's forecast and the week ahead. At a later hour, update them with the load since."""
    from flows.cli.output import show_each
    from flows.engine.runtime import start

    root = str(start(workspace, region, as_of).root)
    from flows.publish import publish

    show_each(lambda: publish(root, region, as_of, force), _show)


def _show(region: str, publication: "Publication") -> None:
    from flows.cli.output import console

    console.print(
        f"{region}: {publication.headline}", style="bold" if publication.status == "ok" else "yellow"
    )
    if publication.reason:
        console.print(f"  Reason: {publication.reason}.")
    if publication.daily_total:
        console.print(f"  {publication.daily_total}")
    console.print(f"  {publication.whereabouts}", style="yellow" if publication.set_aside else None)
    if publication.week:
        console.print(f"  {publication.week}")
    for warning in publication.warnings:
        print(f"Warning: {region}: {warning}", file=sys.stderr)
