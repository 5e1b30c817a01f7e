from datetime import date
from decimal import Decimal

import pytest

from caretally.ingest.formats.hl7v2 import batches
from caretally_contracts import IdentityLink, Patient, Procedure, Result, Visit
from tests.formats.clinical_feeds import adt, hl7, obx, oru, pid, read_content, segment

ADMIT = adt("A01", sent="20230301140500")
DISCHARGE = adt("A03", sent="20230305110000", f45="202303051045", f36="1")


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_content(tmp_path, content, **options)


@pytest.mark.parametrize("line_end", ["\r", "\n", "\r\n", "\r\r\n", " \n\n"])
def test_any_line_end_gives_the_same_result(read, line_end):
    (event,) = read(oru().replace("\r", line_end)).of(Result)
    assert (event.subject, event.authority, event.origin) == ("R7", "OAK", "feed message 1 (C1), segment 4")
    assert (event.data.start, event.data.codes, event.data.value, event.data.unit) == (
        date(2023, 6, 10),
        ("loinc:4548-4",),
        Decimal("7.1"),
        "%",
    )


def test_other_delimiters_and_captured_frames(read):
    other = oru().translate(str.maketrans("|^~&", "#@!$"))
    assert read(f"\x0b{other}\x1c\r\x0b{oru()}\x1c\r").facts(Result) == read(oru()).facts(Result) * 2


@pytest.mark.parametrize(
    ("charset", "encoding", "name"),
    [
        ("8859/1", "latin-1", "MUÑOZ"),
        ("8859/2", "iso8859-2", "WAŁĘSA"),
        ("UNICODE UTF-8", "utf-8", "NGUYỄN"),
        ("", "cp1252", "O\u2019ŠEA"),
        ("8859/1", "utf-8", "MUÑOZ"),
        ("8859/2", "utf-16", "WAŁĘSA"),
        ("BIG-5", "big5", "許功會"),
    ],
)
def test_character_sets(read, charset, encoding, name):
    message = oru(patient=pid(name=name), charset=charset).encode(encoding)
    assert read(message).facts(Patient)[0].last_name == name


def test_an_unknown_character_set_matters_only_beyond_ascii(read):
    assert read(oru(charset="KLINGON")).facts(Result)
    assert [r.field for r in read(oru(patient=pid(name="É"), charset="KLINGON")).rejects] == ["MSH-18"]


def test_escapes(read):
    written = r"a\F\b\S\c\T\d\R\e\E\f\.br\g\XC3A9\\H\h\N\ C:\temp"
    assert read(oru(obx(written, kind="FT"))).facts(Result)[0].text == "a|b^c&d~e\\f\ngéh C:\\temp"


@pytest.mark.parametrize(
    ("kind", "written", "value", "comparator"),
    [
        ("SN", ">^14", "14", ">"),
        ("SN", "^6.5", "6.5", None),
        ("ST", "<4.0", "4.0", "<"),
        ("ST", "7.2 %", "7.2", None),
    ],
)
def test_numbers_however_they_are_typed(read, kind, written, value, comparator):
    (result,) = read(oru(obx(written, kind=kind))).facts(Result)
    assert (result.value, result.comparator) == (Decimal(value), comparator)


def test_a_decimal_comma_is_rejected_and_the_rest_goes_on(read):
    found = read(oru(obx("7,1"), obx("99", code="2345-7^^LN")))
    assert [(r.place, r.field) for r in found.rejects] == [("message 1 (C1), segment 4", "OBX-5")]
    assert [result.value for result in found.facts(Result)] == [99]


def test_the_standard_code_may_be_the_alternate_or_have_no_system(read):
    found = read(oru(obx(code="A1C^^L^4548-4^^LN"), obx(code="4548-4"), obx(code="4548-5")))
    assert [r.codes for r in found.facts(Result)] == [
        ("local:A1C", "loinc:4548-4"),
        ("loinc:4548-4",),
        ("local:4548-5",),
    ]


def test_a_blood_pressure_in_one_value_is_two_results_and_is_deleted_whole(read):
    reading = {"code": "85354-9^BP^LN", "kind": "SN"}
    taken = oru(obx("^128^/^82", **reading))
    assert {r.codes[0]: r.value for r in read(taken).live(Result)} == {
        "loinc:8480-6": 128,
        "loinc:8462-4": 82,
    }
    assert read(taken + oru(obx("", "D", **reading))).live(Result) == []


