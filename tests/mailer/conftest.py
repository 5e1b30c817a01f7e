import pytest

from caretally_core.store.database import open_database
from tests.mailer.post_office import Desk, PostOffice


@pytest.fixture
def desk(embedded):
    with open_database(embedded.settings) as database:
        yield Desk(database, embedded.data_dir)


@pytest.fixture
def open_office():
    offices = []

    def opened(**options):
        offices.append(PostOffice(**options).open())
        return offices[-1]

    yield opened
    for office in offices:
        office.close()


@pytest.fixture
def office(open_office):
    return open_office()
