import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretally_core.reference.drugs.names import drug_named
from caretally_core.reference.drugs.resolver import starter_listing
from caretally_core.reference.drugs.vocabulary import vocabulary
from caretally_core.reference.imports import ImportContent, ImportedSet, make_import
from caretally_core.reference.loading import load_reference
from tests.reference.aids import parts

resolve = load_reference().drugs.resolve


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("atorvastatin 40 mg oral tablet", {"atorvastatin": "40"}),
        ("ATORVASTATIN CALCIUM40MG TAB", {"atorvastatin": "40"}),
        ("Lipitor 20", {"atorvastatin": "20"}),
        ("atorvastatin 40 tablet", {"atorvastatin": "40"}),
        ("atorvastatin 20 mg 90 tablets", {"atorvastatin": "20"}),
        ("atorvastatin 20 mg #90", {"atorvastatin": "20"}),
        ("Lipitor, take 1 tablet daily, qty: 30", {"atorvastatin": None}),
        ("Lipitor 1 tab daily", {"atorvastatin": None}),
        ("atorvastatin #30", {"atorvastatin": None}),
        ("atorvastatin, 90 day supply", {"atorvastatin": None}),
        ("10 mg Crestor (rosuvastatin)", {"rosuvastatin": "10"}),
        ("24 HR fluvastatin 80 MG Extended Release Oral Tablet [Lescol]", {"fluvastatin": "80"}),
        ("simvastatin 40 mg/5 mL", {"simvastatin": "8"}),
        ("metformin HCl ER 1,000 mg", {"metformin": "1000"}),
        ("ramipril 2,5 mg", {"ramipril": "2.5"}),
        ("Synthroid 100", {"levothyroxine": None}),
        ("levothyroxine 50 mcg", {"levothyroxine": "0.05"}),
        ("72 HR fentanyl 0.025 MG/HR Transdermal System", {"fentanyl": None}),
        (
            "amlodipine 10 MG / atorvastatin 20 MG Oral Tablet [Caduet]",
            {"amlodipine": "10", "atorvastatin": "20"},
        ),
        ("amlodipine-atorvastatin 10 mg-80 mg", {"amlodipine": "10", "atorvastatin": "80"}),
        ("Caduet 5/10", {"amlodipine": "5", "atorvastatin": "10"}),
        ("Vytorin 10-40 MG", {"ezetimibe": "10", "simvastatin": "40"}),
        ("simvastatin/ezetimibe 10/40 mg", {"ezetimibe": "10", "simvastatin": "40"}),
        ("ezetimibe/simvastatin 20 mg", {"ezetimibe": None, "simvastatin": None}),
        ("LISINOP/HCTZ TAB 20-12.5MG", {"lisinopril": "20", "hydrochlorothiazide": "12.5"}),
        ("Diovan HCT 160/25 mg", {"valsartan": "160", "hydrochlorothiazide": "25"}),
        ("Entresto 24-26 mg", {"sacubitril": "24", "valsartan": "26"}),
        ("Alendronic acid 70 MG", {"alendronate": "70"}),
        ("Lantus SoloStar insulin 100 unit/mL", {"insulin glargine": None}),
    ],
)
def test_ingredients_and_strengths(name, expected):
    assert parts(drug_named(name)) == expected


@pytest.mark.parametrize(
    ("drug_class", "inside", "outside"),
    [
        ("statin", "Livalo|cerivastatin", "nystatin|Zetia"),
        ("ras_antagonist", "Tekturna|losartan potassium", "enalaprilat|amlodipine"),
        ("ace_or_arb", "Hyzaar", "aliskiren"),
        ("diabetes_adherence", "Ozempic auto-injector|Victoza|Mounjaro", "Wegovy|Saxenda|Zepbound|acarbose"),
        ("diabetes_drug", "acarbose|Humalog", "semaglutide (weight loss)|glucagon|Inpefa|test strips"),
        ("insulin", "insulin|Soliqua|insulin glargine prefilled syringe", "BD insulin syringe|insulin pump"),
        (
            "beta_blocker",
            "timolol 10 mg tablet",
            "timolol ophthalmic|timolol 0.5%|Cosopt|labetalol injection",
        ),
        (
            "antibiotic",
            "Z-Pak|ceftriaxone injection",
            "erythromycin eye ointment|clindamycin gel|ofloxacin otic",
        ),
        (
            "opioid",
            "Norco|Butrans|APAP/COD #3|Talwin pentazocine naloxone",
            "Suboxone|Ionsys|morphine injection",
        ),
        ("opioid", "Belbuca", "promethazine with codeine|buprenorphine 8 mg sublingual|apomorphine"),
        ("corticosteroid", "Medrol|prednisone", "Depo-Medrol|hydrocortisone 1% cream|prednisolone ophth"),
        (
            "asthma_controller",
            "Advair|Singulair",
            "Flonase|fluticasone nasal inhaler|budesonide 3 mg capsule",
        ),
        ("osteoporosis_drug", "Prolia|Fosamax Plus D", "Xgeva|Zometa"),
        ("antidepressant", "Wellbutrin XL", "Zyban|Contrave|doxepin cream"),
        ("clomiphene", "Clomid", "clomipramine"),
    ],
)
def test_look_alikes_are_known_but_have_no_class(drug_class, inside, outside):
    names = f"{inside}|{outside}".split("|")
    assert [name for name in names if drug_class in drug_named(name).classes] == inside.split("|")


