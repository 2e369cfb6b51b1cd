"""The notes on what each forecast was made from."""

from datetime import date

import pandas as pd
import pytest

from data_lake import Lake, LakeError
from tasks.history.known import Known
from tasks.history.provenance import note_publication, published_events
from tasks.workspace import Workspace
from tests.synthetic import synthetic_history

NOW = pd.Timestamp("2014-01-04", tz="UTC")
FIRST, SECOND = date(2014, 1, 4), date(2014, 1, 5)


@pytest.fixture
def noted(tmp_path):
    workspace = Workspace.create(tmp_path, "east", {"timezone": "America/New_York"})
    workspace.lake.add("east", synthetic_history(days=3), source="import", now=NOW)
    known = Known.read(workspace, "east", NOW)
    note_publication(workspace.lake, known, FIRST, None, is_update=False)
    return workspace.lake, known


def test_notes_that_are_out_of_reach_for_a_moment_are_not_overwritten(noted, monkeypatch):
    def time_out(*_):
        raise LakeError("Cannot use the lake: timed out.")

    lake, known = noted
    with monkeypatch.context() as outage:
        outage.setattr(Lake, "read_table", time_out)
        assert published_events(lake, "east") == {}
        with pytest.raises(LakeError, match="timed out"):
            note_publication(lake, known, SECOND, None, is_update=False)
    assert list(published_events(lake, "east")) == [FIRST]


def test_damaged_notes_begin_anew(noted, tmp_path):
    lake, known = noted
    (tmp_path / "lake/tables/region=east/provenance.parquet").write_bytes(b"rubbish")
    note_publication(lake, known, SECOND, None, is_update=False)
    assert list(published_events(lake, "east")) == [SECOND]
