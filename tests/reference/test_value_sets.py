import pytest

from benchmarks.value_set_recall import trials
from caretally_contracts import ReferenceImport
from caretally_core.reference import sets, shipped
from caretally_core.reference.code_lists import CodeLists, expand
from caretally_core.reference.imports import ImportContent, ImportedSet, check_import, make_import
from caretally_core.reference.loading import load_reference
from caretally_core.reference.set_titles import starter_names
from caretally_core.reference.sets import SYSTEMS, ValueSetLibrary, starter_definitions
from tests.support.material import SAMPLES, needs_samples


def holds(name, coding, reference=None):
    system, _, code = coding.partition(":")
    return name in (reference or load_reference()).value_sets.containing(system)[code]


@pytest.mark.parametrize(
    ("tokens", "inside", "outside"),
    [
        ("99202..99205", "99202 99204 99205", "99201 99206 9920F 992020"),
        ("30000..31000", "30440", "3044F"),
        ("3074F..3080F", "3074F 3080F", "30750 3081F"),
        ("I60..I63*", "I60 I6389", "I59 I64"),
        ("E11* -E1100", "E11 E119 e11.01", "E1100 E10"),
        ("S72???[ABC]", "S72001A S7290XC", "S72001D S72001 S72001AA"),
    ],
)
def test_notation(tokens, inside, outside):
    lists = CodeLists("icd10cm")
    lists.add(0, tokens.split())
    assert [code for code in f"{inside} {outside}".split() if lists.holding(code)] == inside.split()


@pytest.mark.parametrize("token", ["99205..99202", "A10..B10", "100..1000", "00000..99999"])
def test_a_faulty_run_is_refused(token):
    with pytest.raises(ValueError, match="not a run"):
        list(expand(token))


def test_one_lists_exception_leaves_other_lists_alone():
    lists = CodeLists("icd10cm")
    lists.add(0, ["E11*", "-E119"])
    lists.add(1, ["E119"])
    assert lists.holding("E119") == {1}


@pytest.mark.parametrize(
    ("name", "inside", "outside"),
    [
        (
            "diabetes",
            "icd10cm:e11.9 icd10cm:O24011 icd9cm:250.00",
            "icd10cm:O24410 icd10cm:E099 icd10cm:R7303",
        ),
        ("hypertension", "icd10cm:I10 snomed:59621000", "icd10cm:I150 icd10cm:R030"),
        ("fracture", "icd10cm:S72001A icd10cm:S129XXA icd10cm:S62101B", "icd10cm:S72001D icd10cm:S72001S"),
        # Finger, thumb, toes, skull and pathological fractures.
        ("fracture", "", "icd10cm:S62600A icd10cm:S62501A icd10cm:S92401A icd10cm:S92911A icd10cm:S020XXA"),
        ("fracture", "", "icd10cm:M84451A icd10cm:M8000XA icd10cm:M84344A"),
        ("mammography", "hcpcs:77067 loinc:24606-6", "hcpcs:76641 hcpcs:77049"),
        ("left_mastectomy", "icd10cm:Z9012 icd10pcs:0HTU0ZZ", "icd10cm:Z9011 icd10pcs:0HBU0ZZ"),
        ("unilateral_mastectomy", "hcpcs:19303", "hcpcs:19301"),
        ("total_colectomy", "hcpcs:44150", "hcpcs:44140 snomed:43075005"),
        ("colonoscopy", "hcpcs:45391 icd9pcs:45.23", "icd9cm:4523 hcpcs:45330"),
        ("colorectal_cancer", "icd10cm:C187 icd10cm:Z85038", "icd10cm:Z800 icd10cm:Z1211 icd10cm:D126"),
        ("hospice", "revenue:651 bill_type:0813 hcpcs:Q5003", "hcpcs:Q5001 icd10cm:Z515"),
        ("esrd", "icd10cm:N186", "icd10cm:N184"),
        ("myocardial_infarction", "icd10cm:I214 icd9cm:41071", "icd10cm:I252 icd9cm:41072"),
        ("inpatient_stay", "bill_type:111 revenue:120", "bill_type:131 bill_type:121 revenue:0450"),
        ("nonacute_inpatient_stay", "bill_type:211 revenue:22", "revenue:0551 bill_type:329"),
        ("transfer_disposition", "disposition:2", "disposition:01 disposition:20"),
        ("potentially_planned_procedure", "icd10pcs:0SRC0J9", "icd10pcs:5A1955Z"),
        ("acute_condition", "icd10cm:A419 icd10cm:I5023 icd10cm:S72001A", "icd10cm:M1711 icd10cm:Z5111"),
    ],
)
def test_near_misses(name, inside, outside):
    assert [code for code in f"{inside} {outside}".split() if holds(name, code)] == inside.split()


