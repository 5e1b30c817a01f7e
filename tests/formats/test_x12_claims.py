import io
import json
import textwrap
from datetime import date
from decimal import Decimal

import pytest

from tests.formats.delivered import Delivered, standing
from tests.formats.x12_files import BILLER, INSTITUTIONAL, claim, dependent, interchange, parties
from tests.support.material import EXAMPLES

AWKWARD = json.loads((EXAMPLES / "awkward" / "expected.json").read_text())
PLAIN = interchange(parties() + claim())


@pytest.mark.parametrize("name", [name for name in AWKWARD if name.endswith(".837")])
def test_awkward_examples(name):
    events = Delivered(EXAMPLES / "awkward" / name).content
    assert [event.subject for event in events] == AWKWARD[name]["subjects"]
    assert {event.type for event in events} == {AWKWARD[name]["type"]}


def test_the_example_void_leaves_no_claim():
    assert standing(EXAMPLES / "awkward" / "claim_then_void.837") == []


def test_professional_claim():
    body = (
        "CLM*K1*130***11:B:1~HI*ABK:E11.9*ABF:I10~NM1*82*1*ASH*JO****XX*1999000027~"
        "SBR*S*01~NM1*IL*1*OTHER*PAT****MI*Z9~NM1*PR*2*OTHER~REF*F8*THEIRS~NM1*82*1~"
        "LX*1~SV1*HC:99213:25*95.00*UN*1~DTP*472*D8*20230610~HCP*02*80.5~"
        "LX*2~SV1*HC:83036*35*UN*2*81~DTP*472*RD8*20230611-20230612~NM1*82*1*ELM*AL****XX*1999000035~"
    )
    delivered = Delivered(interchange(parties() + body), "a.837")
    fact, (visit, test) = delivered.fact, delivered.fact.lines
    assert (delivered.events[0].subject, delivered.events[0].origin) == ("A1", "a.837:segment 12")
    assert (fact.claim_id, fact.billing_tin, fact.rendering_npi) == (
        f"{BILLER}/K1/20230610",
        "990000001",
        "1999000027",
    )
    assert (fact.start, fact.end, fact.diagnoses) == (date(2023, 6, 10), date(2023, 6, 12), ("E119", "I10"))
    assert (visit.code, visit.modifiers, visit.charged, visit.allowed) == (
        "99213",
        ("25",),
        95,
        Decimal("80.5"),
    )
    assert (test.units, test.place_of_service, test.rendering_npi) == (2, "81", "1999000035")


@pytest.mark.parametrize(("status", "discharged"), [("01", date(2023, 3, 5)), ("30", None)])
def test_institutional_claim(status, discharged):
    body = (
        f"CLM*H1*900***11:A:1~DTP*096*TM*1130~DTP*434*RD8*20230301-20230305~DTP*435*DT*202303011400~CL1*1*7*{status}~"
        "HI*ABJ:R079~HI*ABF:I10:::::::Y~HI*ABK:I214~HI*DR:64~HI*BBR:0210093:D8:20230302~HI*BE:80:::4~"
        "NM1*71*1*ASH*JO****XX*1999000027~LX*1~SV2*120**900*DA*4~"
    )
    fact = Delivered(interchange(parties() + body, INSTITUTIONAL)).fact
    assert (fact.claim_type, fact.bill_type, fact.drg, fact.facility_npi) == (
        "institutional",
        "111",
        "064",
        BILLER,
    )
    assert (fact.admitted_on, fact.discharged_on) == (date(2023, 3, 1), discharged)
    assert (fact.diagnoses, fact.procedures) == (("I214", "I10"), ("0210093",))
    assert (fact.lines[0].revenue_code, fact.lines[0].charged, fact.lines[0].units) == ("0120", 900, 4)


@pytest.mark.parametrize(("code", "day", "version"), [("25000", "20140610", 9), ("E119", "20230610", 10)])
def test_old_diagnosis_qualifier(code, day, version):
    assert (
        Delivered(interchange(parties() + claim(day=day).replace("ABK:E119", f"BK:{code}"))).fact.icd_version
        == version
    )


@pytest.mark.parametrize("width", [1, 7, 35, 80, 104, 105, 106])
def test_lines_wrapped_at_any_width(width):
    wrapped = "\r\n".join(PLAIN[start : start + width] for start in range(0, len(PLAIN), width))
    assert Delivered(wrapped).content == Delivered(PLAIN).content


@pytest.mark.parametrize(
    "written",
    [
        PLAIN.replace("~", "~\r\n"),
        PLAIN.replace("~", "\r"),
        textwrap.indent(PLAIN.replace("~", "~\n"), "  "),
        PLAIN.translate(str.maketrans("*:~", "\x1d\x1f\x1c")),
        PLAIN.replace(" ", ""),
        PLAIN.replace("*P*:~", "*P*>~"),
        PLAIN[:-1],
        PLAIN + "\x1a",
        PLAIN.encode("utf-16"),
    ],
)
def test_other_spellings_of_a_file(written):
    assert Delivered(written).content == Delivered(PLAIN).content


def test_a_file_longer_than_the_buffer():
    claims = "".join(claim(f"K{number}") for number in range(900))
    other = interchange(parties("A2") + claim()).translate(str.maketrans("*~", "|!"))
    events = Delivered(interchange(parties() + claims) + other).content
    assert [event.subject for event in events] == ["A1"] * 900 + ["A2"]


