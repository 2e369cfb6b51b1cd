"""Workspaces that start from one retrain, which is done once a test process."""

import shutil
from functools import cache
from pathlib import Path

import pandas as pd

from flows.publish import publish
from flows.retrain import retrain
from tasks.workspace import Workspace

NIGHT, MORNING = "2014-04-10T02:00", "2014-04-10T09:00"
MANUAL = (Path(__file__).parents[1] / "docs/settings.md").read_text(encoding="utf-8")


@cache
def _trained(make_workspace):
    workspace = make_workspace()
    retrain(str(workspace.root), as_of=NIGHT)
    return workspace


def trained_copy(make_workspace, folder):
    """A workspace whose champion is ridge v1, trained at NIGHT."""
    return Workspace.open(shutil.copytree(_trained(make_workspace).root, folder / "copy"))


def with_settings(workspace, **settings):
    return Workspace.create(workspace.root, "east", workspace.settings.regions["east"], **settings)


def with_lake(workspace, history):
    """The same registry over another history."""
    workspace = with_settings(workspace, lake=f"lake-{len(list(workspace.root.glob('lake*')))}")
    workspace.lake.add("east", history, source="test", now=pd.Timestamp.now("UTC"))
    return workspace


def published(workspace, as_of=MORNING):
    return publish(str(workspace.root), "east", as_of)["east"]


def retrained(workspace, as_of, models=None):
    return retrain(str(workspace.root), "east", as_of, models)["east"]


def another_version(registry):
    """The first version's files under a new number, which costs no retrain."""
    first = registry.versions()[-1]
    return registry.register(
        first.run_id, model="ridge", as_of=first.as_of, data_until=first.as_of, reason=""
    )


def band_mw(publication):
    return (publication.forecast["p95"] - publication.forecast["p05"]).mean()
