"""Each measure on both sides of its boundaries, from CSV. Expected values follow from the definitions.

A case is a person, the statuses of their outcomes in key order, and perhaps an as-of date. `out` is
anything that leaves the rate alone: no outcome, or excluded ones.
"""

import pytest

from tests.support.sparse_plans import CARDIOLOGIST, ELM_PCP, EYE_DOCTOR, NEPHROLOGIST, after
from tests.support.sparse_plans import Person as P

STATIN, METFORMIN, ACE = "atorvastatin 40 mg oral tablet", "metformin 500 mg oral tablet", "lisinopril 10 mg"
PCS = {"procedure_code_type": "icd-10-pcs"}


def diabetic(age=70, **more):
    return P(age, **more).has("E119")


def hypertensive(age=70, **more):
    return P(age, **more).has("I10")


def frail(person):
    return person.dx("R54 Z9181", "03-01", "04-01")


def very_ill(person):
    return frail(person).dx("G309", "03-02", "04-02")


def treated(age=70, **more):
    return P(age, **more).fills(METFORMIN, count=2)


def heart(age=70, sex="male"):
    return P(age, sex).dx("I2510", "2022-05-01", "05-01")


def chronic(age=70, codes="I509 J449"):
    return P(age).dx(codes, "2022-06-01")


def broke(day="03-01", age=70, sex="female", dx="S52501A"):
    return P(age, sex).dx(dx, day)


def home(discharged="03-05", age=70):
    return P(age).stay(after(discharged, -4), discharged)


def gap(days):
    return (("2015-01-01", "02-28"), (after("03-01", days), "2027-12-31"))


