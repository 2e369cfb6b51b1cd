import pytest


@pytest.fixture(autouse=True)
def _without_charts(no_charts):
    pass