@pytest.mark.parametrize(
    "name", ["", "statin", "cod liver oil", "sodium 10 mg", "hydro", "unknown drug 20 mg"]
)
def test_what_names_no_drug_is_unclassified(name):
    assert resolve(None, None, name) is None


def test_every_brand_stands_for_listed_ingredients():
    hints = {"weight", "oncology", "smoking", "iontophoretic", "insulin", "acid", "ethinyl", "estradiol"}
    for brand, meaning in vocabulary().brands.items():
        drug = drug_named(brand)
        unread = [w for w in meaning if not drug_named(w) and not vocabulary().route({w}) and w not in hints]
        assert all(any(word in part.name for part in drug.ingredients) for word in unread), brand


def test_every_listed_statin_has_a_strength():
    statins = [
        (part.strength_mg, len(codes))
        for system in ("ndc", "rxnorm")
        for text, codes in starter_listing(system)
        for part in getattr(drug_named(text), "ingredients", ())
        if "statin" in part.classes and " mg" in text
    ]
    assert sum(count for _, count in statins) > 1000
    assert all(strength and 1 <= strength <= 80 for strength, _ in statins)


PIECES = ("0", "1", "00", "mg", "ml", "g", "Vytorin", "lipitor", "hctz", *" .,/-%#[²٣")


@given(st.lists(st.sampled_from(PIECES)))
def test_no_name_breaks_the_reader(pieces):
    drug = drug_named("simvastatin " + "".join(pieces))
    assert "statin" in drug.classes


def with_drugs(**drugs):
    return load_reference([make_import("drugs", ImportContent(drugs=drugs))]).drugs.resolve


@pytest.mark.parametrize(
    ("product", "spellings"),
    [
        ("0999-0155", "0999-0155-23 0999015523 00999015523 999015523 00999-0155-23 999015523.0 000999015523"),
        (
            "99999-437",
            "99999-437-05 9999943705 99999043705 99999-0437-05 09999943705 99999-*437-05 99999-437",
        ),
        ("99999-4321", "99999-4321-7 9999943217 99999432107 99999-4321-07 09999943217"),
    ],
)
def test_every_spelling_of_an_ndc(product, spellings):
    found = with_drugs(ndc={"lisinopril 5 mg": [product]})
    assert [parts(found(code, None, None)) for code in spellings.split()] == [{"lisinopril": "5"}] * len(
        spellings.split()
    )


def test_ten_digits_are_split_as_the_labeler_splits_them():
    found = with_drugs(ndc={"lisinopril": ["99999-0123"], "metformin": ["99999-1234"]})
    assert parts(found("9999912345", None, None)) == {"metformin": None}
    assert found("9999912355", None, None) is None


def test_ten_digits_that_could_be_two_drugs_are_neither():
    found = with_drugs(ndc={"lisinopril": ["99999-123"], "metformin": ["99999-1234"]})
    assert found("9999912345", None, None) is None


def test_common_codes_need_no_import():
    assert parts(resolve("00071015523", None, None)) == {"atorvastatin": "10"}
    assert parts(resolve(None, "617311", None)) == {"atorvastatin": "40"}
    assert resolve(None, "310965", None).classes == frozenset()
    assert resolve("99999999999", "1", None) is None


def test_a_code_fills_in_a_name_but_does_not_overrule_it():
    found = with_drugs(ndc={"atorvastatin 10 mg": ["99999-001"], "semaglutide [wegovy]": ["99999-002"]})
    assert parts(found("99999000101", None, "Lipitor")) == {"atorvastatin": "10"}
    assert parts(found("99999000101", None, "atorvastatin 80 mg")) == {"atorvastatin": "80"}
    assert parts(found("99999000101", None, "lisinopril")) == {"lisinopril": None}
    assert found("99999000201", None, "semaglutide").classes == frozenset()


def test_a_listed_product_is_known_and_a_poor_description_hides_no_good_one():
    found = with_drugs(ndc={"Novelmab 5 mg (injection)": ["99999-001"], "90 in 1 bottle": ["0071-0155"]})
    assert parts(found("99999000101", None, None)) == {"novelmab": None}
    assert found("00071015523", None, None).classes == {"statin"}


def test_a_set_named_after_a_class_gives_its_codes_that_class():
    listed = ImportedSet(title="Theirs", into=["dementia_drug"], codes={"ndc": ["99999000101"]})
    found = load_reference([make_import("list", ImportContent(sets=[listed]))]).drugs.resolve
    assert found("99999-001-01", None, None).classes == {"dementia_drug"}
    assert found("99999-002-01", None, None) is None
