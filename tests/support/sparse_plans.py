"""One made-up member's plan, written as the sparsest tables that a payer might send and read back."""

import csv
from collections import defaultdict
from datetime import date, timedelta

from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from tests.support.scoring import score_events

OAK_PCP, ELM_PCP, CARDIOLOGIST = "1999000019", "1999000027", "1999000035"
EYE_DOCTOR, NEPHROLOGIST, HOSPITAL = "1999000043", "1999000050", "1999000068"
_OWN_IDS = ("person_id", "claim_id", "observation_id", "request_id")
ROSTER = [
    (OAK_PCP, "OAK", "Family Medicine"),
    (ELM_PCP, "ELM", "207R00000X"),
    (CARDIOLOGIST, "OAK", "Cardiology"),
    (EYE_DOCTOR, "EYES", "Ophthalmology"),
    (NEPHROLOGIST, "EYES", "Nephrology"),
]


def iso(day):
    """Days may leave out the year 2023."""
    return f"2023-{day}" if len(day) == 5 else day


def after(day, days):
    return (date.fromisoformat(iso(day)) + timedelta(days)).isoformat()


class Person:
    """Of this age on December 31, 2023; enrolled throughout and with OAK, unless told otherwise."""

    def __init__(self, age=70, sex="female", *, spans=(("2015-01-01", "2027-12-31"),), chose=True, **more):
        self.tables = defaultdict(list)
        for start, end in spans:
            row = {"gender": sex, "birth_date": f"{2023 - age}-12-31", "payer_type": "medicare"} | more
            self.add("eligibility", enrollment_start_date=iso(start), enrollment_end_date=iso(end), **row)
        self.tables["providers"] = [{"npi": n, "practice_id": p, "specialty": s} for n, p, s in ROSTER]
        self.tables["practices"] = [{"practice_id": p, "name": p} for p in ("OAK", "ELM", "EYES")]
        if chose:
            self.selects("2014-12-10")

    def add(self, table, **row):
        self.tables[table].append({"person_id": "M1"} | row)
        return self

    def oak(self, **columns):
        self.tables["practices"][0] |= columns
        return self

    def selects(self, day, npi=OAK_PCP):
        return self.add("pcp_selections", npi=npi, selected_on=iso(day))

    def claim(self, day, code="99213", dx="Z0000", *, pos="11", npi=OAK_PCP, **more):
        row = {
            "claim_id": f"C{len(self.tables['medical_claim'])}",
            "claim_line_number": 1,
            "claim_type": "professional",
            "claim_start_date": iso(day),
            "claim_end_date": iso(day),
            "place_of_service_code": pos,
            "hcpcs_code": code,
            "rendering_npi": npi,
            "diagnosis_code_type": "icd-10-cm",
        }
        diagnoses = {f"diagnosis_code_{n}": each for n, each in enumerate(dx.split(), 1)}
        return self.add("medical_claim", **row | diagnoses | more)

    def dx(self, codes, *days, **more):
        for day in days or ["02-01"]:
            self.claim(day, dx=codes, **more)
        return self

    def has(self, codes):
        return self.dx(codes, "01-10", "02-10")

    def stay(self, admitted, discharged, dx="J189", *, bill="111", **more):
        row = {
            "pos": "",
            "npi": "",
            "claim_type": "institutional",
            "claim_end_date": iso(discharged),
            "admission_date": iso(admitted),
            "discharge_date": iso(discharged),
            "bill_type_code": bill,
        } | more
        return self.claim(admitted, row.pop("code", ""), dx, **row)

    def ed(self, day, dx="R079"):
        return self.claim(day, "99284", dx, pos="23", npi=HOSPITAL)

    def fills(self, drug, first="01-01", count=1, supply=30, every=None):
        for n in range(count):
            row = {"claim_id": f"R{len(self.tables['pharmacy_claim'])}", "claim_line_number": 1}
            day = after(first, n * (every or supply))
            self.add("pharmacy_claim", **row, dispensing_date=day, drug_name=drug, days_supply=supply)
        return self

    def result(self, day, loinc, value):
        row = {"observation_id": f"O{len(self.tables['observation'])}", "observation_date": iso(day)}
        return self.add(
            "observation", **row, normalized_code_type="loinc", normalized_code=loinc, result=value
        )

    def hba1c(self, day, value):
        return self.result(day, "4548-4", value)

    def pressure(self, day, systolic, diastolic):
        return self.result(day, "8480-6", systolic).result(day, "8462-4", diastolic)

    def chart(self, requested, returned="", **more):
        row = {"request_id": f"Q{len(self.tables['charts'])}", "practice_id": "OAK"} | more
        return self.add("charts", **row, requested_on=iso(requested), returned_on=iso(returned))

    def joined_by(self, other, count=1):
        """Adds copies of another person to the same plan."""
        for _ in range(count):
            suffix = f"-{len(self.tables['eligibility'])}"
            for name, rows in other.tables.items():
                for row in (row for row in rows if "person_id" in row):
                    self.tables[name].append(
                        {k: v + suffix if k.endswith(_OWN_IDS) else v for k, v in row.items()}
                    )
        return self

    def write(self, folder):
        for name, rows in self.tables.items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
                writer.writeheader()
                writer.writerows(rows)

    def scored(self, folder, as_of="2024-05-31", year=2023, overrides=None):
        self.write(folder)
        events = list(read_paths([folder]))
        assert [item for item in events if not isinstance(item, Event)] == []
        return score_events(events, "bcbsnc-maqip", year, date.fromisoformat(iso(as_of)), overrides)
