from datetime import timedelta

import pytest

from tests.tasks.events.mornings import DAY, TRUTH, champion, known_for, ledger_of, publish


@pytest.fixture
def lake_of(tmp_path_factory):
    return lambda history: ledger_of(tmp_path_factory.mktemp("lake"), history)


@pytest.fixture(scope="package")
def quiet(tmp_path_factory):
    """The ledger of a region where nothing happens."""
    return ledger_of(tmp_path_factory.mktemp("lake"), TRUTH)


@pytest.fixture(scope="package")
def earlier_champion(quiet):
    """It was saved before any event was stated."""
    return champion(known_for(quiet, day=DAY - timedelta(days=6)))


@pytest.fixture(scope="package")
def usual(quiet, earlier_champion):
    return publish(known_for(quiet), earlier_champion)
