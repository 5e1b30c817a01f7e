import pytest

from caretally_core.store.database import open_database


@pytest.fixture
def database(installation):
    with open_database(installation.settings) as opened:
        yield opened
