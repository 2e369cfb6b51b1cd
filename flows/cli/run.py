"""`stlf run`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from flows.cli.options import HERE, AsOfOption, ModelsOption, RegionOption, WorkspaceOption, model_names
from tasks.errors import MENDABLE, one_line


def command(
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    as_of: AsOfOption = None,
    models: ModelsOption = None,
) -> None:
    """Ingest, retrain, publish and score. It fails only if a region is left without a forecast."""
    from flows.cli import ingest, publish, retrain, score
    from flows.runtime import start

    model_names(models)
    start(workspace, region, as_of)
    with _warning_only("ingest"):
        ingest.command(workspace=workspace, region=region, as_of=as_of)
    with _warning_only("retrain"):
        retrain.command(workspace=workspace, region=region, as_of=as_of, models=models)
    try:
        publish.command(workspace=workspace, region=region, as_of=as_of)
    finally:
        with _warning_only("score"):
            score.command(workspace=workspace, region=region, as_of=as_of)


@contextmanager
def _warning_only(step: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = str(error) if isinstance(error, MENDABLE) else one_line(error)
        print(f"Warning: {step} failed. {cause}", file=sys.stderr)
