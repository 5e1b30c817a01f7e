"""Applies accepted disputes to a member's outcomes."""

from collections.abc import Sequence

from caretally_contracts import Attestation
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, Status


def attest(outcomes: Sequence[Outcome], member: History, program: str, year: int) -> None:
    """The engine does this last. A program that derives anything from a status does it first, too."""
    for record in member.records(Attestation):
        word = record.data
        if (word.program, word.year) != (program, year):
            continue
        for outcome in outcomes:
            unmet = outcome.status in (Status.OPEN, Status.MISSED)
            if unmet and (outcome.measure, outcome.key) == (word.measure, word.key):
                outcome.status, outcome.action, outcome.due = Status(word.status), "", None
                outcome.reason = f"Attested by {word.author}, accepted by {word.reviewer}"
                outcome.evidence = (*outcome.evidence, record.evidence(f"dispute {word.dispute_id}"))
