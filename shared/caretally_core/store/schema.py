"""Keeps the store's schema at this release's revision."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from sqlalchemy import Connection, MetaData, inspect
from sqlmodel import SQLModel

from caretally_core.errors import CareTallyError
from caretally_core.store import tables

MIGRATIONS = Path(__file__).parent / "migrations"


def metadata() -> MetaData:
    for module in iter_modules(tables.__path__):
        import_module(f"{tables.__name__}.{module.name}")
    return SQLModel.metadata


def revisions() -> list[str]:
    """Revisions are numbered in their file names, so the usual start need not load Alembic."""
    return sorted(path.name[:4] for path in MIGRATIONS.glob("versions/[0-9]*.py"))


def is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table("alembic_version"):
        return False
    found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if found and found not in revisions():
        raise CareTallyError(
            f"This store was written by a newer CareTally (schema {found}; this one knows up to "
            f"{revisions()[-1]}). Nothing was changed. Upgrade CareTally, or restore an older backup."
        )
    return bool(found == revisions()[-1])


def upgrade(connection: Connection, revision: str = "head") -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)
