"""Synthea's CSV export. Its files are tables like any other, so this package only adds their layouts."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from caretally.ingest.formats.tables.layout import Layout


def layouts() -> tuple["Layout", ...]:
    # Imported here because the table reader, which these modules build on, imports this package.
    from caretally.ingest.formats.synthea import clinical, people

    return (*people.LAYOUTS, *clinical.LAYOUTS)
