"""`stlf imports`."""

from flows.cli.options import HERE, RegionOption, WorkspaceOption


def command(workspace: WorkspaceOption = HERE, region: RegionOption = None) -> None:
    """List what was imported, undone and forgotten: numbered, newest first."""
    from flows.cli.entries import contents, local, title
    from flows.cli.output import console
    from tasks.workspace import Workspace

    opened = Workspace.open(workspace)
    for name in opened.regions(region):
        entries, timezone = opened.lake.imports(name), opened.settings.regions[name].timezone
        console.print(f"{name}:" if entries else f"{name}: nothing was imported.")
        for entry in reversed(entries):
            when = local(entry.at, timezone) if entry.at else "time unknown"
            undone = f" (undone by {entry.undone_by})" if entry.undone_by else ""
            console.print(
                f"{entry.number:>4}  {when:<16}  {title(entry)}{undone}: {contents(entry, timezone)}"
            )
