"""Checks of an event that go beyond its schema, made before it is accepted and again before it is stored."""

from caretally_contracts import Event, Fact, MemberInput, ProgramInput, ReferenceImport, Retraction
from caretally_contracts.events import FACT_TYPES
from caretally_core.catalog.programs import input_tables
from caretally_core.reference.imports import check_import

_NEED_CHECKS = {MemberInput.KIND, ProgramInput.KIND, ReferenceImport.KIND, Retraction.KIND}


def check_event(event: Event[Fact]) -> None:
    """Raises ValueError for a fact that would break the evaluations that read it."""
    if event.type not in _NEED_CHECKS:
        return
    fact = event.data
    if isinstance(fact, Retraction) and fact.kind not in FACT_TYPES:
        raise ValueError("kind is not the type of any event")
    if isinstance(fact, MemberInput | ProgramInput):
        table = input_tables().get(fact.table)
        if table is None:
            raise ValueError(f"no program has an input table named {fact.table!r}")
        expected = table.model_validate(fact.values).to_fact()
        if event.type != expected.KIND:
            raise ValueError(f"rows of {fact.table} are sent as {expected.KIND}")
    if isinstance(fact, ReferenceImport):
        check_import(fact)
