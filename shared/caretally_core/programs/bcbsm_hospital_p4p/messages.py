"""Turns the audit of one message into outcomes: the message, and each scored field that it failed."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cache

from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, counted, missed
from caretally_core.model.time import Year
from caretally_core.programs.bcbsm_hospital_p4p.directory import Directory, has_mapped
from caretally_core.programs.bcbsm_hospital_p4p.inputs import Cause, MessageAudit
from caretally_core.programs.bcbsm_hospital_p4p.rules import ExchangeRules, FieldRule

QUARTERS = ("Q1", "Q2", "Q3", "Q4")
INAPPLICABLE, LACKING = "inapplicable ", "lacking "
CAUSES: dict[Cause, str] = {
    "absent": "empty",
    "unmapped": "neither a standard code nor a mapped one",
    "malformed": "not in the required form",
}


def quarter_of(day: date) -> str:
    return QUARTERS[(day.month - 1) // 3]


@cache
def measure_id(kind: str, field: str = "") -> str:
    return "_".join(("hie", kind, *re.findall("[a-z0-9]+", field.lower())))


def field_label(name: str, rule: FieldRule) -> str:
    return f"{name} {rule.title}" if "-" in name else rule.title


def message_outcomes(member: History, year: Year, rules: ExchangeRules) -> Iterator[Outcome]:
    seen = set()
    for audit, record in member.inputs(MessageAudit):
        kind, measure = audit.message_kind, rules.measures.get(audit.message_kind)
        if audit.sent_on not in year or measure is None or (kind, audit.message_id) in seen:
            continue
        seen.add((kind, audit.message_id))
        hospital, quarter = Directory.of(member.plan).credited(audit.senders), quarter_of(audit.sent_on)
        proof = record.evidence(f"message {audit.message_id}")
        if hospital is None:
            sender = audit.senders[0] if audit.senders else "no sender"
            stray = counted(f"Sent by {sender}, which no one hospital lists", proof).keyed(audit.message_id)
            yield stray.credit(UNATTRIBUTED, measure_id(kind), sender)
            continue
        amounts = {INAPPLICABLE + name: 1 for name in audit.inapplicable}
        for name, cause in sorted(audit.failed.items()):
            if name in audit.inapplicable:
                continue
            if cause == "unmapped" and has_mapped(member.plan, hospital, audit.local_codes.get(name, ())):
                continue
            if rule := measure.scored.get(name):
                failure = missed(f"{field_label(name, rule)} is {CAUSES[cause]}", proof).keyed(
                    audit.message_id
                )
                failure.amounts = {cause: 1}
                yield failure.credit(hospital, measure_id(kind, name), quarter)
            else:
                amounts[LACKING + name] = 1
        message = counted(f"{measure.title} message of {audit.sent_on}", proof, **amounts)
        yield message.keyed(audit.message_id).credit(hospital, measure_id(kind), quarter)
