from collections import Counter
from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

import pytest
from pydantic import BeforeValidator, Field

from caretally.ingest.formats.base import InputFile
from caretally.ingest.formats.tables import program_inputs
from caretally.ingest.formats.tables.recognition import open_table
from caretally.ingest.reading import read_paths
from caretally_contracts import Attribution, Fill, IdentityLink, MedicationOrder, to_json
from caretally_contracts.base import Day, Id
from caretally_core.catalog.programs import input_tables
from caretally_core.model.inputs import InputRow
from tests.formats.delivered import Delivered, standing
from tests.support.material import EXAMPLES

OBSERVATION = "observation_id,person_id,observation_date,normalized_code,result,status\n"


def test_every_row_of_the_example_plan_is_read():
    assert Counter(item.type for item in read_paths([EXAMPLES / "maqip_2023" / "input"])) == {
        "chart-requested": 20,
        "chart-returned": 19,
        "member-enrolled": 113,
        "claim-coded": 256,
        "result-observed": 55,
        "attribution-changed": 114,
        "prescription-filled": 229,
        "practice-listed": 3,
        "provider-listed": 4,
    }


def test_eligibility():
    delivered = Delivered(
        "patient_id,gender,enrollment_start_date,payer_type,plan,medicare_status_code,social_security_number\n"
        "M1,F,2023-01-01,Medicare,Blue HMO,11,999887777\n"
    )
    span = delivered.fact
    assert (span.sex, span.line_of_business, span.product, span.esrd) == (
        "female",
        "medicare_advantage",
        "hmo",
        True,
    )
    assert (delivered.events[0].subject, delivered.events[0].authority) == ("M1", None)
    assert b"999887777" not in to_json(delivered.events[0])


def test_a_reject_names_the_files_own_columns():
    delivered = Delivered("Person ID,Enrollment Start Date,Enrollment End Date\nM1,2023-02-01,2023-01-01\n")
    assert (delivered.problems, delivered.cause) == (
        [("2", "Enrollment End Date")],
        "is before Enrollment Start Date",
    )


def test_further_roster_columns_are_kept_unless_private():
    provider = Delivered(
        "npi,practice_id,specialty,name,Panel Size,certified_on,SSN,birth_date\n"
        "1999000019,OAK,207R00000X,Jo Ash,12.0,3/14/2020,999887777,1970-01-01\n"
    ).fact
    assert provider.attributes == {"panel_size": "12", "certified_on": "2020-03-14"}


def test_a_chart_cannot_come_back_before_it_was_asked_for():
    header = "request_id,practice_id,person_id,requested_on,returned_on,complete\n"
    assert Delivered(header + "Q1,OAK,M1,2023-06-01,2023-06-02,no\n").facts[1].complete is False
    assert Delivered(header + "Q1,OAK,M1,2023-06-01,2023-05-02,\n").problems == [("2", "returned_on")]


@pytest.mark.parametrize("month", ["201605", "2016-05", "5/2016", "May 2016", "2016-05-31"])
def test_monthly_attribution(month):
    fact = Delivered(f"person_id,year_month,payer_attributed_provider\nM1,{month},1999000019\n").fact
    assert fact == Attribution(basis="payer_month", on=date(2016, 5, 1), npi="1999000019")


@pytest.mark.parametrize(
    ("content", "authority"),
    [
        ("person_id,mrn,authority\nM1,77,OAK\n", "OAK"),
        ("person_id,patient_id,data_source\nM1,77,emr\n", None),
    ],
)
def test_crosswalk(content, authority):
    (event,) = Delivered(content).content
    assert (event.subject, event.authority, event.data) == ("77", authority, IdentityLink(same_as="M1"))