MANUALS = {
    ("fobt", "hcpcs"): "82270 82274 G0328",
    ("flexible_sigmoidoscopy", "hcpcs"): "45330 45331 45332 45333 45334 45335 45337 45338 45339 45340 45341 "
    "45342 45345 45346 45347 45349 45350",
    ("flexible_sigmoidoscopy", "icd9pcs"): "45.24",
    ("colonoscopy", "hcpcs"): "44388 44394 44397 44401 44408 45355 45378 45391 45393 45398 G0105 G0121",
    ("colonoscopy", "icd9pcs"): "45.22 45.23 45.25 45.42 45.43",
    ("ct_colonography", "hcpcs"): "74261 74262 74263",
    ("stool_dna", "hcpcs"): "81528 G0464",
    ("retinal_exam_reported", "hcpcs"): "2022F 2023F 2024F 2025F 2026F 2033F",
    ("retinal_prior_year_negative", "hcpcs"): "3072F",
    ("urine_acr_test", "loinc"): "13705-9 14958-3 14959-1 32294-1 9318-7",
    ("egfr_test", "loinc"): "33914-3 48642-3 48643-1 50044-7 50210-4 50384-7 62238-1 69405-9 70969-1 76633-7 "
    "77147-7 88293-6 88294-4",
}


@pytest.mark.parametrize(("name", "system"), MANUALS)
def test_the_manuals_codes_are_in(name, system):
    assert [code for code in MANUALS[name, system].split() if not holds(name, f"{system}:{code}")] == []


def luhn(code):
    digits = map(int, reversed(code.replace("-", "")))
    return sum(sum(divmod(digit * (1 + place % 2), 10)) for place, digit in enumerate(digits)) % 10 == 0


def verhoeff(code):
    """The digits, each permuted once more than the last, multiply to 0 in the dihedral group of order 10."""
    check = 0
    for place, digit in enumerate(map(int, reversed(code))):
        for _ in range(place % 8):
            digit = (1, 5, 7, 6, 2, 8, 3, 0, 9, 4)[digit]
        check = (check + (digit if check < 5 else -digit)) % 5 + 5 * ((check < 5) != (digit < 5))
    return check == 0


@pytest.mark.parametrize(
    ("system", "is_sound", "typo"), [("loinc", luhn, "4548-5"), ("snomed", verhoeff, "44054060")]
)
def test_check_digits(system, is_sound, typo):
    assert not is_sound(typo)
    codes = [(each.name, code) for each in starter_definitions() for code in each.codes.get(system, ())]
    assert [entry for entry in codes if not is_sound(entry[1])] == []


def test_every_set_has_a_version_a_source_and_sound_notation():
    assert [each.name for each in starter_definitions() if not (each.version and each.source)] == []
    assert [ValueSetLibrary().containing(system)["?"] for system in SYSTEMS] == [()] * len(SYSTEMS)


def test_titles_lead_to_sets_that_exist():
    assert shipped.read_text_yaml(shipped.FOLDER / "set_titles.yaml").keys() <= starter_names()


