"""Sparse plans from CSV, with none of the program's own tables. The codes are those printed in the manual."""

import csv
from datetime import date

import pytest

from caretally.ingest.reading import read_paths
from tests.programs.pcmh.world import PROGRAM
from tests.support.scoring import score_events

PCP, PSYCHIATRIST = "1999000019", "1999000027"
SCREENINGS = {
    0: "82270 82274 G0328",
    2: "81528 G0464",
    4: "45330 45331 45332 45333 45334 45335 45337 45338 45339 45340 45341 45342 45345 45346 45347 45349 "
    "45350 74261 74262 74263",
    9: "44388 44389 44390 44391 44392 44393 44394 44397 44401 44402 44403 44404 44405 44406 44407 44408 "
    "45355 45378 45379 45380 45381 45382 45383 45384 45385 45386 45387 45388 45389 45390 45391 45392 45393 "
    "45398 G0105 G0121",
}
ACR = "13705-9 14958-3 14959-1 32294-1 9318-7"
EGFR = (
    "33914-3 48642-3 48643-1 50044-7 50210-4 50384-7 62238-1 69405-9 70969-1 76633-7 77147-7 88293-6 88294-4"
)


class Files:
    """A practice whose members are all enrolled for 2020 alone, and were seen in December 2019."""

    def __init__(self, folder):
        self.folder, self.member = folder, ""
        self.tables = {
            "practices": [{"practice_id": "P1", "name": "Made-up Practice"}],
            "providers": [
                {"npi": PCP, "practice_id": "P1", "specialty": "Family Medicine"},
                {"npi": PSYCHIATRIST, "practice_id": "P2", "specialty": "Psychiatry"},
            ],
        }

    def row(self, table, **values):
        self.tables.setdefault(table, []).append({"person_id": self.member, **values})
        return self

    def adult(self, name, age=45, payer="commercial"):
        self.member = name
        dates = {"enrollment_start_date": "2020-01-01", "enrollment_end_date": "2020-12-31"}
        self.row("eligibility", gender="male", birth_date=f"{2020 - age}-01-01", payer_type=payer, **dates)
        return self.claim("2019-12-01")

    def claim(self, on, code="99213", dx="Z0000", **more):
        number = len(self.tables.get("medical_claim", ()))
        line = {"claim_type": "professional", "rendering_npi": PCP, "claim_end_date": on, **more}
        return self.row(
            "medical_claim",
            claim_id=f"C{number}",
            claim_line_number=1,
            claim_start_date=on,
            hcpcs_code=code,
            diagnosis_code_1=dx,
            **line,
        )

    def stay(self, admitted, discharged, dx):
        dates = {"admission_date": admitted, "discharge_date": discharged, "claim_end_date": discharged}
        return self.claim(admitted, "", dx, claim_type="institutional", bill_type_code="111", **dates)

    def fill(self, on, drug, supply):
        number = len(self.tables.get("pharmacy_claim", ()))
        return self.row(
            "pharmacy_claim", claim_id=f"R{number}", dispensing_date=on, drug_name=drug, days_supply=supply
        )

    def lab(self, loinc):
        values = {"normalized_code_type": "loinc", "normalized_code": loinc, "result": 20}
        return self.row(
            "observation", observation_id=self.member + loinc, observation_date="2020-05-01", **values
        )

    def diabetic(self, name, codes="3044F 3074F 3078F 2022F", labs="9318-7 33914-3"):
        self.adult(name).claim("2020-02-01", dx="E11.9").claim("2020-03-01", dx="E11.9")
        for code in codes.split():
            self.claim("2020-05-01", code)
        for loinc in labs.split():
            self.lab(loinc)
        return self

    def score(self):
        for name, rows in self.tables.items():
            with (self.folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows(rows)
        return score_events(list(read_paths([self.folder])), PROGRAM, 2020, date(2021, 3, 31))

    def statuses(self, measure):
        found = ((m, o) for m, outcomes in self.score().outcomes.items() for o in outcomes)
        return {
            m: o.status
            for m, o in found
            if (o.measure, o.provider_id) == (measure, "P1") and o.key != "expected"
        }


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


def test_each_screening_code_counts_for_its_own_years(files):
    expected = {}
    for back, codes in SCREENINGS.items():
        for code in codes.split():
            files.adult(code, 60).claim(f"{2020 - back}-01-01", code)
            files.adult(f"OLD{code}", 60).claim(f"{2019 - back}-12-31", code)
            expected |= {code: "met", f"OLD{code}": "missed"}
    for age in (49, 50, 75, 76):
        files.adult(f"AGE{age}", age, "medicare")
    assert files.statuses("colorectal_screening") == expected | {"AGE50": "missed", "AGE75": "missed"}


def test_each_diabetes_code(files):
    met = [
        f"3051F 3075F 3079F {eye}" for eye in ["2022F", "2023F", "2024F", "2025F", "2026F", "2033F", "3072F"]
    ]
    missed = [
        "3052F 3074F 3078F 2022F",
        "3045F 3074F 3078F 2022F",
        "3044F 3077F 3078F 2022F",
        "3044F 3074F 3080F 2022F",
        "3044F 3074F 2022F",
        "3044F 3074F 3078F",
    ]
    expected = {}
    for number, codes in enumerate(met + missed):
        files.diabetic(f"M{number}", codes)
        expected[files.member] = "met" if codes in met else "missed"
    for labs in [
        *(f"{acr} 33914-3" for acr in ACR.split()),
        *(f"{egfr} 9318-7" for egfr in EGFR.split()),
        "9318-7",
        "33914-3",
    ]:
        files.diabetic(labs.replace(" ", "_"), labs=labs)
        expected[files.member] = "met" if " " in labs else "missed"
    # October 3 to December 31 is 90 days, of which 72 are 80%.
    files.diabetic("D72").fill("2020-10-03", "atorvastatin 20 mg oral tablet", 72)
    files.diabetic("D71").fill("2020-10-03", "atorvastatin 20 mg oral tablet", 71)
    assert files.statuses("optimal_diabetes_care") == expected | {"D72": "met", "D71": "missed"}


def test_event_measures_need_no_earlier_enrollment(files):
    files.adult("BACK").claim("2020-02-01", dx="M54.5")
    files.adult("IMAGED").claim("2020-02-01", dx="M54.5").claim("2020-02-29", "72148", "M54.5")
    files.adult("SHORT").fill("2020-02-01", "oxycodone 5 mg oral tablet", 14)
    files.adult("LONG").fill("2020-02-01", "hydrocodone/acetaminophen 5 mg/325 mg oral tablet", 15)
    files.adult("STAY").stay("2020-03-01", "2020-03-05", "F33.2")
    files.claim("2020-03-12", dx="F41.1", rendering_npi=PSYCHIATRIST)
    files.adult("ED").claim("2020-12-10", "99284", "F10.20").claim("2020-12-18", dx="F10.20")
    measures = files.score().ratings["P1"].measures
    for name in ("low_back_imaging", "opioid_use", "behavioral_follow_up"):
        assert (measures[name].numerator, measures[name].denominator) == (1, 2), name


def test_older_members_on_medicare_are_in_preventable_stays(files):
    for age in (66, 67):
        files.adult(f"AGE{age}", age, "medicare").stay("2020-03-01", "2020-03-05", "I50.23")
    assert files.statuses("preventable_hospitalizations") == {"AGE67": "missed"}


def test_debits_are_known_without_a_budget(files):
    files.adult("M1").claim("2020-06-01", allowed_amount="100000.00")
    rating = files.score().ratings["P1"]
    assert (rating.scores["member_months"], rating.scores["net_debits"]) == (12, "92000.00")
    assert (rating.eligible, rating.payment, "credits" in rating.scores) == (False, 0, False)
