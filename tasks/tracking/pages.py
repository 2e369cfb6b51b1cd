"""MLflow's own pages on a workspace, opening on a table of errors."""

import json
import logging
import os
import time
import warnings
from collections.abc import Callable
from typing import Any

from mlflow.entities import Experiment

from tasks.tracking.runs import Tracker
from tasks.tracking.store import connect, without_hanging
from tasks.workspace import Workspace

_VIEW = "errors"
_RUN_NAME = "attributes.`Run Name`"
_COLUMNS = [
    *(f"metrics.`{name}`" for name in ("mape_pct", "mae_mw", "bias_mw", "peak_mape_pct")),
    "params.`model`",
]
_VIEW_STATE = {"selectedColumns": _COLUMNS, "columnOrder": [_RUN_NAME], "columnWidths": {_RUN_NAME: 330}}


def application(workspace: Workspace) -> Callable[..., Any]:
    """MLflow's WSGI application. It keeps its store in globals, so a process serves one workspace."""
    # Only if this is set as the server is imported does it refuse other hosts and origins.
    os.environ["_MLFLOW_SERVER_FILE_STORE"] = workspace.tracking_uri
    os.environ.setdefault("MLFLOW_ENABLE_AI_GATEWAY", "false")
    without_hanging(lambda: connect(workspace).search_experiments(max_results=1))
    from mlflow.server import app, handlers

    handlers.initialize_backend_stores()
    # Each picture that a page shows would print an error about presigned links.
    logging.getLogger(handlers.__name__).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module=r"mlflow\.")
    return app


def first_page(workspace: Workspace, regions: list[str]) -> str:
    """A region's runs, or the list of experiments if there are several."""
    found = [one for region in regions if (one := _with_view(Tracker(workspace, region)))]
    if len(found) != 1:
        return "#/experiments?workflowType=machine_learning"
    return (
        f"#/experiments/{found[0].experiment_id}/runs?workflowType=machine_learning&viewStateShareKey={_VIEW}"
    )


def _with_view(tracker: Tracker) -> Experiment | None:
    """Save the view in the region's experiment, unless it is there: the user may have changed it."""
    experiment, tag = tracker.client.get_experiment_by_name(tracker.name), f"mlflow.sharedViewState.{_VIEW}"
    if experiment is None or experiment.lifecycle_stage != "active":
        return None
    if tag not in experiment.tags:
        view = {"name": "Errors", "createdAt": int(1000 * time.time()), "state": json.dumps(_VIEW_STATE)}
        tracker.client.set_experiment_tag(experiment.experiment_id, tag, json.dumps(view))
    return experiment
