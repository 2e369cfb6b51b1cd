"""`stlf run`."""

from flows.cli.options import HERE, AsOfOption, ModelsOption, RegionOption, WorkspaceOption, model_names
from flows.cli.output import warning_only


def command(
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    as_of: AsOfOption = None,
    models: ModelsOption = None,
) -> None:
    """Ingest, retrain, publish, score and report. It fails only if a region is left without a forecast."""
    from flows.cli import ingest, publish, report, retrain, score
    from flows.engine.runtime import start

    model_names(models)
    opened = start(workspace, region, as_of)
    with warning_only("ingest"):
        ingest.command(workspace=workspace, region=region, as_of=as_of)
    with warning_only("retrain"):
        retrain.command(workspace=workspace, region=region, as_of=as_of, models=models)
    try:
        publish.command(workspace=workspace, region=region, as_of=as_of)
    finally:
        with warning_only("score"):
            score.command(workspace=workspace, region=region, as_of=as_of)
        with warning_only("report"):
            report.write_and_show(opened, region)
