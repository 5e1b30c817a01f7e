from datetime import date

from sqlalchemy import insert, select

from caretally_contracts import IdentityLink, Result, make_event, to_json
from caretally_core.runtime.streams import batch
from caretally_core.store import dead_letters, reports, schema
from caretally_core.store.tables.portal import DISPUTE
from caretally_core.store.tables.tally import DEAD_LETTER, FACT
from tests.operations.aids import SERVE, claim, count, oak, writing
from tests.operations.test_backup import sample_row

MEMBER, NEIGHBOUR = "M00001", "M00002"


def at_hospital(hospital, number, member):
    result = Result(record_id=f"R-{number}", codes=("loinc:2345-7",), start=date(2023, 5, 1))
    return [make_event(data, number, authority=hospital) for data in (result, IdentityLink(same_as=member))]


def test_a_member_is_erased_under_every_id_and_nobody_else_is(scored):
    scored.serve("ingest", "tally", "rating", options=SERVE)
    scored.post(
        *at_hospital("north", "MRN-OWN", MEMBER),
        *at_hospital("south", "MRN-SHARED", MEMBER),
        *at_hospital("west", "MRN-SHARED", NEIGHBOUR),
    )
    scored.drain()
    scored.command("reports", "publish")
    with writing(scored) as connection:
        mixed = batch(map(to_json, (claim(1, MEMBER), claim(2, NEIGHBOUR))))
        payloads = (mixed, b'{"subject": "MRN-OWN", cut')
        dead_letters.add(connection, (dead_letters.dead_letter("facts:0", p, "a cause") for p in payloads))
        connection.execute(insert(DISPUTE).values(sample_row(DISPUTE) | {"member_id": MEMBER}))
        assert reports.naming(connection, [MEMBER])

    facts = count(scored)
    assert f"another id of {MEMBER}" in scored.command("erase", "MRN-OWN", status=1).stderr
    assert "Would erase" in scored.command("erase", MEMBER).stdout
    assert count(scored) == facts
    assert "backups" in scored.command("erase", MEMBER, "--yes").stdout

    assert oak(scored)["scores"]["attributed_members"] == 111
    assert scored.command("verify").stdout.endswith("ratings.\nNo differences.\n")
    with scored.read() as connection:
        rows = repr([connection.execute(select(table)).all() for table in schema.metadata().sorted_tables])
        assert MEMBER not in rows
        assert "MRN-OWN" not in rows
        assert not reports.naming(connection, [MEMBER])
        assert (
            list(connection.scalars(select(FACT.c.authority).filter_by(subject="MRN-SHARED"))) == ["west"] * 2
        )
        assert list(connection.scalars(select(DEAD_LETTER.c.payload))) == [to_json(claim(2, NEIGHBOUR))]
    scored.stop()
    for path in filter(lambda path: path.is_file(), scored.data_dir.rglob("*")):
        assert MEMBER.encode() not in path.read_bytes(), path
