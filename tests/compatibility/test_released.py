"""The two promises: what worked against a release still works, and what it stored still opens."""

import gzip
import json

import pytest

from caretally_core.store.database import SQLITE_FILE
from tests.compatibility.releases import MAQIP, RELEASES, live_surface, row_counts
from tests.compatibility.surface import breaks
from tests.support.system import ratings_in

releases = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
PAYMENT = "14000.00"
"""Of the practice OAK, in examples/maqip_2023/expected.json."""


def test_no_event_route_command_setting_or_name_of_a_release_is_broken(embedded):
    embedded.serve("ingest", "portal")
    current = live_surface(embedded)
    released = [json.loads(gzip.decompress(path.read_bytes())) for path in RELEASES.glob("*/surface.json.gz")]
    assert released
    assert [broken for surface in released for broken in breaks(surface, current)] == []


@releases
def test_a_released_store_opens_whole(embedded, release):
    embedded.data_dir.mkdir()
    store = embedded.data_dir / SQLITE_FILE
    store.write_bytes(gzip.decompress((release / "store.sqlite3.gz").read_bytes()))
    before = row_counts(store)
    embedded.command("migrate")
    assert before.items() <= row_counts(store).items()
    assert embedded.ratings("bcbsnc-maqip", 2023)["OAK"]["payment"] == PAYMENT
    embedded.command("reports", "export", "--out", embedded.folder / "reports")
    assert list((embedded.folder / "reports").rglob("*scorecard*.pdf"))

    embedded.command("rebuild")
    assert "No differences" in embedded.command("verify").stdout
    assert embedded.ratings("bcbsnc-maqip", 2023)["OAK"]["payment"] == PAYMENT


@releases
def test_a_released_backup_restores(installation, release):
    installation.command("restore", release / "store.backup")
    assert installation.ratings("bcbsnc-maqip", 2023)["OAK"]["payment"] == PAYMENT


@releases
def test_a_released_event_log_gives_the_same_payment(embedded, release):
    program, year = MAQIP[1].split(":")
    out = embedded.folder / "out"
    embedded.command(
        "run", release / "events.jsonl.gz", "--program", program, "--year", year, *MAQIP[2:], "--out", out
    )
    assert ratings_in(out)["OAK"]["payment"] == PAYMENT
