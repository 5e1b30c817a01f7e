import json
import os
import zipfile

import pytest
from openpyxl import Workbook

from caretally.ingest.formats import reference_files
from caretally.ingest.reading import read_paths
from caretally_core.engine.facts import stored_fact, winner
from caretally_core.reference import imports
from caretally_core.reference.imports import content_of
from caretally_core.reference.loading import load_reference
from tests.reference.aids import fda_file, fda_row, parts, read, reference_from, written
from tests.support.material import SAMPLES, needs_samples

OID = "2.16.840.1.113883.3.999.1"
CPT = "http://www.ama-assn.org/go/cpt"
TUVA = f"concept_name,concept_oid,code,code_system\nMammography,{OID},0999T,hcpcs\n"
EXPANDED = {
    "resourceType": "ValueSet",
    "url": f"http://example.org/fhir/ValueSet/{OID}",
    "title": "Mammography",
    "version": "20240101",
    "expansion": {"contains": [{"display": "Group", "contains": [{"system": CPT, "code": "0999T"}]}]},
}
COMPOSED = {
    "resourceType": "ValueSet",
    "name": "Mammography",
    "compose": {
        "include": [{"system": CPT, "concept": [{"code": "0999T"}, {"code": "0998T"}]}],
        "exclude": [{"system": CPT, "concept": [{"code": "0998T"}]}],
    },
}
LAYOUTS = {
    "tuva": TUVA,
    "utf-16 and tabs": TUVA.replace(",", "\t").encode("utf-16"),
    "a title and semicolons": "Our sets\r\n\r\n" + TUVA.upper().replace(",", ";"),
    "hedis": "Value Set Name,Value Set OID,Value Set Version,Code,Definition,Code System,Code System OID\n"
    f'Mammography,{OID},2024,0999T,"Words, words",CPT,2.16.840.1.113883.6.12\n',
    "vsac text": f"Value Set Name|OID|Code|Description|Code System\nMammography|{OID}|0999T|Words|CPT\n",
    "vsac xml": '<ns0:RetrieveMultipleValueSetsResponse xmlns:ns0="urn:ihe:iti:svs:2008">'
    f'<ns0:DescribedValueSet ID="{OID}" displayName="Mammography"><ns0:ConceptList>'
    '<ns0:Concept code="0999T" codeSystem="2.16.840.1.113883.6.12"/>'
    "</ns0:ConceptList></ns0:DescribedValueSet></ns0:RetrieveMultipleValueSetsResponse>",
    "expansion": EXPANDED,
    "compose": COMPOSED,
    "bundle": {"resourceType": "Bundle", "entry": [{"resource": EXPANDED}, {"resource": COMPOSED}]},
    "ndjson": f"{json.dumps(EXPANDED)}\n{json.dumps(COMPOSED)}\n",
}


def codes_in(imported):
    return {
        (*s.into, system, code)
        for s in content_of(imported).sets
        for system in s.codes
        for code in s.codes[system]
    }


@pytest.mark.parametrize("layout", LAYOUTS)
def test_value_set_layouts(tmp_path, layout):
    (imported,), rejects = read(written(tmp_path, "anything", LAYOUTS[layout]))
    assert (codes_in(imported), rejects) == ({("mammography", "hcpcs", "0999T")}, [])


def test_a_workbook_of_one_set_with_its_name_above_the_codes(tmp_path):
    book = Workbook()
    about = [["Value Set Name", "Hospice Encounter"], ["Code System", "UBREV"], ["OID", OID]]
    listing = [*about, [], ["Code", "Description", "Code System"], [115, "Words", "UBREV"]]
    for sheet, rows in ((book.active, about), (book.create_sheet("Expansion List"), listing)):
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "set.xlsx")
    (imported,), rejects = read(tmp_path / "set.xlsx")
    assert (imported.name, codes_in(imported), rejects) == (OID, {("hospice", "revenue", "0115")}, [])


def test_a_total_is_passed_over_but_a_set_called_total_is_not(tmp_path):
    (imported,), rejects = read(
        written(tmp_path, "sets.csv", TUVA + "Total Colectomy,,44150,CPT\nTotal,2,,\n")
    )
    assert (("total_colectomy", "hcpcs", "44150") in codes_in(imported), rejects) == (True, [])


