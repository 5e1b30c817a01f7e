"""What the tests of operations share."""

import json
from contextlib import contextmanager
from datetime import date

import redis
from sqlalchemy import func, select

from caretally_contracts import Claim, ClaimLine, make_event
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import FACT_STREAMS
from caretally_core.store.database import open_database
from caretally_core.store.tables.tally import FACT
from tests.support.material import EXAMPLES

INPUT = EXAMPLES / "maqip_2023" / "input"
SERVE = ("--program", "bcbsnc-maqip:2023", "--as-of", "2024-05-31")
RUN = ("--program", "bcbsnc-maqip", "--year", 2023, "--as-of", "2024-05-31")


def claim(number, member=None):
    data = Claim(claim_id=f"C{number}", start=date(2023, 3, 1), lines=(ClaimLine(code="99213"),))
    return make_event(data, member or f"X{number}")


def recapture():
    """M00110's COPD makes 18 of 20, which lifts OAK from $125 to $150 for each of 112 members."""
    visit = Claim(
        claim_id="LATE1",
        start=date(2023, 11, 2),
        rendering_npi="1999000019",
        diagnoses=("J44.9",),
        lines=(ClaimLine(code="99213"),),
    )
    return make_event(visit, "M00110")


def oak(system):
    return system.ratings("bcbsnc-maqip", 2023)["OAK"]


def count(system, table=FACT):
    with system.read() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def as_json(system, *arguments):
    return json.loads(system.command(*arguments, "--json").stdout)


def metric(system, service, name):
    with system.http(service) as http:
        samples = dict(line.rsplit(" ", 1) for line in http.get("/metrics").text.splitlines())
    return float(samples[name]) if name in samples else None


@contextmanager
def writing(system):
    with open_database(system.settings) as database, database.write() as connection:
        yield connection


@contextmanager
def redis_of(system):
    with redis_address(system.settings) as url, redis.Redis.from_url(url) as client:
        yield client


def stream_keys(settings: Settings):
    return [f"{settings.redis_prefix}:{stream}" for stream in FACT_STREAMS]


def lose_streams(system):
    """Deletes this installation's own keys only, since the server may be shared."""
    with redis_of(system) as client:
        client.delete(*stream_keys(system.settings))