@pytest.mark.parametrize(
    ("header", "lacking"),
    [
        ("person_id,patient_id,observation_id,normalized_code,result", "observation_date"),
        ("person_id,mrn,gender,birth_date,enrollment_end_date,payer_type", "enrollment_start_date"),
        ("claim_id,person_id,hcpcs_code,claim_end_date", "claim_start_date"),
        ("claim_id,person_id,frequency_code,ndc_code,days_supply,quantity", "dispensing_date"),
        ("npi,practice_id,name,start_date,end_date", "specialty"),
    ],
)
def test_a_table_that_lacks_a_column_is_not_taken_for_another(header, lacking):
    assert f"has no column {lacking}" in Delivered(header + "\n").cause


def test_blood_pressure_in_one_cell():
    reading = OBSERVATION + "O1,M1,2023-09-01,85354-9,128/78,\n"
    assert [(fact.codes, fact.value) for fact in Delivered(reading).facts] == [
        (("loinc:8480-6",), 128),
        (("loinc:8462-4",), 78),
    ]
    assert standing(reading, reading.replace("78,", "78,entered-in-error")) == []
    assert Delivered(OBSERVATION + "O1,M1,2023-09-01,79880-1,20/40,\n").fact.text == "20/40"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("7.2 %", (None, Decimal("7.2"), "%", None)),
        (">14", (">", 14, None, None)),
        ("None", (None, None, None, "None")),
    ],
)
def test_results(cell, expected):
    fact = Delivered(f"{OBSERVATION}O1,M1,2023-09-01,4548-4,{cell},\n").fact
    assert (fact.comparator, fact.value, fact.unit, fact.text) == expected


def test_rows_with_no_id_get_one_from_their_content():
    first = OBSERVATION + ",M1,2023-09-21,4548-4,7.0,\n,M2,2023-09-21,4548-4,7.0,\n"
    assert len(standing(first, OBSERVATION + ",M1,9/21/2023,4548-4,7,\n")) == 2


def test_lab_results():
    header = (
        "lab_result_id,person_id,collection_datetime,source_order_code,source_component_code,result,status\n"
    )
    final = header + "1,M1,2023-09-01 08:00,24323-8,2345-7,101.5,F\n"
    corrected = final.replace("101.5,F", "99,C")
    facts = standing(final, corrected, OBSERVATION + "1,M1,2023-09-01,4548-4,7,\n")
    assert [(fact.codes, fact.value) for fact in facts] == [(("loinc:4548-4",), 7), (("loinc:2345-7",), 99)]


def test_conditions():
    delivered = Delivered(
        "condition_id,person_id,recorded_date,onset_date,status,condition_type,source_code_type,source_code\n"
        "1,M1,2023-05-01,2010-01-01,active,problem,icd-10-cm,E11.9\n"
        "2,M1,2023-05-01,2010-01-01,active,encounter diagnosis,snomed-ct,44054006\n"
        "3,M1,2023-05-01,,provisional,problem,icd-10-cm,I10\n"
    )
    assert [(fact.codes, fact.start.year, fact.ongoing) for fact in delivered.facts] == [
        (("icd10cm:E119",), 2010, True),
        (("snomed:44054006",), 2023, False),
    ]
    assert delivered.skipped.total() == 1


def test_procedures_immunizations_encounters_and_medications():
    procedure = Delivered(
        "person_id,procedure_date,source_code_type,source_code,modifier_1\nM1,2023-05-01,cpt,19303,lt\n"
    )
    assert (procedure.fact.codes, procedure.fact.side) == (("hcpcs:19303",), "left")
    assert Delivered("person_id,occurrence_date,source_code\nM1,2023-05-01,8\n").fact.codes == ("cvx:08",)
    visit = Delivered(
        "encounter_id,person_id,encounter_start_date,encounter_type\nE1,M1,2023-05-01,acute inpatient\n"
    )
    assert visit.fact.setting == "inpatient"
    drugs = Delivered(
        "medication_id,person_id,dispensing_date,prescribing_date,rxnorm_code\n"
        "1,M1,,2023-05-01,617311\n2,M1,2023-05-02,2023-05-01,617311\n"
    )
    assert [type(fact) for fact in drugs.facts] == [MedicationOrder, Fill]