def test_dependents_are_not_their_subscriber_nor_each_other():
    body = parties() + claim("K1") + dependent("TED") + claim("K2") + dependent("Ned") + claim("K3")
    subjects = [event.subject for event in Delivered(interchange(body + parties("B1") + claim("K4"))).content]
    assert subjects == ["A1", "A1/20150101/TED", "A1/20150101/NED", "B1"]


def test_a_dependent_who_cannot_be_told_apart_is_rejected():
    delivered = Delivered(interchange(parties() + "HL*3*2*23*0~PAT*19~" + claim()))
    assert delivered.events == []
    assert "dependent" in delivered.cause


def test_a_subscriber_does_not_carry_over_to_the_next_level():
    delivered = Delivered(interchange(parties() + claim() + "HL*3*1*22*0~" + claim("K2")))
    assert len(delivered.events) == 1
    assert "no subscriber" in delivered.cause


def test_two_providers_may_use_one_claim_number():
    other = interchange(parties("A2", "1999000027") + claim())
    void = interchange(parties() + claim("K2", 8, "K1"))
    assert [fact.billing_npi for fact in standing(PLAIN, other, void)] == ["1999000027"]


def test_a_number_used_again_for_another_day_is_another_claim():
    assert len(standing(interchange(parties() + claim() + claim(day="20230701") + claim()))) == 2


@pytest.mark.parametrize(
    ("later", "codes"),
    [
        ([claim("K1", 7, code="99214")], ["99214"]),
        ([claim("K2", 7, "K1", "99214"), claim("K3", 7, "K1", "99215")], ["99215"]),
        ([claim("K2", 7, "K1", "99215"), claim("K3", 7, "K2", "99214")], ["99214"]),
        ([claim("K2", 7, "K1"), claim("K3", 8, "K2")], []),
        (["CLM*K2*95***11:B:8~REF*F8*K1~"], []),
        ([claim("K1", 5, code="36415")], ["99213", "36415"]),
        ([claim("K1", 7, "PAYER9", "99214")], ["99214"]),
        ([claim("K1", 8, "PAYER9")], []),
    ],
)
def test_amendments_sent_within_the_same_minute(later, codes):
    files = [interchange(parties() + body, number=number) for number, body in enumerate(later, 2)]
    assert [fact.lines[0].code for fact in standing(PLAIN, *files)] == codes


def test_a_claim_billed_afresh_after_its_void_stands():
    void = interchange(parties() + claim("K1", 8, "K1"), day="20230701")
    afresh = interchange(parties() + claim(code="99214"), day="20230702")
    assert [fact.lines[0].code for fact in standing(PLAIN, void, afresh)] == ["99214"]


def reply_of(delivered):
    (reply,) = delivered.replies
    return reply.content.replace("\n", "").split("~")


def test_acknowledgment_of_a_sound_file():
    isa, gs, *rest = reply_of(Delivered(PLAIN))
    assert len(isa) == 105
    assert [isa.split("*")[place].strip() for place in (6, 8)] == gs.split("*")[2:4] == ["PLAN", "OAK"]
    assert "~".join(rest) == (
        "ST*999*0001*005010X231A1~AK1*HC*1*005010X222A1~AK2*837*0001*005010X222A1~IK5*A~AK9*A*1*1*1~"
        "SE*6*0001~GE*1*1~IEA*1*000000001~"
    )


def test_a_bad_claim_is_rejected_alone_and_named_in_the_acknowledgment():
    delivered = Delivered(interchange(parties() + claim(day="20230231") + claim("K2")))
    assert [fact.claim_id for fact in delivered.facts] == [f"{BILLER}/K2/20230610"]
    assert delivered.problems == [("segment 16", "DTP03")]
    assert reply_of(delivered)[5:9] == ["IK3*DTP*14**8", "IK4*3**8", "IK5*E*5", "AK9*E*1*1*1"]


def test_a_wrong_segment_count_is_noted_but_loses_nothing():
    delivered = Delivered(PLAIN.replace("SE*15", "SE*99"))
    assert delivered.fact
    assert "IK5*E*4" in reply_of(delivered)


def test_a_file_cut_anywhere_is_reported_and_gives_no_partial_claim():
    whole = interchange(parties() + claim() + claim("K2") + "LX*2~SV1*HC:83036*35*UN*1~DTP*472*D8*20230611~")
    facts = Delivered(whole).facts
    for length in range(8, whole.index("IEA"), 3):
        delivered = Delivered(whole[:length])
        assert "cut short" in delivered.rejects[0].cause
        assert delivered.facts == facts[: len(delivered.facts)]
    assert {"IK5*R*2", "AK9*R*1*1*0*3"} <= set(reply_of(Delivered(whole[: whole.index("LX*2")])))


def test_an_endless_segment_is_refused():
    assert "over 16,384 characters" in Delivered(PLAIN[:200] + "X" * 200_000).rejects[0].cause


def test_other_transaction_sets():
    assert "only 837" in Delivered(PLAIN.replace("ST*837", "ST*835")).cause
    assert Delivered(interchange(parties() + claim(), "005010X224A2")).skipped == {"dental claims": 1}


@pytest.mark.parametrize("sent", [PLAIN, interchange(parties() + claim(day="20230231")), PLAIN[:300]])
def test_pyx12_finds_the_acknowledgment_valid(sent):
    document = pytest.importorskip("pyx12.x12n_document")
    params = pytest.importorskip("pyx12.params").params()
    reply = Delivered(sent).replies[0].content
    assert document.x12n_document(params, io.StringIO(reply), None, None)
    assert not document.x12n_document(params, io.StringIO(reply.replace("IK5*", "IK5*Q")), None, None)