def test_a_feed_of_endless_codes_and_systems_does_not_fill_memory(monkeypatch):
    monkeypatch.setattr(sets, "REMEMBERED_CODES", 10)
    library = ValueSetLibrary()
    assert all("diabetes" in library.containing("icd10cm")[f"E11{n}"] for n in range(100))
    assert len(library.containing("icd10cm")) <= 10
    assert library.containing("one") is library.containing("another")


def imported(codes, into="esrd", replace=False, name="mine"):
    listed = ImportedSet(title="Theirs", into=[into], codes={"icd10cm": codes})
    return make_import(name, ImportContent(sets=[listed], replace=replace))


def test_an_import_extends_a_set_and_those_that_include_it():
    reference = load_reference([imported(["X99"])])
    assert holds("esrd", "icd10cm:N186", reference)
    assert holds("chronic_kidney_disease", "icd10cm:X99", reference)
    assert not holds("esrd", "icd10cm:X99")


def test_replacing_sets_aside_the_starter_codes_but_not_other_imports():
    reference = load_reference([imported(["X99"], replace=True), imported(["X98"], name="more")])
    codes = ["icd10cm:X99", "icd10cm:X98", "icd10cm:N186", "snomed:46177005"]
    assert [holds("esrd", code, reference) for code in codes] == [True, True, False, False]


def test_imported_codes_are_never_patterns():
    assert not holds("esrd", "icd10cm:A10", load_reference([imported(["*", "A10..A11", "["])]))


def test_the_version_follows_content_and_not_order():
    one, two = imported(["X99"]), imported(["X98"], name="more")
    both = load_reference([one, two])
    assert load_reference([two, imported(["X99"])]) is both
    assert len({both.version, load_reference([one]).version, load_reference().version}) == 3


@pytest.mark.parametrize("category", ["value_sets", "drugs", "cut_points"])
@pytest.mark.parametrize("content", [None, {}, {"sets": 1}, [{"measure": "x"}]])
def test_a_malformed_import_is_named_and_stops_nothing(category, content):
    broken = ReferenceImport(category=category, name="broken", version="1", content=content)
    with pytest.raises(ValueError, match=r"content|cut points"):
        check_import(broken)
    reference = load_reference([broken])
    assert holds("esrd", "icd10cm:N186", reference)
    assert reference.drugs.resolve(None, None, "Lipitor").classes == {"statin"}
    assert reference.cut_points.lookup("breast_screening", 2023).thresholds == (43, 62, 70, 77)


def test_another_package_adds_sets_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "mine.yaml").write_text("version: 1\nsource: Ours\nsets:\n  gout:\n    icd10cm: M10*\n")
    (tmp_path / "gout_sets.py").write_text(
        "import pathlib\nFILE = pathlib.Path(__file__).with_name('mine.yaml')"
    )
    (info := tmp_path / "gout_sets-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: gout-sets\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[caretally.value_sets]\ngout = gout_sets:FILE\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sets, "value_set_files", shipped.value_set_files.__wrapped__)
    monkeypatch.setattr(sets, "starter_definitions", starter_definitions.__wrapped__)
    assert "gout" in ValueSetLibrary().containing("icd10cm")["M109"]


@needs_samples
def test_every_code_of_tuvas_that_we_lack_is_a_known_difference():
    tried = list(trials(SAMPLES / "reference" / "quality_measures__value_sets.csv"))
    left_to_an_import = {
        ("advanced_illness", "snomed"),
        ("acute_inpatient_visit", "snomed"),
        ("organ_transplant", "snomed"),
        ("dementia_drug", "ndc"),
    }
    missed = {trial.code for trial in tried if not trial.found and trial[:2] not in left_to_an_import}
    pathological = {code for code in missed if code.startswith("M80")}
    filed_as_diagnoses = {"8542", "8544", "8546", "8548"}
    assert len(tried) > 10_000
    assert missed - pathological - filed_as_diagnoses == {"G2098", "G2106", "G9899", "3046F", "3095F"}
