"""`stlf undo`."""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import HERE, RegionOption, WorkspaceOption

if TYPE_CHECKING:
    from tasks.workspace import Workspace


def command(
    number: Annotated[
        int | None,
        typer.Argument(metavar="[NUMBER]", show_default="the last that stands", help="From `stlf imports`."),
    ] = None,
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
) -> None:
    """Take back an import, a `forget` or another `undo`. Nothing is deleted."""
    import pandas as pd

    from flows.cli.entries import show_retraction
    from tasks.workspace import Workspace

    opened, now = Workspace.open(workspace), pd.Timestamp.now("UTC")
    for name in [region] if region in opened.regions(region) else _regions_meant(opened, number):
        show_retraction(opened, name, opened.lake.undo(name, number, now=now))


def _regions_meant(workspace: "Workspace", number: int | None) -> list[str]:
    """Each region counts for itself. The last import is the workspace's, and may have filled several."""
    from data_lake.entries import UNDO

    found = {}
    for name in workspace.regions():
        for entry in workspace.lake.imports(name):
            if entry.number == number or (number is None and entry.kind != UNDO and not entry.undone_by):
                found[name] = entry.at
    if number is None and any(found.values()):
        newest = max(filter(None, found.values()))
        return [name for name, at in found.items() if at == newest]
    if len(found) > 1:
        return [workspace.one_region()]
    return list(found) or workspace.regions()[:1]
