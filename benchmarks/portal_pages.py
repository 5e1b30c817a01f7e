"""Times the portal's pages on a store of 100,000 members and 2,000 providers, one with 5,000 members.

    python benchmarks/portal_pages.py FOLDER

The store is a small made-up plan's outcomes and ratings, copied under new ids. It is kept for the next run.
With CARETALLY_DATABASE_URL naming an empty database, it is built in PostgreSQL.
"""

import os
import re
import subprocess
import sys
import time
from collections import defaultdict
from datetime import date
from pathlib import Path

import httpx
from sqlalchemy import select

from caretally.demo.maqip import write_plan
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally.tally import scoping
from caretally_contracts import Event, to_json
from caretally_core.catalog.programs import load_program
from caretally_core.engine.evaluation import Scoring
from caretally_core.engine.scratch import compute
from caretally_core.model.tally import Tally
from caretally_core.reference.loading import load_reference
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.settings import Settings
from caretally_core.store import bulk, keys, outcomes, tallies
from caretally_core.store.database import Database, open_database
from caretally_core.store.tables.rating import RATING
from caretally_core.store.tables.tally import MEMBER, OUTCOME

SCORING, AS_OF = Scoring("bcbsnc-maqip", 2023), date(2023, 11, 15)
MEMBERS, PROVIDERS, REQUESTS = 100_000, 2000, 40
HOME = "/programs/bcbsnc-maqip/2023"
PAGES = {
    "scorecard": f"{HOME}/providers/LARGE",
    "worklist, open": f"{HOME}/worklist?provider=LARGE",
    "worklist, by due date, page 40": f"{HOME}/worklist?provider=LARGE&sort=due&page=40",
    "worklist, every status, page 200": f"{HOME}/worklist?provider=LARGE&status=all&page=200",
    "worklist, every status, by due date": f"{HOME}/worklist?provider=LARGE&status=all&sort=due&page=200",
    "worklist, every status, searched": f"{HOME}/worklist?provider=LARGE&status=all&q=Madeup77",
    "worklist, small provider": f"{HOME}/worklist?provider=P7",
    "overview": f"{HOME}?sort=rise",
}


def build(database: Database, folder: Path) -> None:
    plan = write_plan(folder / "plan", members=400, practices=2, year=2023, seed=1)
    events = [item for item in read_paths(plan.paths, ReadOptions()) if isinstance(item, Event)]
    result = compute(events, {SCORING: load_program(*SCORING)}, AS_OF, load_reference)
    patterns, rating = list(result.outcomes[SCORING].values()), result.ratings[SCORING]["P01"]
    members, rows, totals = [], [], defaultdict(Tally)
    for number in range(MEMBERS):
        member_id, provider_id = (
            f"M{number:07}",
            f"P{number // 20 % (PROVIDERS - 1)}" if number % 20 else "LARGE",
        )
        members.append(
            (member_id, 1, 1, None, None, None, "", f"Madeup{number * 7919 % MEMBERS}, Ada", False)
        )
        for outcome in {(o.measure, o.key): o for o in patterns[number // 20 % len(patterns)]}.values():
            rows.append(outcomes.to_row(member_id, SCORING, outcome.credit(provider_id)))
            totals[SCORING, provider_id].count(outcome)
    with database.write() as connection:
        bulk.upsert(connection, MEMBER, members)
        for start in range(0, len(rows), 50_000):
            bulk.upsert(connection, OUTCOME, rows[start : start + 50_000])
        tallies.apply(connection, totals)
        bodies = {p: to_json(rating.model_copy(update={"provider_id": p})) for _, p in totals}
        for day in (AS_OF.replace(month=month) for month in range(1, 12)):
            month = [
                (*SCORING, f"{day:%Y-%m}", p, day, 1, str(rating.payment), b, 1.0) for p, b in bodies.items()
            ]
            bulk.upsert(connection, RATING, month)
        if not database.sqlite_file:
            connection.exec_driver_sql("ANALYZE")
    print(f"{len(rows):,} outcomes")


def measure(client: httpx.Client) -> None:
    def cpu() -> float:
        return float(re.findall(r"\nprocess_cpu_seconds_total (\S+)", client.get("/metrics").text)[0])

    for name, path in PAGES.items():
        client.get(path).raise_for_status()
        used, times = cpu(), []
        for _ in range(REQUESTS):
            began = time.perf_counter()
            client.get(path).raise_for_status()
            times.append((time.perf_counter() - began) * 1000)
        times.sort()
        median, p95, each = (
            times[REQUESTS // 2],
            times[int(REQUESTS * 0.95)],
            (cpu() - used) * 1000 / REQUESTS,
        )
        print(f"{name:36} median {median:4.0f} ms   p95 {p95:4.0f} ms   portal CPU {each:4.0f} ms")
    print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


def main(folder: Path) -> None:
    settings = Settings(data_dir=folder / "data", programs=(str(SCORING),), as_of=AS_OF)
    with open_database(settings) as database:
        with database.write() as connection:
            key = keys.create(connection, keys.Role.ANALYST, "benchmark", seconds=3600)
            empty = connection.execute(select(MEMBER).limit(1)).first() is None
        if empty:
            scoping.adopt_settings(database, settings)
            build(database, folder)
    command = [sys.executable, "-m", "caretally", "serve", "portal", "--data-dir", str(settings.data_dir)]
    with subprocess.Popen(command, env=os.environ | {"CARETALLY_PORTAL_PORT": "0"}) as portal:
        try:
            while not (urls := running_at(settings.data_dir, "portal")):
                if portal.poll() is not None:
                    sys.exit("The portal did not start.")
                time.sleep(0.1)
            headers = {"Authorization": f"Bearer {key}"}
            with httpx.Client(
                base_url=urls[portal.pid], headers=headers, timeout=60, trust_env=False
            ) as client:
                measure(client)
        finally:
            portal.terminate()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
