import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A developer's own settings must never point a test at a real store.
for name in [name for name in os.environ if name.startswith("CARETALLY_") and "_TEST_" not in name]:
    del os.environ[name]


@pytest.fixture(scope="session")
def _containers():
    from tests.support.backends import stop_containers

    yield
    stop_containers()


@pytest.fixture(params=["embedded", "servers"])
def backend(request, _containers):
    """CARETALLY_* variables for SQLite with the embedded Valkey, then for PostgreSQL with Redis."""
    from tests.support.backends import scratch_servers

    if request.param == "embedded":
        yield {}
    else:
        with scratch_servers() as variables:
            yield variables


def _installation(folder, variables):
    from tests.support.system import Installation

    made = Installation(folder, variables)
    yield made
    made.stop()


@pytest.fixture
def installation(tmp_path, backend):
    """An empty installation on each backend."""
    yield from _installation(tmp_path, backend)


@pytest.fixture
def embedded(tmp_path):
    """An empty installation on the embedded store only."""
    yield from _installation(tmp_path, {})
