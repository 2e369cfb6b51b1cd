"""`stlf ingest`."""

from flows.cli.options import HERE, AsOfOption, RegionOption, WorkspaceOption


def command(workspace: WorkspaceOption = HERE, region: RegionOption = None, as_of: AsOfOption = None) -> None:
    """Import the files in inbox/REGION/, and fetch new load and weather: the first time, three years."""
    from flows.engine.runtime import run_flow, start

    root = start(workspace, region, as_of).root
    from flows.ingest import ingest

    run_flow(lambda: ingest(str(root), region, as_of))
