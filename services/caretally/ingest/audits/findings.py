"""What an audit notes about one message, and the checks that both formats share."""

import re
from collections.abc import Iterable
from datetime import date
from hashlib import blake2b
from unicodedata import normalize

from caretally.ingest.formats.base import Item, Skipped
from caretally.ingest.formats.clinical_records import BadRecord, label, moment
from caretally.ingest.formats.codes import system_of
from caretally_contracts import make_event
from caretally_core.model.inputs import MESSAGE_SUBJECT
from caretally_core.programs.bcbsm_hospital_p4p.inputs import Cause, MessageAudit, code_digest
from caretally_core.programs.bcbsm_hospital_p4p.rules import MessageKind

# One source for every channel, so that a message sent over MLLP and again in a file counts once.
SOURCE = "message-audits"
_MOST_SENDERS, _MOST_LOCAL_CODES = 12, 20

_ICD10 = re.compile(r"[A-Z][0-9][0-9A-Z](\.?[0-9A-Z]{1,4})?")


class Findings:
    def __init__(self) -> None:
        self.failed: dict[str, Cause] = {}
        self.inapplicable: set[str] = set()
        self.local_codes: dict[str, tuple[str, ...]] = {}

    def require(self, field: str, populated: object) -> None:
        if not populated:
            self.failed[field] = "absent"

    def require_form(self, field: str, populated: object, well_formed: object) -> None:
        if not (populated and well_formed):
            self.failed[field] = "malformed" if populated else "absent"

    def unmapped(self, field: str, codes: Iterable[str]) -> None:
        if digests := sorted({code_digest(field, code) for code in codes}):
            self.failed[field] = "unmapped"
            self.local_codes[field] = tuple(digests) if len(digests) <= _MOST_LOCAL_CODES else ()

    def waive(self, *fields: str) -> None:
        """These fields do not apply to this message."""
        self.inapplicable.update(fields)

    def item(
        self,
        kind: MessageKind,
        content: str,
        message_id: str,
        sent_on: date | None,
        senders: Iterable[str],
        origin: str,
    ) -> Item:
        """Keyed by content: an exact repeat counts once, and a reused control id does not hide a message."""
        if sent_on is None:
            return Skipped(origin, "messages with no date, which no quarter's conformance can include")
        digest = blake2b(normalize("NFC", content).encode(errors="replace"), digest_size=10).hexdigest()
        audit = MessageAudit(
            person_id=MESSAGE_SUBJECT + digest,
            message_id=label(message_id) or f"no-id-{digest}",
            message_kind=kind,
            sent_on=sent_on,
            senders=tuple(dict.fromkeys(filter(None, map(label, senders))))[:_MOST_SENDERS],
            failed={field: cause for field, cause in self.failed.items() if field not in self.inapplicable},
            inapplicable=tuple(sorted(self.inapplicable)),
            local_codes={
                field: codes for field, codes in self.local_codes.items() if field not in self.inapplicable
            },
        )
        return make_event(audit.to_fact(), audit.subject, source=SOURCE, origin=origin[:2000])


def first_day(*times: str) -> date | None:
    """The day of the first time that can be read, as the sender wrote it."""
    for text in times:
        try:
            if (found := moment(text, "")) and found.exact_day:
                return found.day
        except BadRecord:
            continue
    return None


def is_npi(text: str) -> bool:
    """Ten digits, of which the last is the Luhn check digit of 80840 and the rest."""
    if not re.fullmatch("[0-9]{10}", text):
        return False
    digits = [int(digit) for digit in reversed(f"80840{text}")]
    return (sum(digits[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in digits[1::2])) % 10 == 0


def is_icd10(code: str, system: str) -> bool:
    """A code that names no system is judged by its shape."""
    return bool(_ICD10.fullmatch(code.upper())) and (not system or system_of(system) == "icd10cm")
