"""A sparse made-up plan in the standard tables alone, one claim a fact, with results by construction."""

import csv
from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest

from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from tests.support.members import day
from tests.support.scoring import score_events

ADULT, CHILD = "1999000019", "1999000027"
SHOTS = {"90700": 4, "90713": 3, "90648": 3, "90670": 4, "90686": 2, "90681": 2}


class Tables:
    def __init__(self):
        self.rows = defaultdict(list)
        for npi, practice, specialty in ((ADULT, "A", "207R00000X"), (CHILD, "K", "Pediatrics")):
            self.add("providers", npi=npi, practice_id=practice, specialty=specialty)
            self.add("practices", practice_id=practice, name=practice)

    def add(self, table, **row):
        self.rows[table].append(row)

    def member(self, born, sex="male", npi=ADULT, payer="commercial"):
        self.person, self.npi = f"M{len(self.rows['eligibility'])}", npi
        self.add(
            "eligibility",
            person_id=self.person,
            gender=sex,
            birth_date=born,
            enrollment_start_date="2019-01-01",
            enrollment_end_date="2022-12-31",
            payer_type=payer,
        )
        self.add("pcp_selections", person_id=self.person, npi=npi, selected_on="2018-12-10")
        return self

    def claim(self, on, code="99213", dx=""):
        self.add(
            "medical_claim",
            claim_id=f"C{len(self.rows['medical_claim'])}",
            claim_line_number=1,
            claim_type="professional",
            person_id=self.person,
            claim_start_date=on,
            hcpcs_code=code,
            rendering_npi=self.npi,
            diagnosis_code_1=dx,
        )
        return self

    def fill(self, on, drug, days):
        self.add(
            "pharmacy_claim",
            claim_id=f"R{len(self.rows['pharmacy_claim'])}",
            claim_line_number=1,
            person_id=self.person,
            dispensing_date=on,
            drug_name=drug,
            days_supply=days,
        )

    def fill_panel(self, npi, born):
        for _ in range(200 - sum(row["npi"] == npi for row in self.rows["pcp_selections"])):
            self.member(born, npi=npi)

    def write(self, folder):
        for name, rows in self.rows.items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list(rows[0]))
                writer.writeheader()
                writer.writerows(rows)


def adults(plan):
    # Breast: 3 x 2 + 1 of 3 x 2 + 4. Colorectal: 3 x 2 + 1 of 3 x 2 + 3, as Cologuard takes one out.
    for _ in range(2):
        plan.member("1951-05-05", "female", payer="medicare").claim("2019-10-01", "77067")
        plan.claim("2012-01-01", "45378")
    plan.member("1951-05-05", "female").claim("2021-12-31", "77067").claim("2021-01-01", "G0328")
    plan.member("1951-05-05", "female").claim("2019-09-30", "77067").claim("2011-12-31", "45378")
    plan.member("1951-05-05", "female").claim("2021-05-05", "74263")
    plan.member("1951-05-05", "female").claim("2021-05-05", "81528")
    # Cervical: 6 of 8.
    for born, on, code in (
        *[("1997-12-31", "2019-01-01", "88175")] * 5,
        ("1991-12-31", "2017-01-01", "87624"),
        ("1992-01-01", "2021-01-01", "87624"),
        ("1997-12-31", "2018-12-31", "88175"),
    ):
        plan.member(born, "female").claim(on, code)
    # Diabetes: 3 of 5. Statins: 4 of 5.
    for hba1c, supply in (("3044F", 292), ("3051F", 365), ("3044F", 365), ("3052F", 365), ("3046F", 291)):
        plan.member("1980-01-01").claim("2020-03-01", dx="E119").claim("2021-03-01", dx="E119")
        for code in (hba1c, "3072F", "82043"):
            plan.claim("2021-04-01", code)
        plan.fill("2021-01-01", "atorvastatin 20 mg", supply)
    # Other: 2 of 3 well visits, and 1 of 2 with bronchitis.
    for on in ("2021-01-01", "2021-12-31", "2020-12-31"):
        plan.member("2000-01-01").claim(on, "99395")
    plan.member("1985-01-01").claim("2020-07-01", dx="J209")
    plan.member("1985-01-01").claim("2021-06-30", dx="J209").fill("2021-06-30", "amoxicillin 500 mg", 7)
    plan.fill_panel(ADULT, "1985-01-01")


def children(plan):
    # Vaccination: 2 of 3 aged two and 1 of 2 aged 13. Well visits: only the two aged 13, of 200.
    for mmr_on in ("2020-11-01", "2021-11-01", "2021-11-02"):
        plan.member("2019-11-01", npi=CHILD).claim(mmr_on, "90710")
        for code, doses in SHOTS.items():
            for dose in range(doses):
                plan.claim(day("2020-01-01", 60 * dose), code)
    for apart in (146, 145):
        plan.member("2008-06-01", npi=CHILD).claim("2021-02-01", "99394")
        plan.claim("2019-06-01", "90734").claim("2018-06-01", "90715")
        plan.claim("2020-01-01", "90651").claim(day("2020-01-01", apart), "90651")
    plan.fill_panel(CHILD, "2012-01-01")


@pytest.fixture(scope="module")
def ratings(tmp_path_factory):
    plan, folder = Tables(), tmp_path_factory.mktemp("plan")
    adults(plan)
    children(plan)
    plan.write(folder)
    events = list(read_paths([folder]))
    assert [each for each in events if not isinstance(each, Event)] == []
    return score_events(events, "ibx-qips", 2021, date(2022, 8, 31)).ratings


@pytest.mark.parametrize(
    ("practice", "measure", "numerator", "denominator", "band"),
    [
        ("A", "breast_screening", 7, 10, 3),
        ("A", "colorectal_screening", 7, 9, 1),
        ("A", "cervical_screening", 6, 8, 3),
        ("A", "diabetes_composite", 3, 5, 3),
        ("A", "statin_composite", 4, 5, 2),
        ("A", "other_composite", 3, 5, 4),
        ("K", "well_visit_composite", 2, 200, 5),
        ("K", "vaccination_composite", 3, 5, 3),
    ],
)
def test_bands(ratings, practice, measure, numerator, denominator, band):
    rating = ratings[practice]
    result = rating.measures[measure]
    assert (result.numerator, result.denominator) == (numerator, denominator)
    assert rating.scores["bands"][measure] == band


def test_payments(ratings):
    # (7.80 + 6.60 + 3 x 3.00 + 1.80) x 198, and (13.20 + 12.00 + 3 x 8.40 + 7.20) x 2
    assert ratings["A"].scores["qpm_payment"] == {"commercial": "4989.60", "medicare_advantage": "115.20"}
    assert (ratings["A"].payment, ratings["K"].payment) == (Decimal("5104.80"), Decimal("2400.00"))
