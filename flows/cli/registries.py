"""What `stlf rollback` and `stlf release` share. They orchestrate nothing, so they start no Prefect."""

from collections.abc import Callable
from pathlib import Path

from flows.engine.regions import for_each_region
from tasks.tracking.registry import Registry
from tasks.tracking.store import explained
from tasks.workspace import Workspace


def for_each_registry(folder: Path, region: str | None, change: Callable[[str, Registry], None]) -> None:
    workspace = Workspace.open(folder)

    def apply(name: str) -> None:
        with explained():
            change(name, Registry(workspace, name))

    for_each_region(workspace.regions(region), apply)
