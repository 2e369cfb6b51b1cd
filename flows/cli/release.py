"""`stlf release`."""

from flows.cli.options import HERE, RegionOption, WorkspaceOption


def command(workspace: WorkspaceOption = HERE, region: RegionOption = None) -> None:
    """Unpin the champion, so that the next retrain may replace it."""
    from flows.cli.output import console
    from flows.cli.registries import for_each_registry
    from tasks.tracking.registry import Registry

    def release(name: str, registry: Registry) -> None:
        pin = registry.release()
        outcome = (
            f"v{pin.version} is released; the next retrain may replace it" if pin else "nothing is pinned"
        )
        console.print(f"{name}: {outcome}.")

    for_each_registry(workspace, region, release)
