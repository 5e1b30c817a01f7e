"""What a measure concludes about one member."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct, field
from pydantic import JsonValue

from caretally_core.model.record import Entry, Evidence
from caretally_core.model.time import Clock

UNATTRIBUTED = "unattributed"


class Status(StrEnum):
    MET = "met"
    OPEN = "open"
    MISSED = "missed"
    EXCLUDED = "excluded"
    COUNTED = "counted"
    """Not a measure result but a contribution to totals: membership, cost, a data problem."""


# Reading a member from its enum takes longer than making an outcome.
MET, OPEN, MISSED = Status.MET, Status.OPEN, Status.MISSED
EXCLUDED, COUNTED = Status.EXCLUDED, Status.COUNTED


class Outcome(Struct, gc=False):
    status: Status
    reason: str
    evidence: tuple[Evidence, ...] = ()
    key: str = ""
    """Tells apart several outcomes of one member in one measure."""
    action: str = ""
    """What would close an open gap."""
    due: date | None = None
    """The last day on which it can be closed. After that day an open outcome is missed."""
    pending: bool = False
    """While open, the outcome stays out of the rate."""
    amounts: Mapping[str, Decimal | int] = field(default_factory=dict)
    """Added up in the provider's tally, to six decimal places, unless the outcome is excluded."""
    details: Mapping[str, JsonValue] = field(default_factory=dict)
    """Shown to people, never added up."""
    provider_id: str = UNATTRIBUTED
    measure: str = ""
    stratum: str = ""
    """Splits the provider's tally, by product for instance."""

    def credit(self, provider_id: str, measure: str = "", stratum: str = "") -> "Outcome":
        """A copy that counts for this provider."""
        return Outcome(
            self.status,
            self.reason,
            self.evidence,
            self.key,
            self.action,
            self.due,
            self.pending,
            self.amounts,
            self.details,
            provider_id,
            measure or self.measure,
            stratum or self.stratum,
        )

    def settle(self, clock: Clock) -> "Outcome":
        """Turn an open outcome into a missed one once its due date has passed."""
        if self.due and self.status is OPEN and clock.passed(self.due):
            self.status, self.action = MISSED, ""
        return self

    def keyed(self, key: str) -> "Outcome":
        self.key = key
        return self


def _cite(proof: tuple[Entry | Evidence, ...]) -> tuple[Evidence, ...]:
    for item in proof:
        if type(item) is Entry:
            return tuple([each.evidence() if isinstance(each, Entry) else each for each in proof])
    return proof  # type: ignore[return-value]


def met(reason: str, *proof: Entry | Evidence) -> Outcome:
    return Outcome(MET, reason, _cite(proof))


def missed(reason: str, *proof: Entry | Evidence) -> Outcome:
    return Outcome(MISSED, reason, _cite(proof))


def excluded(reason: str, *proof: Entry | Evidence) -> Outcome:
    return Outcome(EXCLUDED, reason, _cite(proof))


def gap(reason: str, *proof: Entry | Evidence, action: str, due: date, pending: bool = False) -> Outcome:
    """Open through `due`, and missed afterwards."""
    return Outcome(OPEN, reason, _cite(proof), action=action, due=due, pending=pending)


def counted(reason: str, *proof: Entry | Evidence, **amounts: Decimal | int) -> Outcome:
    return Outcome(COUNTED, reason, _cite(proof), amounts=amounts)
