import pytest

from caretally.demo.hospital.messages import adt, ccda, lab_result
from caretally.ingest.audits.findings import is_npi
from caretally.ingest.formats.base import ReadOptions, Skipped
from caretally.ingest.reading import read_paths
from caretally_contracts import MemberInput
from caretally_core.catalog.programs import load_program
from caretally_core.programs.bcbsm_hospital_p4p.inputs import MessageAudit
from tests.programs.hospital.state import MAY, OID, PROGRAM, audit_events
from tests.support.material import SAMPLES, needs_samples

MEASURES = load_program(PROGRAM, 2024).rules.exchange.measures
DEATH = {"PID-29": "202405151100", "PID-30": "Y", "PV1-36": "20"}


def audits_in(path, audit_messages=True):
    facts = (
        getattr(item, "data", None) for item in read_paths([path], ReadOptions(audit_messages=audit_messages))
    )
    return [MessageAudit.model_validate(fact.values) for fact in facts if isinstance(fact, MemberInput)]


@pytest.fixture
def audited(tmp_path):
    def audit(text):
        (tmp_path / "message").write_bytes(text.encode())
        (found,) = audits_in(tmp_path / "message")
        return found

    return audit


def scored_failures(audit):
    return {
        field: cause for field, cause in audit.failed.items() if field in MEASURES[audit.message_kind].scored
    }


def test_the_manuals_field_counts():
    assert [len(MEASURES[kind].scored) for kind in ("adt", "ccda", "lab")] == [27, 28, 19]


@pytest.mark.parametrize("field", MEASURES["adt"].scored)
def test_each_adt_field(audited, field):
    assert audited(adt(OID, "1", MAY, {**DEATH, "PID-3": "^^^^MR~K^^^^CKS"})).failed == {}
    emptied = {"PID-3": "MR1^^^^MR~^^^^CKS"} if field == "PID-3.1" else {field: ""}
    assert audited(adt(OID, "1", MAY, {**DEATH, **emptied})).failed == {field: "absent"}


@pytest.mark.parametrize("field", MEASURES["lab"].scored)
def test_each_lab_field(audited, field):
    emptied = {"PID-3": ""} if field == "PID-2" else {field: ""}
    assert scored_failures(audited(lab_result(OID, "1", MAY, emptied))) == {field: "absent"}


@pytest.mark.parametrize("field", MEASURES["ccda"].scored)
def test_each_ccda_field(audited, field):
    assert scored_failures(audited(ccda(OID, "1", MAY, {field: ""}))) == {field: "absent"}


def test_a_bare_message_is_checked_for_every_listed_field(audited):
    lab = audited("MSH|^~\\&|||||20240515||ORU\r")
    document = audited(
        '<ClinicalDocument xmlns="urn:hl7-org:v3"><effectiveTime value="20240515"/></ClinicalDocument>'
    )
    assert (set(lab.failed), set(document.failed)) == (
        set(MEASURES["lab"].fields),
        set(MEASURES["ccda"].fields),
    )


@pytest.mark.parametrize(
    ("changes", "failed"),
    [
        ({"PV1-7.1": "1234567890"}, {"PV1-7.1": "malformed"}),
        ({"PV1-7": "D17^Sample~1234567893^Sample"}, {}),
        ({"DG1-3": "786.50^Chest pain^I9"}, {"DG1-3.1": "malformed"}),
        ({"DG1-3": "V700^Exam^I9"}, {"DG1-3.1": "malformed"}),
        ({"DG1-3": "r079^Chest pain"}, {}),
        ({"PID-10": "2131-1", "PID-22": "2186-5"}, {}),
        ({"PID-10": "2135-2", "PID-22": "2131-1"}, {"PID-10": "unmapped", "PID-22": "unmapped"}),
        ({"PID-8": "1"}, {"PID-8": "unmapped"}),
        ({"MSH-4.1": "ALPHA"}, {"MSH-4.1": "unmapped"}),
        ({"PV1-19": '""'}, {"PV1-19": "absent"}),
        ({"IN1-3": "^^"}, {"IN1-3": "absent"}),
        ({"PV1-36": "20"}, {"PID-29": "absent", "PID-30": "absent"}),
        ({"PID-30": "N"}, {}),
    ],
)
def test_mapping_and_coding_standards(audited, changes, failed):
    assert audited(adt(OID, "1", MAY, changes)).failed == failed