@pytest.mark.parametrize("sent", ["20230612090000", "20230613090000"])
def test_a_correction_replaces_and_a_deletion_removes(read, sent):
    assert [r.value for r in read(oru(obx("10.25")) + oru(obx("7", "C"), sent=sent)).live(Result)] == [7]
    for status in "DW":
        assert read(oru() + oru(obx("", status), sent=sent)).live(Result) == []


def test_sending_the_original_again_does_not_undo_a_correction(read):
    again = oru(obx("10.2"), order={"f22": "20230611"}, sent="20230701")
    assert [r.value for r in read(again + oru(obx("7", "C"), order={"f22": "20230612"})).live(Result)] == [7]


def test_versions_compare_across_time_zones(read):
    first, second = oru(obx("8", "C"), sent="202306121000-0400"), oru(obx("9", "C"), sent="202306120800-0700")
    assert [result.value for result in read(first + second).live(Result)] == [9]


def test_preliminary_results_are_skipped(read):
    found = read(oru(obx(status="P")))
    assert (found.facts(Result), found.rejects, found.skipped) == ([], [], {"results that are not final": 1})


def test_one_order_number_does_not_collide_across_patients_senders_or_days(read):
    messages = oru() + oru(patient=pid("R8^^^OAK^MR")) + oru(facility="ELM") + oru(day="20230901")
    assert len(read(messages + oru(obx(), obx("7.2")), source="hub").live(Result)) == 5


def test_an_imaging_report_records_the_study(read):
    report = oru(obx("Normal", code="IMP^^L", kind="TX"), code="77067^Mammogram^C4", order={"f25": "F"})
    assert [(p.codes, p.start) for p in read(report).live(Procedure)] == [
        (("hcpcs:77067",), date(2023, 6, 10))
    ]
    assert read(report + oru(obx(status="X"), code="77067^^C4", order={"f25": "X"})).live(Procedure) == []


def test_a_stay_from_admission_to_discharge(read):
    diagnoses = segment("DG1", f3="R07.9^^I10", f6="A"), segment("DG1", f2="I10", f3="I21.4", f6="F")
    operation = segment("PR1", f3="02703ZZ^^I10", f5="20230302")
    discharge = adt("A03", *diagnoses, operation, sent="20230305", f45="20230305", f36="1", f7="1234567893^A")
    found = read(ADMIT + adt("A02", sent="20230302") + discharge)
    (stay,) = found.live(Visit)
    assert (stay.start, stay.end, stay.setting) == (date(2023, 3, 1), date(2023, 3, 5), "inpatient")
    assert (stay.diagnoses, stay.discharge_disposition, stay.npi) == (
        ("icd10cm:I214", "icd10cm:R079"),
        "01",
        "1234567893",
    )
    assert [(p.codes, p.visit_id) for p in found.live(Procedure)] == [(("icd10pcs:02703ZZ",), stay.record_id)]


@pytest.mark.parametrize(
    ("later", "ends"),
    [
        (adt("A08", sent="20230309"), [date(2023, 3, 5)]),
        (adt("A08", sent="20230309", f45="20230306"), [date(2023, 3, 6)]),
        (adt("A13", sent="20230305120000", f45="202303051045"), [None]),
        (adt("A13", sent="20230305120000") + adt("A03", sent="20230307"), [date(2023, 3, 7)]),
        (adt("A11", sent="20230306", f44="") + adt("A08", sent="20230307"), []),
    ],
    ids=["late update", "corrected date", "cancelled discharge", "discharged again", "cancelled admission"],
)
def test_what_follows_a_discharge(read, later, ends):
    assert [stay.end for stay in read(ADMIT + DISCHARGE + later).live(Visit)] == ends


def test_an_emergency_visit_that_becomes_a_stay(read):
    registered = adt("A04", sent="202303011400", f2="E")
    assert [visit.setting for visit in read(registered).live(Visit)] == ["emergency"]
    assert [v.setting for v in read(registered + adt("A06", sent="202303011900")).live(Visit)] == [
        "inpatient"
    ]


def test_a_pre_admission_is_no_visit(read):
    planned = segment("PR1", f3="45378^^C4", f5="20230301")
    found = read(adt("A05", planned, sent="20230201") + adt("A08", planned, sent="20230202", f2="P"))
    assert {event.type for event in found.events} == {"patient-described"}


def test_a_discharge_with_no_admission_date_and_no_visit_number_is_rejected(read):
    assert [r.field for r in read(adt("A03", sent="20230305", f19="", f44="")).rejects] == ["PV1-44"]


