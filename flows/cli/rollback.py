"""`stlf rollback`."""

from flows.cli.options import HERE, RegionOption, WorkspaceOption


def command(workspace: WorkspaceOption = HERE, region: RegionOption = None) -> None:
    """Make the previous champion the champion again, and pin it until `stlf release`."""
    from flows.cli.output import console
    from flows.cli.registries import for_each_registry
    from tasks.tracking.registry import Registry

    def roll_back(name: str, registry: Registry) -> None:
        removed, restored = registry.roll_back()
        instead = f" in place of {removed}" if removed else ""
        console.print(f"{name}: {restored} is champion{instead}, pinned until `stlf release`.")

    for_each_registry(workspace, region, roll_back)
