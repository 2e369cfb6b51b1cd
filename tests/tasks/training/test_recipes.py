"""What one night's fit hands on to the next."""

import pandas as pd

from tasks.history.known import Known
from tasks.training.recipes import carry_settings, recipe, with_carried_settings
from tasks.workspace import Workspace
from tests.synthetic import synthetic_history


def test_after_an_undo_the_search_of_the_last_sound_night_is_carried(tmp_path):
    workspace = Workspace.create(tmp_path, "east", {"timezone": "UTC"})
    lake, history, now = workspace.lake, synthetic_history(days=30), pd.Timestamp.now("UTC")
    lake.add("east", history, source="test", now=now)

    def known(day):
        return Known.read(workspace, "east", pd.Timestamp(day, tz="UTC"))

    def unfitted():
        return recipe(workspace, workspace.site("east"), "narx-lsa")

    def search_on(day, structure):
        model = unfitted()
        model.structure_, model.searched_on_ = structure, day
        carry_settings(workspace, known(day), {model.name: model})

    def carried():
        model = with_carried_settings(workspace, known("2014-02-03"), {"narx-lsa": unfitted()})["narx-lsa"]
        return tuple(model.structure), model.searched_on

    search_on("2014-01-20", (3, 2, 2))
    lake.add("east", history.tail(168).assign(load_mw=history["load_mw"] * 4), source="import", now=now)
    search_on("2014-02-01", (9, 9, 9))
    search_on("2014-02-02", (9, 9, 9))
    assert carried() == ((9, 9, 9), "2014-02-02")
    lake.undo("east", now=now)
    assert carried() == ((3, 2, 2), "2014-01-20")