CASES = {
    "breast_screening": [
        (P(51), ""),
        (P(52), "missed"),
        (P(74), "missed"),
        (P(75), ""),
        (P(sex="male"), ""),
        (P(), "open", "12-31"),
        (P(), "missed", "2024-01-01"),
        (P().claim("2021-09-30", "77067"), "missed"),
        (P().claim("2021-10-01", "77067"), "met"),
        (P().claim("12-31", "77067", pos=""), "met"),
        (P().claim("2024-01-01", "77067"), "missed"),
        (P().claim("06-01", "77067"), "open", "05-31"),
        (P().claim("06-01", "77067"), "met", "06-01"),
        (P().claim("06-01", "77063"), "met"),
        (P().claim("06-01", "76641"), "missed"),
        (P().dx("Z9013", "2016-01-01"), "excluded"),
        (P().dx("Z9011").dx("Z9012"), "excluded"),
        (P().dx("Z9011", "02-01", "05-01"), "missed"),
        (P().dx("Z9013", "2024-02-01"), "missed"),
        (P().claim("02-01", "19303", hcpcs_modifier_1="50"), "excluded"),
        (
            P().claim("02-01", "19303", hcpcs_modifier_1="LT").claim("06-01", "19303", hcpcs_modifier_1="RT"),
            "excluded",
        ),
        (
            P().claim("02-01", "19303", hcpcs_modifier_1="LT").claim("06-01", "19303", hcpcs_modifier_1="LT"),
            "missed",
        ),
        (P().claim("06-01", "Q5003"), "excluded"),
        (P().claim("06-01", "G0182"), "excluded"),
        (P().claim("06-01", "99377"), "excluded"),
        (P().claim("06-01", pos="34"), "excluded"),
        (P().stay("06-01", "06-09", bill="811"), "excluded"),
        (P().claim("2022-12-31", "Q5003"), "missed"),
        (P().stay("06-01", "06-09", bill="", revenue_center_code="0651"), "excluded"),
        (P().claim("06-01", "77067").claim("07-01", "Q5003"), "excluded"),
        (P().dx("Z515"), "excluded"),
        (P().dx("Z515", "2022-12-31"), "missed"),
        (P(death_date="2023-12-31"), "excluded"),
        (P(death_date="2024-01-01"), "missed"),
        (very_ill(P(66)), "excluded"),
        (very_ill(P(65)), "missed"),
        (frail(P()), "missed"),
        (P().dx("R54").dx("G309", "03-02", "04-02"), "excluded"),
        (frail(P()).fills("donepezil 10 mg"), "excluded"),
        (P().dx("G309", "03-02", "04-02"), "missed"),
        (P(66, long_term_institutional_flag=1), "excluded"),
        (P(65, long_term_institutional_flag=1), "missed"),
        (P().claim("06-01", pos="32"), "missed"),
        (P().claim("06-01", pos="54"), "missed"),
        (P().dx("Z0000", "01-01", "03-31", pos="32"), "missed"),
        (P().dx("Z0000", "01-01", "04-01", pos="32"), "excluded"),
        (P(spans=gap(45)), "missed"),
        (P(spans=gap(46)), "out"),
        (P(spans=[("2022-01-01", "2024-12-31")]), "missed"),
    ],
    "colorectal_screening": [
        (P(49), ""),
        (P(50), "missed"),
        (P(75, "male"), "missed"),
        (P(76), ""),
        *[
            case
            for code, first in {
                "82270": 2023,
                "82274": 2023,
                "G0328": 2023,
                "81528": 2021,
                "45330": 2019,
                "74263": 2019,
                "45378": 2014,
                "G0121": 2014,
                "45391": 2014,
            }.items()
            for case in (
                (P().claim(f"{first}-01-01", code), "met"),
                (P().claim(f"{first - 1}-12-31", code), "missed"),
            )
        ],
        (P().dx("C189", "2016-01-01"), "excluded"),
        (P().dx("Z85038"), "excluded"),
        (P().claim("2010-01-01", "44150"), "excluded"),
        (P().claim("02-01", "3017F"), "missed"),
        (P(spans=[("01-01", "12-31")]), "missed"),
    ],
    "blood_sugar_control": [
        (diabetic(17), ""),
        (diabetic(18), "missed"),
        (diabetic(75), "missed"),
        (diabetic(76), ""),
        (P().dx("E119"), ""),
        (P().dx("E119", "02-01", "02-01"), ""),
        (P().dx("E119", "2022-01-01", "12-31"), "missed"),
        (P().dx("E119", "2021-12-31", "12-31"), ""),
        (P().dx("E109", "02-01", "03-01", pos=""), "missed"),
        (P().dx("E119").ed("03-01", "E119"), "missed"),
        (P().claim("02-01", "83036", "E119", pos="81").claim("03-01", "83036", "E119", pos="81"), ""),
        (P().stay("02-01", "02-09", "E119", bill="211"), "missed"),
        (P().stay("02-01", "02-04", "E119"), "missed"),
        (P().fills("insulin glargine"), "missed"),
        (P().fills("glipizide 5 mg", "2022-01-01"), "missed"),
        (P().fills("glipizide 5 mg", "2021-12-31"), ""),
        (P().fills(METFORMIN), "missed"),
        (P(30).has("O24410").fills("insulin glargine"), "out"),
        (P().has("E099"), "out"),
        (diabetic().hba1c("06-01", 9.0), "met"),
        (diabetic().hba1c("06-01", 9.1), "missed"),
        (diabetic().hba1c("06-01", 9.1), "open", "07-01"),
        (diabetic().hba1c("2022-12-31", 7), "missed"),
        (diabetic().hba1c("06-01", 7).hba1c("12-31", 10), "missed"),
        (diabetic().hba1c("06-01", 10).hba1c("12-31", 7), "met"),
        (diabetic().hba1c("06-01", 7).hba1c("2024-01-01", 10), "met"),
        (diabetic().claim("06-01", "83036"), "missed"),
        (diabetic().hba1c("06-01", 7).claim("06-01", "83036"), "met"),
        (diabetic().hba1c("06-01", 7).claim("11-01", "83036"), "missed"),
        *[(diabetic().claim("06-01", code), "met") for code in ("3044F", "3051F", "3052F")],
        (diabetic().hba1c("05-01", 7).claim("06-01", "3046F"), "missed"),
        (diabetic().dx("N186").hba1c("05-01", 7), "met"),
    ],
    "blood_pressure_control": [
        (hypertensive(17), ""),
        (hypertensive(18), "missed"),
        (hypertensive(85), "missed"),
        (hypertensive(86), ""),
        (P().dx("I10"), ""),
        (P().dx("I10", "2022-01-01", "12-31"), "missed"),
        (P().dx("I10", "11-01", "12-01"), "missed"),
        (P().dx("I10").ed("03-01", "I10"), ""),
        (hypertensive().pressure("06-01", 139, 89), "met"),
        (hypertensive().pressure("06-01", 140, 89), "missed"),
        (hypertensive().pressure("06-01", 139, 90), "missed"),
        (hypertensive().pressure("01-02", 120, 70), "met"),
        (hypertensive().pressure("06-01", 150, 80).pressure("06-01", 130, 95), "met"),
        (hypertensive().pressure("06-01", 120, 70).pressure("12-31", 150, 70), "missed"),
        (hypertensive().pressure("2022-12-31", 120, 70), "missed"),
        (hypertensive().pressure("06-01", 150, 70), "open", "12-31"),
        (hypertensive().pressure("06-01", 120, 70).pressure("07-01", 170, 99).ed("07-01"), "met"),
        (hypertensive().pressure("06-01", 120, 70).pressure("07-02", 170, 99).stay("07-01", "07-04"), "met"),
        (hypertensive().claim("06-01", "3075F").claim("06-01", "3079F"), "met"),
        (hypertensive().claim("06-01", "3077F").claim("06-01", "3078F"), "missed"),
        (hypertensive().claim("06-01", "3074F").claim("06-01", "3080F"), "missed"),
        (hypertensive().claim("06-01", "3074F"), "missed"),
        (hypertensive().dx("N186"), "excluded"),
        (hypertensive().dx("Z940"), "excluded"),
        (hypertensive(30).dx("Z3400"), "excluded"),
        (hypertensive(30).dx("Z3400", "2022-06-01"), "missed"),
        (hypertensive().stay("06-01", "06-20", bill="211"), "excluded"),
        (frail(hypertensive(81)), "excluded"),
        (frail(hypertensive(80)), "missed"),
        (hypertensive().dx("N185"), "excluded"),
        (hypertensive().dx("N184"), "missed"),
    ],
    "eye_exam": [
        (diabetic(), "missed"),
        (diabetic(), "open", "06-01"),
        (diabetic(76), ""),
        *[(diabetic().claim("06-01", code), "met") for code in ("2022F", "2023F", "2024F", "2033F", "3072F")],
        (diabetic().claim("2022-01-01", "2023F"), "met"),
        (diabetic().claim("2021-12-31", "2023F"), "missed"),
        (diabetic().claim("2022-06-01", "2022F"), "missed"),
        (diabetic().claim("2022-06-01", "3072F"), "missed"),
        (diabetic().claim("06-01", "92014", npi=EYE_DOCTOR), "met"),
        (diabetic().claim("06-01", "92014"), "missed"),
        (diabetic().claim("2022-06-01", "92014", "E11319", npi=EYE_DOCTOR), "missed"),
        (diabetic().claim("2022-06-01", "92014", "E119", npi=EYE_DOCTOR), "met"),
    ],
    "kidney_monitoring": [
        (diabetic(), "missed"),
        (diabetic().claim("06-01", "82043"), "met"),
        (diabetic().claim("2022-12-31", "82043"), "missed"),
        (diabetic().claim("06-01", "84156"), "met"),
        (diabetic().result("06-01", "9318-7", 20), "met"),
        (diabetic().claim("06-01", npi=NEPHROLOGIST), "met"),
        (diabetic().fills(ACE), "met"),
        (diabetic().fills("losartan 50 mg"), "met"),
        (diabetic().fills("amlodipine 5 mg"), "missed"),
        (diabetic().claim("06-01", "82565"), "missed"),
        *[
            (diabetic().dx(code), "met")
            for code in ("E1121", "N1831", "N186", "R809", "N179", "Z940", "Z992", "N289")
        ],
    ],
    "adherence_cholesterol": [
        (P(17).fills(STATIN, count=12), ""),
        (P(18).fills(STATIN, count=12), "met"),
        (P(95).fills(STATIN, count=12), "met"),
        (P().fills(STATIN, supply=365), "out"),
        (P().fills(STATIN).fills(STATIN), "out"),
        (P().fills(STATIN, count=2, supply=146), "met"),
        (P().fills(STATIN, supply=146).fills(STATIN, "06-01", supply=145), "missed"),
        (P().fills(STATIN, "10-01", 4), "met"),
        (P().fills(STATIN, "10-02", 3), "out"),
        (P().fills(STATIN, count=2, supply=150, every=1), "met"),
        (P().fills(STATIN, supply=150).fills("simvastatin 20 mg", "01-02", supply=150), "missed"),
        (P().fills(STATIN, count=2, supply=140).stay("11-01", "11-15"), "met"),
        (P().fills(STATIN, count=2, supply=140).stay("11-01", "11-14"), "missed"),
        (P().fills(STATIN, count=2, supply=140).stay("11-01", "11-15", bill="211"), "met"),
        (P().fills(STATIN, count=12).dx("N186"), "excluded"),
        (P().fills(STATIN, count=12).claim("06-01", "Q5003"), "excluded"),
        (P().fills(STATIN, count=12).dx("Z515"), "met"),
        (very_ill(P()).fills(STATIN, count=12), "met"),
        (P(death_date="2023-06-30").fills(STATIN, count=6), "met"),
        (P(spans=[("06-01", "12-31")]).fills(STATIN, "06-01", 7), "met"),
        (P().fills(STATIN, "2022-12-31", supply=90).fills(STATIN, "04-01"), "out"),
        (P().fills(STATIN, count=2), "open", "03-17"),
        (P().fills(STATIN, count=2), "missed", "09-01"),
        (P().fills("ezetimibe 10 mg", count=12), ""),
    ],
    "adherence_diabetes": [
        (P().fills(METFORMIN, count=12), "met"),
        (P().fills(METFORMIN, count=9), "missed"),
        (P().fills(METFORMIN, count=12).fills("insulin glargine"), "excluded"),
        (P().fills(METFORMIN, count=12).fills("insulin glargine", "2022-12-01"), "met"),
        (P().fills("insulin glargine", count=12), "out"),
        (P().fills("Jardiance 10 mg", count=12), "met"),
    ],
    "adherence_hypertension": [
        (P().fills(ACE, count=12), "met"),
        (P().fills("amlodipine 5 mg", count=12), ""),
        (P().fills(ACE, count=12).fills("sacubitril/valsartan 49-51 mg"), "excluded"),
        (
            P()
            .fills(ACE, supply=150)
            .fills("lisinopril-hydrochlorothiazide 20-12.5 mg", "01-02", supply=150),
            "met",
        ),
    ],
    "statin_use_diabetes": [
        (treated(39), ""),
        (treated(41), "missed"),
        (treated(40), "missed"),
        (treated(75), "missed"),
        (treated(76), ""),
        (treated(), "open", "06-01"),
        (treated().fills("pravastatin 10 mg", "12-31"), "met"),
        (treated().fills(STATIN, "2022-12-31"), "missed"),
        (P().fills(METFORMIN), "out"),
        (P().fills("insulin glargine", count=2), "missed"),
        (P().fills("empagliflozin 10 mg", count=2), "out"),
        (P().fills("dapagliflozin 10 mg", count=2), "out"),
        (P().fills("Synjardy", count=2), "missed"),
        (P().fills(METFORMIN, "10-02", 2), "missed"),
        (P().fills(METFORMIN, "10-04", 2), "out"),
        *[
            (treated().dx(code), "excluded")
            for code in ("N186", "G720", "M6282", "Z3400", "Z391", "K7460", "R7303", "E282")
        ],
        (treated().fills("clomiphene 50 mg"), "excluded"),
        (treated().dx("M7910"), "missed"),
        (treated().dx("Z515"), "missed"),
        (treated().dx("R7303", "2022-06-01"), "missed"),
    ],
    "statin_therapy_cardiovascular": [
        (heart(20), ""),
        (heart(21), "missed"),
        (heart(75), "missed"),
        (heart(76), ""),
        (heart(39, "female"), ""),
        (heart(40, "female"), "missed"),
        (P().dx("I2510", "02-01", "05-01"), ""),
        (P().stay("2022-03-01", "2022-03-05", "I214"), "missed"),
        (P().stay("03-01", "03-05", "I214"), ""),
        (P().stay("2021-12-28", "2022-01-01", "I214"), "missed"),
        (P().stay("2022-12-28", "01-01", "I214"), ""),
        (P().claim("2022-03-01", "92928"), "missed"),
        (P().claim("2022-03-01", "33533"), "missed"),
        *[
            (heart().fills(drug), "met")
            for drug in (
                "atorvastatin 10 mg",
                "rosuvastatin 5 mg",
                "simvastatin 20 mg",
                "pravastatin 40 mg",
                "lovastatin 40 mg",
                "fluvastatin 80 mg",
                "pitavastatin 2 mg",
                "Lipitor 80 mg",
            )
        ],
        *[
            (heart().fills(drug), "missed")
            for drug in ("simvastatin 10 mg", "pravastatin 20 mg", "lovastatin 20 mg", "fluvastatin 20 mg")
        ],
        *[(heart().dx(code), "excluded") for code in ("N186", "K7460", "M7910", "M609", "M6282", "Z515")],
        (heart().dx("K7460", "2022-01-01"), "excluded"),
        (heart().dx("M7910", "2022-01-01"), "excluded"),
        (heart().dx("M7910", "2021-12-31"), "missed"),
        (heart(45, "female").dx("Z3400"), "excluded"),
    ],
    "osteoporosis_management": [
        (broke(age=66), ""),
        (broke(age=67), "missed"),
        (broke(age=85), "missed"),
        (broke(age=86), ""),
        (broke(sex="male"), ""),
        (broke("2022-06-30"), ""),
        (broke("2022-07-01"), "missed"),
        (broke("06-30"), "missed"),
        (broke("07-01"), ""),
        *[(broke(dx=code), "") for code in ("S62600A", "S92401A", "S022XXA", "M8440XA")],
        (broke().claim("03-01", "77080"), "met"),
        (broke().claim(after("03-01", 180), "77080"), "met"),
        (broke().claim(after("03-01", 181), "77080"), "missed"),
        (broke().fills("alendronate 70 mg", "05-01"), "met"),
        (broke().claim("05-01", "J0897"), "met"),
        (broke(), "open", after("03-01", 180)),
        (broke(), "missed", after("03-01", 181)),
        (broke().claim("2021-03-15", "77080"), "excluded"),
        (broke().claim("2021-02-15", "77080"), "missed"),
        (broke().fills("alendronate 70 mg", "2022-03-15"), "excluded"),
        (broke().fills("alendronate 70 mg", "2022-01-15"), "missed"),
        (broke("2022-07-15").dx("S52501A", "2022-06-15"), "out"),
        (broke("2022-07-15").dx("S52501A", "2022-04-15"), "missed"),
        (P().ed("03-01", "S72001A"), "missed"),
        (P().stay("03-01", "03-05", "S72001A"), "missed"),
        (frail(broke(age=82)), "missed"),
        (very_ill(broke()), "excluded"),
    ],
    "readmissions": [
        (home(), "met"),
        (home(age=17), ""),
        (home(age=19), "met"),
        (home(age=18), "met"),
        (home("2022-12-31"), ""),
        (home("01-01"), "met"),
        (home("12-01"), "met"),
        (home("12-02"), ""),
        (home().stay("04-04", "04-08"), "missed met"),
        (home().stay("04-05", "04-08"), "met met"),
        (home("12-01").stay("12-31", "2024-01-03"), "missed"),
        (home().stay("03-05", "03-09"), "met"),
        (home().stay("03-07", "03-09"), "missed met"),
        (home().stay("03-10", "03-12").stay("03-20", "03-22"), "missed missed met"),
        (P().stay("03-01", "03-01"), "out"),
        (P().stay("03-01", "03-05", discharge_disposition_code="20"), "out"),
        (P(30).stay("03-01", "03-05", "O80"), "out"),
        (P().stay("03-01", "03-20", bill="211"), ""),
        (home().stay("03-15", "03-18", "Z5111"), "met met"),
        (home().stay("03-15", "03-30", bill="211"), "met"),
        (home().stay("03-15", "03-18", "M1711", procedure_code_1="0SRC0J9", **PCS), "met met"),
        (home().stay("03-15", "03-18", "A419", procedure_code_1="0SRC0J9", **PCS), "missed met"),
        (home().stay("05-01", "05-03").stay("07-01", "07-03"), "met met met"),
        (home().stay("05-01", "05-03").stay("07-01", "07-03").stay("09-01", "09-03"), "out"),
        (P().stay("03-01", "03-02", bill="131", revenue_center_code="0762"), "met"),
        (P().stay("03-01", "03-05", bill="", pos="21"), "met"),
        (P().stay("03-01", "03-05", bill=""), "met"),
        (P().stay("03-01", "03-05", bill="", revenue_center_code="0120"), "met"),
        (P().stay("03-01", "03-05", admission_date="", discharge_date=""), "met"),
        (home(), "open", "04-04"),
        (home(), "met", "04-05"),
        (home().claim("09-01", "Q5003"), "excluded"),
        (home().dx("Z515"), "met"),
    ],
    "medication_reconciliation": [
        (home(), "missed"),
        (home().claim("03-05", "1111F"), "met"),
        (home().claim("03-04", "1111F"), "missed"),
        (home().claim("04-04", "99495"), "met"),
        (home().claim("04-05", "1111F"), "missed"),
        (home().claim("03-10"), "missed"),
        (home(), "open", "04-04"),
        (home("12-02"), ""),
        (home(age=17), ""),
        (home().stay("03-20", "03-25").claim("04-20", "1111F"), "met"),
        (home().stay("03-05", "03-25", bill="211").claim("04-20", "1111F"), "met"),
        (home().stay("04-05", "04-09").claim("04-20", "1111F"), "missed met"),
        (home("11-25").stay("11-30", "12-05"), "out"),
        (P().stay("03-01", "03-01"), "missed"),
    ],
    "patient_engagement": [
        (home().claim("03-05"), "missed"),
        (home().claim("03-06"), "met"),
        (home().claim("04-04", pos=""), "met"),
        (home().claim("04-05"), "missed"),
        (home().claim("03-10", "99442"), "met"),
        (home().claim("03-10", "99496"), "met"),
        (home().ed("03-10"), "missed"),
        (home().claim("03-10", "1111F"), "missed"),
        (home().claim("03-10", pos="02"), "met"),
    ],
    "ed_follow_up": [
        (chronic().ed("03-01"), "missed"),
        (chronic(codes="I509").ed("03-01"), ""),
        (chronic(17).ed("03-01"), ""),
        (chronic(codes="J449 J45909").ed("03-01"), ""),
        *[
            (chronic(codes=f"I509 {code}").ed("03-01"), "missed")
            for code in ("J45909", "G309", "F0390", "N1831", "F329", "F331", "I214", "I4891", "I639", "G459")
        ],
        (P().dx("I509 J449", "2021-12-31").ed("03-01"), ""),
        (P().ed("03-01", "I509 J449"), ""),
        (chronic().ed("01-01"), "missed"),
        (chronic().ed("12-24"), "missed"),
        (chronic().ed("12-25"), ""),
        (chronic().ed("03-01").claim("03-01"), "met"),
        (chronic().ed("03-01").claim("03-08"), "met"),
        (chronic().ed("03-01").claim("03-09"), "missed"),
        (chronic().ed("03-01"), "open", "03-08"),
        (chronic().ed("03-01").stay("03-08", "03-10"), "out"),
        (chronic().ed("03-01").stay("03-09", "03-10"), "missed"),
        (chronic().ed("03-01").ed("03-08"), "missed"),
        (chronic().ed("03-01").ed("03-09"), "missed missed"),
        (chronic().claim("03-01", "99284", pos=""), "missed"),
        (
            chronic().claim("03-01", "", pos="", claim_type="institutional", revenue_center_code="0450"),
            "missed",
        ),
        (chronic().claim("03-01", "99284"), "missed"),
        (chronic().claim("03-01", "", pos="23"), "missed"),
    ],
    "persistency": [
        (P().dx("E119", "2022-06-01").dx("E119"), "met"),
        (P().dx("E119", "2022-06-01").dx("Z0000"), "missed"),
        (P().dx("E119", "2022-06-01").dx("Z0000"), "open", "12-31"),
        (P().dx("E119", "2022-06-01"), "out"),
        (P().dx("E119", "2021-12-31").dx("Z0000", "2022-06-01", "02-01"), ""),
        (P().dx("E119", "2022-06-01").dx("E1122"), "met"),
        (P().dx("E1165", "2022-06-01").dx("E119"), "missed"),
        (P().dx("E1110", "2022-06-01").dx("E119"), "met"),
        (P().dx("E119 E1165", "2022-06-01").dx("E1165"), "met"),
        (P().dx("N184", "2022-06-01").dx("N1831"), "missed"),
        (P().dx("A419", "2022-06-01").dx("Z0000"), ""),
        (P().dx("E119", "2022-06-01", npi=CARDIOLOGIST).dx("Z0000", "2022-07-01", "02-01"), ""),
        (P().dx("E119", "2022-06-01", npi=ELM_PCP).dx("Z0000", "2022-07-01", "02-01"), ""),
        (P().dx("E119", "2022-06-01").dx("Z0000").dx("E119", npi=EYE_DOCTOR), "met"),
        (P().dx("E119", "2022-06-01").dx("E119", npi=CARDIOLOGIST), "out"),
        (P().dx("E119", "2022-06-01").dx("Z0000").claim("03-01", "83036", "E119"), "missed"),
        (P().dx("E119", "2022-06-01").dx("Z0000").stay("03-01", "03-05", "E119"), "met"),
        (P().dx("E119", "2022-06-01").dx("Z0000").stay("03-01", "03-05", "E119", bill="", pos="21"), "met"),
        (P().dx("E119", "2022-06-01").dx("Z0000").stay("03-01", "03-25", "E119", bill="211"), "missed"),
        (P().dx("E119", "2022-06-01").dx("Z0000").dx("E119", "2024-01-01"), "missed"),
        (P().dx("I714", "2022-06-01").dx("I7140"), "met"),
        (P().dx("F0391", "2022-06-01").dx("F03911"), "met"),
        (P().dx("E119", "2022-06-01").dx("E119").claim("06-01", "Q5003"), "met"),
    ],
    "chart_response": [
        (P().chart("06-01", "07-01"), "met"),
        (P().chart("06-01", "07-02"), "missed"),
        (P().chart("06-01", "06-05", complete="false"), "missed"),
        (P().chart("06-01"), "open", "07-01"),
        (P().chart("06-01"), "missed", "07-02"),
        (P().chart("06-01", "06-20"), "open", "06-10"),
        (P().chart("2022-12-31", "01-05"), ""),
        (P().chart("12-31", "2024-01-30"), "met"),
        (P(payer_type="commercial").chart("06-01", "06-05"), "met"),
        (P().chart("11-10", "11-30"), "met"),
        (P(spans=(), chose=False).chart("06-01", "06-05"), "met"),
        (P().chart("06-01", "06-05", complete=""), "met"),
    ],
}


@pytest.mark.parametrize(
    ("measure", "case"),
    [pytest.param(m, case, id=f"{m}-{n}") for m, cases in CASES.items() for n, case in enumerate(cases)],
)
def test_outcomes(tmp_path, measure, case):
    person, expected, *as_of = case
    outcomes = [o for o in person.scored(tmp_path, *as_of).outcomes.get("M1", ()) if o.measure == measure]
    statuses = [str(o.status) for o in sorted(outcomes, key=lambda o: o.key)]
    if expected not in ("", "excluded"):
        statuses = [status for status in statuses if status != "excluded"] or ["out"]
    facts = {name: rows for name, rows in person.tables.items() if name not in ("providers", "practices")}
    assert " ".join(statuses) == expected, ([o.reason for o in outcomes], facts)
