from datetime import date
from decimal import Decimal

import pytest

from caretally.ingest.formats.ccda import document
from caretally_contracts import (
    Condition,
    Fill,
    IdentityLink,
    Immunization,
    MedicationOrder,
    Patient,
    Procedure,
    Result,
    Visit,
)
from tests.formats.clinical_feeds import ccda, cda_code, cda_result, read_content, section, statement

RESULTS, PROBLEMS = "30954-2", "11450-4"
WHEN = '<effectiveTime value="20230610"/>'
NEGATED = 'moodCode="EVN" negationInd="true"'


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_content(tmp_path, content, **options)


def related(*statements):
    return "".join(f'<entryRelationship typeCode="SUBJ">{one}</entryRelationship>' for one in statements)


def problem(time='<low value="20190401"/>', **options):
    value = f'<value xsi:type="CD" nullFlavor="OTH"><translation {cda_code("icd10cm", "E11.9")}/></value>'
    return statement("observation", 4, f"<effectiveTime>{time}</effectiveTime>", value, **options)


def concern(*problems, status="active"):
    return section(PROBLEMS, statement("act", 3, related(*problems), status=status))


def given(template, code, **options):
    material = f"<manufacturedMaterial><code {code}/></manufacturedMaterial>"
    material = f"<manufacturedProduct>{material}</manufacturedProduct>"
    return statement(
        "substanceAdministration", template, WHEN, f"<consumable>{material}</consumable>", **options
    )


def colonoscopy(**options):
    return statement("procedure", 14, f"<code {cda_code('cpt', '45378')}/>", WHEN, **options)


def test_a_result_and_its_patient(read):
    found = read(ccda(section(RESULTS, cda_result())))
    (event,) = found.of(Result)
    assert (event.subject, event.authority, event.origin) == ("R7", "1.2.3.4", "feed line 8")
    assert (event.data.start, event.data.codes, event.data.value) == (
        date(2023, 6, 10),
        ("loinc:4548-4",),
        Decimal("7.1"),
    )
    assert found.facts(Patient) == [
        Patient(birth_date=date(1950, 3, 14), sex="female", first_name="Sam", last_name="Rowan")
    ]


def test_vitals_share_an_id_and_take_their_organizers_time(read):
    readings = [("8480-6", 142), ("8462-4", 82), ("8480-6", 128)]
    parts = (
        f"""<component>{cda_result(f'<value value="{v}"/>', code, day="")}</component>"""
        for code, v in readings
    )
    found = read(ccda(section("8716-3", statement("organizer", 26, WHEN, *parts)))).live(Result)
    assert sorted((r.value, r.start) for r in found) == [
        (value, date(2023, 6, 10)) for value in (82, 128, 142)
    ]


@pytest.mark.parametrize(
    ("value", "answer"),
    [
        ('<value xsi:type="PQ" nullFlavor="NA"/>', (None, None, ())),
        ('<value xsi:type="PQ" nullFlavor="OTH"><translation value="7"/></value>', (7, None, ())),
        (
            '<value xsi:type="IVL_PQ"><low value="14" inclusive="false"/><high nullFlavor="PINF"/></value>',
            (14, ">", ()),
        ),
        ('<value xsi:type="ST">&lt;4</value>', (4, "<", ())),
        (f'<value xsi:type="CD" {cda_code("snomed", "260385009")}/>', (None, None, ("snomed:260385009",))),
    ],
)
def test_values(read, value, answer):
    (result,) = read(ccda(section(RESULTS, cda_result(value)))).facts(Result)
    assert (result.value, result.comparator, result.value_codes) == answer


@pytest.mark.parametrize(
    ("listing", "end", "ongoing"),
    [
        (concern(problem()), None, True),
        (concern(problem(), status="completed"), None, False),
        (concern(problem('<low value="20190401"/><high nullFlavor="UNK"/>')), None, False),
        (concern(problem('<low value="20190401"/><high value="2020"/>')), date(2020, 12, 31), True),
    ],
)
def test_problems(read, listing, end, ongoing):
    (found,) = read(ccda(listing)).facts(Condition)
    assert (found.codes, found.start, found.end, found.ongoing) == (
        ("icd10cm:E119",),
        date(2019, 4, 1),
        end,
        ongoing,
    )


def test_a_visit_told_in_the_header_and_the_body_is_one_visit(read):
    times = '<effectiveTime><low value="202303011400"/><high value="20230305"/></effectiveTime>'
    header = (
        f'<componentOf><encompassingEncounter><id root="1.2.3" extension="e1"/>'
        f"<code {cda_code('class', 'IMP')}/>"
        f'{times}<dischargeDispositionCode code="01"/></encompassingEncounter></componentOf>'
    )
    diagnoses = related(statement("act", 80, related(problem())))
    entry = statement("encounter", 49, f"<code {cda_code('cpt', '99223')}/>", times, diagnoses)
    (stay,) = read(ccda(section("46240-8", entry), header=header)).facts(Visit)
    assert (stay.setting, stay.end, stay.discharge_disposition) == ("inpatient", date(2023, 3, 5), "01")
    assert (stay.codes, stay.diagnoses) == (("hcpcs:99223",), ("icd10cm:E119",))


