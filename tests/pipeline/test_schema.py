from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from caretally_core.store import schema


def test_the_migrations_build_exactly_the_tables_that_the_code_declares(database):
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata()) == []