@pytest.mark.parametrize("only_required", [True, False])
def test_every_programs_input_table_is_told_from_all_others(tmp_path, only_required):
    found = {}
    for name, table in input_tables().items():
        titles = [
            title for title, field in table.model_fields.items() if field.is_required() or not only_required
        ]
        (tmp_path / name).write_text(",".join(titles) + "\n")
        found[name] = open_table(InputFile(tmp_path / name, name)).layout.name
    assert found
    assert found == {name: name for name in found}


class Survey(InputRow):
    TABLE: ClassVar[str] = "surveys"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "survey_month")

    person_id: Id
    survey_month: Day
    share: Annotated[Decimal, Field(ge=0, le=1)] | None = None
    score: Decimal | None = None
    answered: bool = True
    channel: Literal["by_mail", "none"] = "by_mail"
    topics: tuple[int, ...] = ()
    quarter: Annotated[int, BeforeValidator(lambda text: str(text).lstrip("Q"))] = 1


def test_an_input_table_is_parsed_by_its_fields_types(monkeypatch):
    monkeypatch.setattr(program_inputs, "layouts", lambda: [program_inputs.layout_of(Survey)])
    delivered = Delivered(
        "Member ID;Survey Month;Share;Score;Answered;Channel;Topics;Quarter\n"
        "77.0;202305;85%;1,5;N;None;1|2;Q2\nM2;202305;2;;;By Mail;\nM3;202305;;85%;;;\n"
    )
    row = Survey.model_validate(delivered.facts[0].values)
    assert (delivered.events[0].subject, row.survey_month, row.share) == (
        "77",
        date(2023, 5, 1),
        Decimal("0.85"),
    )
    assert (row.score, row.answered, row.channel, row.topics) == (Decimal("1.5"), False, "none", (1, 2))
    assert row.quarter == 2
    assert delivered.problems == [("3", "Share"), ("4", "Score")]


def test_synthea_coverage(tmp_path):
    (tmp_path / "payers.csv").write_text("Id,NAME\np1,Medicare\np2,NO_INSURANCE\n")
    (tmp_path / "spans.csv").write_text(
        "PATIENT,START_YEAR,END_YEAR,PAYER\nP,2019,2020,p1\nP,2021,2021,p2\n"
        "P,2022-01-01T02:00:00Z,2023-01-01T02:00:00Z,p3\n"
    )
    assert [
        (span.start, span.end, span.line_of_business) for span in Delivered(tmp_path / "spans.csv").facts
    ] == [
        (date(2019, 1, 1), date(2020, 12, 31), "medicare_advantage"),
        (date(2022, 1, 1), date(2022, 12, 31), "commercial"),
    ]


def test_a_synthea_check_up_names_the_patients_pcp():
    visit, choice, emergency = Delivered(
        "Id,START,STOP,PATIENT,ORGANIZATION,PROVIDER,ENCOUNTERCLASS,CODE\n"
        "E1,2023-05-01T10:00:00Z,2023-05-01T10:15:00Z,P,O1,D1,wellness,162673000\n"
        "E2,2023-06-01T10:00:00Z,2023-06-01T11:00:00Z,P,O2,D2,emergency,50849002\n"
    ).facts
    assert (visit.setting, visit.codes, emergency.setting) == (
        "outpatient",
        ("snomed:162673000",),
        "emergency",
    )
    assert choice == Attribution(on=date(2023, 5, 1), npi="D1", practice_id="O1")


def test_a_total_under_syntheas_patients_is_no_patient():
    header = "Id,BIRTHDATE,DEATHDATE,SSN,FIRST,LAST,RACE,GENDER"
    delivered = Delivered(f"{header}\nP,1950-03-14,,,Sam,Rowan,,F\nTotal,,,,,,,\n")
    assert [event.subject for event in delivered.content] == ["P"]
