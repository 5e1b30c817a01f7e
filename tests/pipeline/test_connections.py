"""Transactions are whole, locks exclude, and a connection that dies is an outage and no more."""

from contextlib import ExitStack

import pytest
from sqlalchemy import func, select
from sqlalchemy.exc import DBAPIError

from caretally_core.engine.facts import StoredFact
from caretally_core.store import bulk, facts, mail
from caretally_core.store.database import Lock, first_line, is_outage, open_database
from caretally_core.store.tables.tally import FACT, OUTCOME

ROWS = [StoredFact(f"key {number}", "Ada Patient", "", " 0", b"{}") for number in range(120)]
on_postgres = pytest.mark.parametrize("backend", ["servers"], indirect=True)


def count(database):
    with database.read() as connection:
        return connection.scalar(select(func.count()).select_from(FACT))


def terminate_connections(installation):
    with open_database(installation.settings) as other, other.read() as connection:
        ended = connection.exec_driver_sql(
            "SELECT pg_terminate_backend(pid, 20000) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        assert any(ended.scalars())


def test_a_refused_row_undoes_its_transaction_and_is_no_outage(database):
    with pytest.raises(DBAPIError) as refusal, database.write(Lock.PLAN) as connection:
        bulk.insert_new(connection, FACT, ROWS[:60])
        bulk.insert_new(connection, FACT, [*ROWS[60:], ROWS[0]])
    assert not is_outage(refusal.value)
    assert "key 0" not in first_line(refusal.value)
    assert count(database) == 0


@on_postgres
def test_connections_that_died_in_the_pool_are_replaced_unnoticed(installation, database):
    with ExitStack() as stack:
        for _ in range(3):
            stack.enter_context(database.read())
    terminate_connections(installation)
    with database.write(Lock.PLAN) as connection:
        bulk.insert_new(connection, FACT, ROWS)
        assert count(database) == 0
    assert count(database) == len(ROWS)


@on_postgres
@pytest.mark.parametrize(
    "then",
    [
        lambda connection: bulk.insert_new(connection, FACT, ROWS[1:]),
        lambda connection: facts.by_key(connection, ["key 0"]),
        lambda connection: None,
    ],
    ids=["copy", "select", "commit"],
)
def test_a_connection_that_dies_in_a_transaction_is_an_outage(installation, database, then):
    with pytest.raises(DBAPIError) as failure, database.write() as connection:
        bulk.insert_new(connection, FACT, ROWS[:1])
        terminate_connections(installation)
        then(connection)
    assert is_outage(failure.value)
    assert count(database) == 0


@on_postgres
def test_outcomes_are_deleted_without_a_search_through_their_providers_others(database):
    rows = [(f"M{n}", "p", 2023, "OAK", "eye_exam", "", "open", None, b"{}") for n in range(5000)]
    with database.write() as connection:
        bulk.insert_new(connection, OUTCOME, rows)
        bulk.delete(connection, OUTCOME, [row[:6] for row in rows[:20]])
        scans = "SELECT pg_stat_get_xact_numscans('outcome_worklist'::regclass)"
        assert connection.exec_driver_sql(scans).scalar() == 0
        assert connection.scalar(select(func.count()).select_from(OUTCOME)) == 4980


def test_a_mail_has_one_holder_at_a_time(database):
    def can_take(report_id):
        with mail.exclusively(database, report_id) as held:
            return held

    with mail.exclusively(database, "first") as held:
        assert (held, can_take("first"), can_take("second")) == (True, False, True)
    assert can_take("first")