def test_the_npi_check_digit():
    assert [digit for digit in range(10) if is_npi(f"123456789{digit}")] == [3]  # CMS's own example


@pytest.mark.parametrize(
    ("event", "failed"),
    [("A01", {"PV1-19", "IN1-3"}), ("", {"PV1-19", "IN1-3"}), ("A02", {"PV1-19"}), ("A31", set())],
)
def test_fields_apply_by_event(audited, event, failed):
    assert set(audited(adt(OID, "1", MAY, {"PV1-19": "", "IN1-3": ""}, event=event)).failed) == failed


def test_every_observation_needs_a_value_unless_its_status_says_there_is_none(audited):
    for status, failed in (("F", {"OBX-5": "absent"}), ("X", {})):
        message = lab_result(OID, "1", MAY) + f"OBX|2|NM|2823-3^Potassium^LN||||||||{status}\r"
        assert scored_failures(audited(message)) == failed


def test_messages_that_are_not_audited():
    assert audit_events(lab_result(OID, "1", MAY, {"OBR-24": "RAD"})) == []
    assert audit_events(adt(OID, "1", MAY, event="A20")) == []
    assert isinstance(audit_events(adt(OID, "1", MAY, {"MSH-7": "soon"}))[0], Skipped)


def test_an_audit_holds_nothing_of_the_patient():
    (event,) = audit_events(adt(OID, "1", MAY, {"PID-10": "LOCALRACE"}, patient="SECRET7"))
    for word in ("SECRET7", "Madeup", "19700301", "LOCALRACE", "R07"):
        assert word not in event.model_dump_json()


@pytest.mark.parametrize(
    ("setting", "kind"),
    [("IMP", "ccda"), ("OBSENC", "ccda"), ("AMB", "ambulatory_ccda"), ("99213", "ambulatory_ccda")],
)
def test_a_documents_setting_decides_its_measure(audited, setting, kind):
    assert audited(ccda(OID, "1", MAY, setting=setting)).message_kind == kind


def test_null_flavours_and_other_code_systems_do_not_conform(audited):
    changes = {
        "birth_date": '<birthTime nullFlavor="UNK"/>',
        "diagnosis_code": 'code="29857009" codeSystem="2.16.840.1.113883.6.96"',
    }
    assert scored_failures(audited(ccda(OID, "1", MAY, changes))) == {
        "birth_date": "absent",
        "diagnosis_code": "malformed",
    }


def test_medication_fields_do_not_apply_when_there_are_none(audited):
    document = ccda(OID, "1", MAY, {"medication_code": ""}).replace('moodCode="INT"', 'negationInd="true"')
    assert "medication_code" in audited(document).inapplicable


@needs_samples
def test_public_samples():
    assert audits_in(SAMPLES / "hl7v2" / "ms_ADT-A03-01.hl7", audit_messages=False) == []
    (discharge,) = audits_in(SAMPLES / "hl7v2" / "ms_ADT-A03-01.hl7")
    assert (discharge.failed["PV1-7.1"], discharge.failed["DG1-3.1"]) == ("malformed", "malformed")
    (summary,) = audits_in(SAMPLES / "ccda" / "hl7_Discharge_Summary.xml")
    assert summary.message_kind == "ccda"
    assert not {"visit_id", "chief_complaint", "medication_code", "last_name"} & set(summary.failed)
    assert audits_in(SAMPLES / "ccda" / "hl7_Progress_Note.xml")[0].message_kind == "ambulatory_ccda"
