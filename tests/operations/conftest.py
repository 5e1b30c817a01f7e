import pytest

from tests.operations.aids import INPUT, RUN
from tests.support.system import Installation, caretally


@pytest.fixture(scope="session")
def example_backup(tmp_path_factory):
    """A backup of the scored example. Restoring it is the quickest way to a full store of either kind."""
    folder = tmp_path_factory.mktemp("example")
    caretally("run", INPUT, *RUN, "--data-dir", folder / "data", "--out", folder / "out")
    caretally("backup", folder / "example.backup", "--data-dir", folder / "data")
    return folder / "example.backup"


@pytest.fixture
def scored(installation, example_backup):
    installation.command("restore", example_backup)
    return installation


@pytest.fixture
def install(tmp_path):
    """Makes installations with these CARETALLY_* variables."""
    made = []

    def make(**variables):
        (folder := tmp_path / f"installation-{len(made)}").mkdir()
        made.append(Installation(folder, {f"CARETALLY_{n.upper()}": str(v) for n, v in variables.items()}))
        return made[-1]

    yield make
    for system in made:
        system.stop()
