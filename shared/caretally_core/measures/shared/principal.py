"""Claims and visits whose principal diagnosis is of some kind."""

from caretally_contracts import Claim, Fact, Visit
from caretally_core.measures.shared.findings import is_diagnosis, recorded
from caretally_core.model.history import History
from caretally_core.model.record import Entry, Record
from caretally_core.model.time import Period


def _is_principal(entry: Entry) -> bool:
    fact = entry.record.data
    if isinstance(fact, Claim):
        return is_diagnosis(entry) and entry.code.partition(":")[2] == fact.diagnoses[0]
    return isinstance(fact, Visit) and fact.diagnoses[:1] == (entry.code,)


def chiefly_for(member: History, *value_sets: str, during: Period) -> set[Record[Fact]]:
    """The period's records whose first diagnosis is in one of the sets."""
    return {entry.record for entry in recorded(member, *value_sets, during=during) if _is_principal(entry)}
