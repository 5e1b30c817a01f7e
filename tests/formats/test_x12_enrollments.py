from datetime import date

import pytest

from caretally_contracts import Attribution, Enrollment, EnrollmentEnd, IdentityLink, Patient, to_json
from caretally_contracts.base import LATEST_DAY
from caretally_core.engine.scratch import live_facts
from caretally_core.model.coverage import coverage_spans, merged
from tests.formats.delivered import Delivered
from tests.formats.x12_files import claim, dependent, enrollment, interchange, parties, subscriber

COVERAGE = "HD*021**HMO*MEDICARE ADVANTAGE~DTP*348*D8*20230101~"
ADD = subscriber() + COVERAGE
TERMINATE = subscriber("024", "DTP*357*D8*20230630~")
JANUARY, JUNE = date(2023, 1, 1), date(2023, 6, 30)


def facts_of(kind, body):
    return [event.data for event in Delivered(enrollment(body)).content if isinstance(event.data, kind)]


def covered(*bodies):
    """Each body comes in a file of its own, a day after the one before."""
    files = [enrollment(body, f"202307{day:02}") for day, body in enumerate(bodies, 1)]
    records = [fact.record() for fact in live_facts(e for f in reversed(files) for e in Delivered(f).content)]
    spans, ends = ([r for r in records if isinstance(r.data, kind)] for kind in (Enrollment, EnrollmentEnd))
    return [(period.start, period.end) for period in merged(coverage_spans(spans, ends, None))]


def test_an_add_keeps_no_social_security_number():
    (span,) = facts_of(Enrollment, ADD)
    assert (span.birth_date, span.sex, span.zip_code) == (date(1950, 3, 14), "female", "27701")
    assert (span.product, span.line_of_business, span.group_id) == ("hmo", "medicare_advantage", "G1")
    events = Delivered(enrollment(ADD)).content
    assert {event.subject for event in events} == {"A1"}
    assert not any(b"999887777" in to_json(event) for event in events)


@pytest.mark.parametrize(
    ("later", "periods"),
    [
        ([], [(JANUARY, LATEST_DAY)]),
        ([TERMINATE], [(JANUARY, JUNE)]),
        ([subscriber("024") + "HD*024**HMO~DTP*349*D8*20230630~"], [(JANUARY, JUNE)]),
        ([subscriber("001") + "HD*001**HMO~DTP*349*D8*20230630~"], [(JANUARY, JUNE)]),
        ([subscriber("024") + "HD*024**DEN~DTP*349*D8*20230630~"], [(JANUARY, LATEST_DAY)]),
        ([subscriber("001") + "HD*002**HMO~DTP*348*D8*20230101~"], []),
        ([TERMINATE, subscriber("025") + COVERAGE.replace("021", "025")], [(JANUARY, LATEST_DAY)]),
        (
            [TERMINATE, subscriber("025", "DTP*303*D8*20230901~")],
            [(JANUARY, JUNE), (date(2023, 9, 1), LATEST_DAY)],
        ),
        ([ADD + "COB*P*X*1~DTP*349*D8*20230201~"], [(JANUARY, LATEST_DAY)]),
        ([ADD + "DTP*349*D8*99991231~"], [(JANUARY, LATEST_DAY)]),
    ],
)
def test_maintenance_in_any_order_of_arrival(later, periods):
    assert covered(ADD, *later) == periods


def test_within_a_file_the_later_record_wins():
    assert covered(ADD + TERMINATE) == [(JANUARY, JUNE)]
    assert covered(TERMINATE + ADD) == [(JANUARY, LATEST_DAY)]


def test_a_correction_takes_the_corrected_birth_date():
    (patient,) = facts_of(Patient, subscriber("001") + "NM1*70*1*ROWAN*SAM~DMG*D8*19600101*M~")
    assert patient.birth_date == date(1950, 3, 14)


@pytest.mark.parametrize(
    ("change", "day"), [("", date(2022, 12, 31)), ("PLA*2*1P*20230515**AI~", date(2023, 5, 15))]
)
def test_choice_of_pcp(change, day):
    (choice,) = facts_of(Attribution, ADD + "LX*1~NM1*P3*1*ASH*JO****XX*1999000019*72~" + change)
    assert (choice.npi, choice.on) == ("1999000019", day)


def test_a_dependents_claims_find_their_enrollment():
    child = "INS*N*19*021*20*A~REF*0F*A1~NM1*IL*1*ROWAN*TED****{}~DMG*D8*20150101*M~" + COVERAGE
    (claimed,) = Delivered(interchange(parties() + dependent("TED") + claim())).content
    assert {event.subject for event in Delivered(enrollment(child.format("ZZ*A1"))).content} == {
        claimed.subject
    }
    *own, link = Delivered(enrollment(child.format("ZZ*A1-02"))).content
    assert {event.subject for event in own} == {"A1-02"}
    assert (link.subject, link.data) == (claimed.subject, IdentityLink(same_as="A1-02", basis="message"))


def test_a_dependent_with_no_id_never_ends_the_subscribers_coverage():
    delivered = Delivered(
        enrollment("INS*N*19*024*07*A~REF*0F*A1~DTP*357*D8*20230630~NM1*IL*1*ROWAN*TED~" + ADD)
    )
    assert delivered.problems == [("segment 5", "INS")]
    assert {type(fact) for fact in delivered.facts} == {Patient, Enrollment}