def policy(number="A1", **fields):
    return segment("IN1", **{"f4": "Acme Health", "f36": number, **fields})


@pytest.mark.parametrize(
    ("segments", "member"),
    [
        ([pid("A1^^^PLAN^MB~R7^^^OAK^MR")], "A1"),
        ([pid("R7^^^OAK^MR~1EG4^^^CMS^MC")], "1EG4"),
        ([pid("R7^^^OAK^MR~1EG4^^^CMS^MC"), policy(f17="SEL")], "A1"),
        ([pid(), policy()], "A1"),
        ([pid(born=""), policy()], None),
        ([pid(), policy(f17="SPO")], None),
        ([pid(), policy(f17="1", f16="ROWAN^PAT", f18="19480101")], None),
        ([pid(), policy(f17="1", f16="ROWAN^SAM", f18="19500314")], "A1"),
        ([pid(), policy(f17="SEL", f18="19480101")], None),
        ([pid(), policy(f17="CHD"), segment("IN2", f61="A1-03")], "A1-03"),
        ([pid("R7^^^OAK^MR~A1^^^PLAN^SN")], None),
        ([pid(), policy(), policy("Z9", f4="Other")], None),
        ([pid(), policy(), policy("Z9", f13="20221231")], "A1"),
    ],
)
def test_a_record_number_is_linked_only_to_the_patients_own_member_id(read, segments, member):
    found = read(hl7("ADT^A31", *segments))
    assert not found.rejects
    assert [(e.subject, e.authority, e.data.same_as) for e in found.of(IdentityLink)] == (
        [("R7", "OAK", member)] if member else []
    )


def test_naming_the_payer_settles_which_policy_is_ours(read):
    message = hl7("ADT^A31", pid(), policy("Z9", f4="Other"), policy())
    assert [link.same_as for link in read(message, payer="acme").facts(IdentityLink)] == ["A1"]


def test_a_member_number_alone_needs_no_link(read):
    assert {(e.subject, e.authority) for e in read(oru(patient=pid("A1^^^PLAN^MB"))).events} == {("A1", None)}


def test_merges_links_and_unlinks(read):
    (merge,) = read(hl7("ADT^A40", pid(), "MRG|R6")).of(IdentityLink)
    assert (merge.subject, merge.authority) == ("R6", "OAK")
    assert merge.data == IdentityLink(same_as="R7", same_as_authority="OAK", basis="merge")
    pair = pid(), pid("R6^^^OAK^MR")
    assert read(hl7("ADT^A24", *pair)).live(IdentityLink) == [merge.data]
    assert read(hl7("ADT^A24", *pair) + hl7("ADT^A37", *pair)).live(IdentityLink) == []


def test_each_patient_of_one_message_keeps_their_own_results(read):
    second = [pid("R8^^^OAK^MR"), segment("OBR", f3="F2", f7="20230611"), obx("9")]
    assert [(e.subject, e.data.value) for e in read(oru(obx("8"), *second)).of(Result)] == [
        ("R7", 8),
        ("R8", 9),
    ]


@pytest.mark.parametrize(
    ("content", "cause", "results"),
    [
        ("BHS|^~\\&|\r" + oru() + "BTS|2\r", "counts 2 messages, but holds 1", 1),
        ("FHS|^~\\&|\rBHS|^~\\&|\r" + oru(), "cut short", 1),
        (oru() + oru(obx("10.2")).partition("0.2")[0], "cut short", 1),
        (oru() + ADMIT.partition("PV1")[0], "cut short", 1),
        (oru(day="20230231") + oru(), "not a real date", 1),
        (oru(day="06/10/2023"), "not a real date", 0),
        (oru(patient=pid("")), "no record number", 0),
        (oru(sent=""), "which of two messages", 0),
    ],
)
def test_faults_are_named_and_good_messages_go_on(read, content, cause, results):
    found = read(content)
    assert len(found.rejects) == 1 and cause in found.rejects[0].cause
    assert len(found.facts(Result)) == results


def test_an_oversized_message_is_refused_alone(read):
    found = read(oru(obx("x" * (batches.MAX_MESSAGE_BYTES + 1), kind="TX")) + oru())
    assert [reject.cause for reject in found.rejects] == [batches.TOO_LARGE]
    assert len(found.facts(Result)) == 1


def test_a_deletion_that_cannot_find_its_result_is_rejected(read):
    assert [reject.field for reject in read(oru(obx("", "D"), day="")).rejects] == ["OBR-7"]
