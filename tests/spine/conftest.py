import pytest

from tests.spine.copies import trained_copy


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    """Drawing is a third of a cheap retrain, and has tests of its own."""
    monkeypatch.setattr("tasks.tracking.run_charts._attach", lambda *arguments: None)


@pytest.fixture
def trained(make_workspace, tmp_path):
    return trained_copy(make_workspace, tmp_path)
