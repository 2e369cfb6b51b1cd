import pytest


@pytest.fixture
def no_charts():
    """Here the charts are what is tested."""