def test_procedures_vaccines_and_medications(read):
    side = f"<targetSiteCode {cda_code('snomed', '80248007')}/>"
    mastectomy = statement("procedure", 14, f"<code {cda_code('cpt', '19303')}/>", WHEN, side)
    found = read(
        ccda(
            section("47519-4", mastectomy),
            section("11369-6", given(52, cda_code("cvx", "140"))),
            section("10160-0", given(16, 'code="861007" codeSystem="2.16.840.1.113883.6.88"')),
        )
    )
    assert [(p.codes, p.side) for p in found.facts(Procedure)] == [(("hcpcs:19303",), "left")]
    assert [vaccine.codes for vaccine in found.facts(Immunization)] == [("cvx:140",)]
    assert ([order.codes for order in found.facts(MedicationOrder)], found.facts(Fill)) == (
        [("rxnorm:861007",)],
        [],
    )


@pytest.mark.parametrize(
    "unused",
    [
        section("47519-4", colonoscopy(attributes=NEGATED)),
        section("47519-4", colonoscopy(attributes='moodCode="INT"')),
        section("47519-4", colonoscopy(status="active")),
        section("11369-6", given(52, cda_code("cvx", "140"), attributes=NEGATED)),
        section("11369-6", given(52, 'nullFlavor="UNK"')),
        concern(problem(attributes=NEGATED)),
        section("10157-6", problem()),
        section(RESULTS, cda_result(day="")),
    ],
)
def test_what_is_negated_planned_or_unknown_is_skipped(read, unused):
    found = read(ccda(unused))
    assert ([e.type for e in found.events], found.rejects, sum(found.skipped.values())) == (
        ["patient-described"],
        [],
        1,
    )


def test_a_later_document_corrects_or_nullifies_and_another_patients_does_not(read):
    def after(result, **options):
        found = read(ccda(section(RESULTS, cda_result())))
        found.events += read(ccda(section(RESULTS, result), written="20230701", **options)).events
        return sorted(str(result.value) for result in found.live(Result))

    assert after(cda_result('<value value="7"/>')) == ["7"]
    assert after(cda_result(status="nullified")) == []
    assert after(cda_result('<value value="7"/>'), record="R8") == ["7", "7.1"]


@pytest.mark.parametrize(
    ("role", "own_id", "born", "linked"),
    [
        ("SELF", "A1", "19500314", ["A1"]),
        ("FAMDEP", "A1", "19500314", []),
        ("FAMDEP", "A1-02", "19500314", ["A1-02"]),
        ("SELF", "A1", "19480101", []),
    ],
)
def test_the_payers_section_links_only_the_patients_own_id(read, role, own_id, born, linked):
    parties = (
        f'<participant typeCode="COV"><participantRole><id root="1.9" extension="{own_id}"/>'
        f'<code code="{role}"/>'
        f'<playingEntity><sdtc:birthTime value="{born}"/></playingEntity></participantRole></participant>'
        '<participant typeCode="HLD"><participantRole><id extension="A1"/></participantRole></participant>'
    )
    payers = section("48768-6", statement("act", 60, related(statement("act", 61, parties))))
    assert [link.same_as for link in read(ccda(payers)).facts(IdentityLink)] == linked


@pytest.mark.parametrize(
    ("declared", "encoding", "family"),
    [
        ("ISO-8859-2", "iso8859-2", "Wałęsa"),
        ("UTF-16", "utf-16", "Muñoz"),
        ("UTF-16", "utf-8", "Muñoz"),
        ("UTF-8", "cp1252", "Muñoz"),
    ],
)
def test_encodings(read, declared, encoding, family):
    content = "\n" + ccda(family=family).replace("?>", f' encoding="{declared}"?>')
    assert read(content.encode(encoding)).facts(Patient)[0].last_name == family


def test_no_entity_is_expanded_or_fetched(read, tmp_path):
    outside = tmp_path / "outside.txt"
    outside.write_text("Outside")
    for definition in ('"Inside"', f'SYSTEM "{outside.as_uri()}"'):
        doctype = f"?><!DOCTYPE ClinicalDocument [<!ENTITY name {definition}>]>"
        found = read(ccda(family="&name;").replace("?>", doctype))
        assert not found.events and "DOCTYPE" in found.rejects[0].cause


WHOLE = ccda(section(RESULTS, cda_result()))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (WHOLE[:-30], "cut short"),
        (WHOLE.replace("</section>", ""), "not well-formed"),
        (ccda("<a>" * 300 + "</a>" * 300), "nested more than 200"),
        (ccda(f'<a b="{"x" * 5_000_000}"/>'), "over the limit of 4 MB"),
        (WHOLE.replace("<id ", '<id nullFlavor="NI" '), "no record number"),
    ],
    ids=range(5),
)
def test_a_faulty_document_gives_nothing_but_its_cause(read, content, cause):
    found = read(content)
    assert not found.events and [cause in reject.cause for reject in found.rejects] == [True]


def test_only_one_entry_is_held_at_a_time(read, monkeypatch):
    monkeypatch.setattr(document, "MAX_ELEMENTS", 60)
    assert len(read(ccda(section(RESULTS, *[cda_result()] * 200))).facts(Result)) == 200
    assert "over the limit" in read(ccda(section(RESULTS, cda_result("<a/>" * 60)))).rejects[0].cause


def test_a_result_whose_value_is_unknown_does_not_count(read):
    found = read(ccda(section(RESULTS, cda_result('<value xsi:type="CD" nullFlavor="UNK"/>', "24606-6"))))
    assert (found.facts(Result), found.skipped) == ([], {"C-CDA results whose value is not known": 1})


def test_an_observation_with_no_template_in_a_section_with_no_code_is_a_result(read):
    bare = cda_result().replace("templateId", "unknown")
    assert [str(result.value) for result in read(ccda(section("", bare))).facts(Result)] == ["7.1"]
