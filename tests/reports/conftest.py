from contextlib import contextmanager
from datetime import date

import pytest

from caretally_core.store.database import open_database
from tests.reports.plans import ELM_NPI, OAK_NPI, Plan, mammogram, practice, woman
from tests.support.system import Installation


@contextmanager
def opened(folder, backend):
    settings = Installation(folder, backend).settings
    with open_database(settings) as database:
        yield Plan(database, settings)


def _filled(plan):
    """As of 2023-06-15. Oak has Ann, who has had her mammogram, and Bea, who has not. Elm has Cy."""
    return plan.on(date(2023, 6, 15)).send(
        *practice("OAK", OAK_NPI),
        *practice("ELM", ELM_NPI, "Elm Internal Medicine"),
        *woman("ANN", last_name="Abbot", first_name="Ann"),
        *woman("BEA", last_name="Birch", first_name="Bea"),
        *woman("CY", ELM_NPI),
        mammogram("ANN"),
    )


@pytest.fixture
def empty(tmp_path):
    with opened(tmp_path, {}) as plan:
        yield plan


@pytest.fixture
def plan(empty):
    return _filled(empty)


@pytest.fixture
def plan_on_each_backend(tmp_path, backend):
    with opened(tmp_path, backend) as plan:
        yield _filled(plan)
