from sqlalchemy import delete, update

from caretally.rating import rater
from caretally_core.store import scope
from caretally_core.store.database import open_database
from caretally_core.store.tables.rating import RATING
from caretally_core.store.tables.tally import MEMBER, OUTCOME, TALLY
from tests.operations.aids import SERVE, as_json, oak, writing


def test_rebuild_mends_damage_to_everything_derived(scored):
    before = scored.ratings("bcbsnc-maqip", 2023)
    with writing(scored) as connection:
        for damage in (
            update(OUTCOME).where(OUTCOME.c.member_id == "M00001").values(status="missed"),
            delete(OUTCOME).where(OUTCOME.c.member_id == "M00002"),
            delete(MEMBER).where(MEMBER.c.id == "M00003"),
            update(TALLY).where(TALLY.c.provider_id == "ELM").values(totals=b"[]"),
            update(RATING).where(RATING.c.provider_id == "OAK").values(payment="1.00"),
        ):
            assert connection.execute(damage).rowcount
    assert "caretally rebuild" in scored.command("verify", status=1).stderr
    with writing(scored) as connection:
        connection.execute(update(OUTCOME).where(OUTCOME.c.member_id == "M00004").values(body=b"\xff"))
        connection.execute(update(TALLY).where(TALLY.c.provider_id == "OAK").values(totals=b"{"))
    assert "cannot be read" in scored.command("verify", status=1).stdout
    scored.command("rebuild")
    assert scored.command("verify").stdout.endswith("ratings.\nNo differences.\n")
    assert scored.ratings("bcbsnc-maqip", 2023) == before


def test_a_rule_changes_and_a_program_is_dropped_while_the_services_stay_up(
    embedded, example_backup, tmp_path
):
    embedded.command("restore", example_backup)
    embedded.serve("ingest", "tally", "rating", options=(*SERVE, "--program", "bcbsnc-maqip:2024"))
    assert oak(embedded)["eligible"]
    # OAK had 113 members at the cutoff.
    (config := tmp_path / "rules.yaml").write_text("qualification: {minimum_members: 114}")
    embedded.command("rebuild", "--config", config, "--drop", "bcbsnc-maqip:2024")
    assert (oak(embedded)["eligible"], oak(embedded)["payment"]) == (False, "0.00")
    assert [program["year"] for program in as_json(embedded, "status")["programs"]] == [2023]
    assert "No differences" in embedded.command("verify").stdout
    assert embedded.log.count('"started"') == 3

    assert "no program" in embedded.command("rebuild", "--drop", "bcbsnc-maqip", status=2).stderr
    config.write_text("qualification: {minimum_member: 1}")
    embedded.command("rebuild", "--config", config, status=2)


def test_a_rating_worker_with_other_rules_leaves_the_work_to_the_new_ones(
    embedded, example_backup, monkeypatch
):
    embedded.command("restore", example_backup)
    with open_database(embedded.settings) as database:
        with database.write() as connection:
            scope.revise(connection)
        with monkeypatch.context() as patch:
            patch.setattr(rater, "rules_version", lambda: "older")
            assert not rater.Rater(database).catch_up()
        assert rater.Rater(database).catch_up()