def test_a_damaged_code_is_rejected_and_the_rest_go_on(tmp_path):
    rows = ["Hospice,,4.28E+14,SNOMED CT", "Hospice,,,CPT", ",,99377,CPT", "Colonoscopy,,45.23,ICD-9-CM"]
    (imported,), rejects = read(written(tmp_path, "sets.csv", TUVA + "\n".join(rows)))
    assert [(r.place, r.field) for r in rejects] == [("3", "code"), ("4", "code"), ("5", "value set name")]
    assert codes_in(imported) == {("mammography", "hcpcs", "0999T"), ("colonoscopy", "icd9pcs", "4523")}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (COMPOSED | {"compose": {"include": [{"system": CPT, "filter": [{}]}]}}, "with its expansion"),
        (EXPANDED | {"expansion": EXPANDED["expansion"] | {"total": 900}}, "export all pages"),
        (EXPANDED | {"expansion": {"contains": 7}}, "valid list"),
        (json.dumps(EXPANDED)[:-9], "cut short"),
        ('{"resourceType": "ValueSet", "x": ' + "[" * 50_000, "nested too deeply"),
        (LAYOUTS["vsac xml"][:-9], "cut short"),
        ('<!DOCTYPE x [<!ENTITY a "b">]>' + LAYOUTS["vsac xml"], "DOCTYPE"),
        (TUVA.splitlines()[0], "no codes"),
        ('{"results": [{"product_ndc": "9', "cut short"),
        ("2031 Part C Performance Metrics Threshold for Star Assignments,\n", "1 to 5 stars"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_imported_whole_says_why(tmp_path, content, cause):
    found, (reject,) = read(written(tmp_path, "file", content))
    assert (found, cause in reject.cause) == ([], True)


def test_an_import_too_large_for_one_event_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(imports, "MAX_CONTENT_BYTES", 50)
    found, (reject,) = read(written(tmp_path, "sets.csv", TUVA))
    assert (found, "split the file" in reject.cause) == ([], True)


@pytest.mark.parametrize(
    "head",
    [
        "claim_id,person_id,dispensing_date,ndc_code,drug_name\n1,2,2023-01-01,3,x",
        "PATIENT,CODE,SYSTEM,DESCRIPTION,Value Set",
        "mrn,ndc,description",
        json.dumps({"resourceType": "Bundle", "entry": [EXPANDED, {"resourceType": "Patient"}]}),
        '<ClinicalDocument xmlns="urn:hl7-org:v3">',
    ],
)
def test_patients_data_is_left_to_other_readers(head):
    assert not reference_files.recognises(head.encode())


def test_the_later_copy_of_a_file_replaces_the_earlier_even_if_it_is_shorter(tmp_path):
    facts = []
    for second, content in enumerate((TUVA + f"Mammography,{OID},0998T,hcpcs\n", TUVA)):
        path = written(tmp_path, "sets.csv", content)
        os.utime(path, (second, second))
        facts.append(stored_fact(next(read_paths([path]))))
    assert facts[0].key == facts[1].key
    assert winner(*facts) == facts[1]


PRODUCTS = fda_file(
    fda_row(
        "99999-001", "ATORVASTATIN CALCIUM TRIHYDRATE; AMLODIPINE BESYLATE", "10; 5", "mg/1; mg/1", "Caduet"
    ),
    fda_row("99999-002", "TIMOLOL MALEATE", "6.8", "mg/mL", form="SOLUTION", route="OPHTHALMIC"),
    fda_row("99999-003", "LIRAGLUTIDE", "6", "mg/mL", "Saxenda", "liraglutide", "INJECTION", "SUBCUTANEOUS"),
    fda_row("99999-004", "", "", "", generic="exenatide", form="KIT", route=""),
    fda_row("99999-005", "INSULIN PORK", "6", "[hp_X]/mL"),
)


def test_the_fdas_zip_as_published(tmp_path):
    with zipfile.ZipFile(tmp_path / "ndctext.zip", "w") as archive:
        archive.writestr("product.txt", PRODUCTS)
        archive.writestr("package.txt", "PRODUCTID\tPRODUCTNDC\tNDCPACKAGECODE\nx\t99999-001\t99999-001-30\n")
    resolve = reference_from(tmp_path / "ndctext.zip").drugs.resolve
    drugs = [resolve(f"99999000{n}30", None, None) for n in range(1, 6)]
    assert parts(drugs[0]) == {"amlodipine": "5", "atorvastatin": "10"}
    assert [len(drug.classes) for drug in drugs] == [1, 0, 0, 2, 0]


OPEN_FDA = {
    "meta": {},
    "results": [
        {
            "product_ndc": "99999-001",
            "generic_name": "Rosuvastatin",
            "active_ingredients": [{"name": "ROSUVASTATIN CALCIUM", "strength": "20 mg/1"}],
            "route": ["ORAL"],
        }
    ],
}


@pytest.mark.parametrize(
    "content",
    [
        OPEN_FDA,
        "ndc,rxcui,rxnorm_description,fda_description\n99999000130,,,Crestor 20 mg\n",
        "Medication List Name,NDC Code,Generic Product Name,Route\nA,99999000130,rosuvastatin 20 mg,oral\n",
    ],
)
def test_other_lists_of_ndcs(tmp_path, content):
    resolve = reference_from(written(tmp_path, "drugs", content)).drugs.resolve
    assert parts(resolve("99999-001-90", None, None)) == {"rosuvastatin": "20"}


def test_rxnorms_concepts(tmp_path):
    line = "99999999|ENG||||||1||||{}|{}|99999999|{}||N|4096|\n"
    rows = line.format("RXNORM", "SCD", "pravastatin 80 MG Oral Tablet") + line.format(
        "MSH", "MH", "Some other term!" * 3
    )
    resolve = reference_from(written(tmp_path, "RXNCONSO.RRF", rows)).drugs.resolve
    assert parts(resolve(None, "99999999", None)) == {"pravastatin": "80"}


@needs_samples
def test_cms_cut_points_as_published():
    (path,) = (SAMPLES / "cms_stars").glob("2023*Part C Cut Points*")
    (imported,), rejects = read(path)
    assert (imported.name, rejects) == ("cms-2023-part-c-2022-10-04", [])
    assert load_reference([imported]).cut_points.lookup("breast_screening", 2023).thresholds == (
        43,
        62,
        70,
        77,
    )


@needs_samples
def test_no_sample_of_patients_data_passes_for_reference_data():
    files = [p for p in SAMPLES.rglob("*") if p.is_file() and p.parent.name not in ("reference", "cms_stars")]
    assert len(files) > 100
    assert [p.name for p in files if reference_files.recognises(p.read_bytes()[:65_536])] == []
