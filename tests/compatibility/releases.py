"""Keeps what a release offered and stored, for every later release to be held to.

At a release, run `python -m tests.compatibility.releases` and commit the new folder. Never edit an old one.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from caretally_core.store.database import SQLITE_FILE
from tests.compatibility.surface import surface
from tests.support.material import EXAMPLES
from tests.support.system import Installation, eventually

RELEASES = Path(__file__).parent / "released"
MAQIP = ("--program", "bcbsnc-maqip:2023", "--as-of", "2024-05-31")


def live_surface(system: Installation) -> dict:
    openapi = {}
    for service, route in (("ingest", "/openapi.json"), ("portal", "/openapi.json")):
        with system.http(service, system.key("admin")) as http:
            openapi[service] = http.get(route).raise_for_status().json()
    return surface(openapi)


def row_counts(path: Path) -> dict[str, int]:
    with closing(sqlite3.connect(path)) as store:
        tables = [name for (name,) in store.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        return {name: store.execute(f'SELECT count(*) FROM "{name}"').fetchone()[0] for name in tables}


def _keep(path: Path, content: bytes) -> None:
    path.write_bytes(gzip.compress(content, mtime=0))


def freeze(folder: Path, system: Installation) -> None:
    feeds = [
        EXAMPLES / "maqip_2023" / "input",
        *sorted(set((EXAMPLES / "awkward").iterdir()) - {EXAMPLES / "awkward" / "expected.json"}),
    ]
    _keep(folder / "events.jsonl.gz", system.command("convert", *feeds).stdout.encode())
    system.serve("tally", "rating", "ingest", "mailer", "portal", options=MAQIP)
    system.command("ingest", *feeds, "--wait")
    system.command("reports", "publish")
    eventually(lambda: list(system.data_dir.rglob("*.eml")))
    lines = (
        f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in sorted(live_surface(system).items())
    )
    _keep(folder / "surface.json.gz", ("{" + ",\n".join(lines) + "}\n").encode())
    system.stop()
    system.command("backup", folder / "store.backup")
    with closing(sqlite3.connect(system.data_dir / SQLITE_FILE)) as store:
        store.execute("VACUUM INTO ?", [str(system.folder / "compact")])
    _keep(folder / "store.sqlite3.gz", (system.folder / "compact").read_bytes())


if __name__ == "__main__":
    target = RELEASES / version("caretally")
    target.mkdir(parents=True)
    with TemporaryDirectory() as scratch:
        installation = Installation(Path(scratch), {})
        try:
            freeze(target, installation)
        finally:
            installation.stop()
