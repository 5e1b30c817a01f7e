"""Builds a state of hospitals, a few lines to a situation."""

from datetime import date

from caretally.ingest.audits.hl7v2 import audit
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.formats.hl7v2.message import parse
from caretally_contracts import make_event
from caretally_core.measures.readmissions import ExpectedReadmission
from caretally_core.programs.bcbsm_hospital_p4p.inputs import CqiResult, Hospital, SafetyAttestation, Terms
from tests.support.members import Member, day
from tests.support.scoring import score_events

PROGRAM = "bcbsm-hospital-p4p"
OID = "2.999.7"
MAY = date(2024, 5, 15)


def audit_events(message):
    return list(audit(parse(message.strip().encode().split(b"\r")), ReadOptions(), "a test"))


def patient(name="M1", age=45, line_of_business="commercial"):
    member = Member(age, year=2024, id=name, enrolled=False)
    return member.enroll("2020-01-01", line_of_business=line_of_business)


class State:
    def __init__(self):
        self.events = []

    def row(self, table, **values):
        row = table(**{"year": 2024, "hospital_id": "A", **values})
        self.events.append(make_event(row.to_fact(), row.subject))
        return self

    def hospital(self, name="A", attestation=(), peer_group=1, **terms):
        """With $20 million of payments, a point is worth $10,000."""
        senders = f"Alpha General; {OID}" if name == "A" else ""
        self.row(
            Hospital, hospital_id=name, peer_group=peer_group, facility_npis=f"npi{name}", sender_ids=senders
        )
        usual = {"inpatient_payments": 10_000_000, "outpatient_payments": 10_000_000, "cms_stars": 3}
        self.row(Terms, hospital_id=name, **usual | terms)
        if attestation is not None:
            word = {"attested_on": "2025-03-01", "walk_rounds": True, "board_approved_plan": True}
            self.row(
                SafetyAttestation,
                hospital_id=name,
                **word | {"safety_assessment": "leapfrog"} | dict(attestation),
            )
        return self

    def cqis(self, name="A", **results):
        """Each is an index score, or a status."""
        for cqi, result in results.items():
            column = "status" if isinstance(result, str) else "index_score"
            self.row(CqiResult, hospital_id=name, cqi=cqi, **{column: result})
        return self

    def add(self, member):
        self.events += member.events()
        return self

    def stays(self, name, readmitted, stays, year=2024, expected=None):
        """Readmissions go to a facility outside the program, so that they add no stay here."""
        for number in range(stays):
            member, admitted = patient(f"M{len(self.events)}"), date(year, 3, 1)
            member.stay(admitted, day(admitted, 3), facility_npi=f"npi{name}")
            if number < readmitted:
                member.stay(day(admitted, 10), day(admitted, 12), facility_npi="elsewhere")
            if expected is not None:
                row = {"discharge_date": day(admitted, 3), "expected_readmission": expected}
                member.add(ExpectedReadmission(person_id=member.id, **row).to_fact())
            self.add(member)
        return self

    def send(self, build, count, changes=(), on=MAY, **options):
        for _ in range(count):
            self.events += audit_events(build(OID, f"ID{len(self.events)}", on, dict(changes), **options))
        return self

    def computed(self, as_of="2025-05-31", **overrides):
        return score_events(self.events, PROGRAM, 2024, day(as_of), overrides)

    def rating(self, name="A", as_of="2025-05-31", **overrides):
        return self.computed(as_of, **overrides).ratings[name]
