"""Made-up specialists: their groups, offices and vendor scores."""

from random import Random
from typing import NamedTuple

from caretally.demo.files import Row

_TREES = ("Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Hazel", "Juniper", "Larch", "Maple", "Poplar")
_SURNAMES = ("Sample", "Example", "Madeup", "Fictive", "Placeholder", "Notreal", "Specimen")
_CITIES = (
    ("NC", ("28202", "28204", "28207", "28211", "28105")),
    ("NC", ("27601", "27607", "27511", "27705")),
    ("NC", ("27401", "27101", "27262")),
    ("SC", ("29201", "29715", "29732")),
)
_MEASURES = (
    "Repeat imaging overuse",
    "Testing overuse before surgery",
    "Monitoring underuse",
    "Therapy underuse",
)


class Specialty(NamedTuple):
    name: str
    domain: str
    diagnosis: str
    case_mixes: tuple[tuple[str, str, int], ...]
    """Each episode type and group, with its usual cost."""


SPECIALTIES = (
    Specialty(
        "Cardiology",
        "Cardiovascular Disease",
        "I2510",
        (
            ("condition", "HEART-FAILURE", 3400),
            ("condition", "CORONARY", 2100),
            ("procedure", "STENT", 17000),
        ),
    ),
    Specialty(
        "Orthopedic Surgery",
        "Orthopedics",
        "M1711",
        (("condition", "ARTHRITIS", 1500), ("procedure", "KNEE", 23000), ("procedure", "HIP", 25000)),
    ),
    Specialty("Endocrinology", "Endocrinology", "E119", (("condition", "DIABETES", 2600),)),
)


class Doctor(NamedTuple):
    npi: str
    tins: tuple[str, ...]
    specialty: Specialty
    costliness: float
    busyness: float


def made_up_npi(serial: int) -> str:
    """It passes the check digit test, but no real NPI starts with 9."""
    stem = f"9{serial:08}"
    doubled = (2 * int(digit) for digit in stem[::2])
    return stem + str(-(24 + sum(n // 10 + n % 10 for n in doubled) + sum(map(int, stem[1::2]))) % 10)


def _vendor_rows(random: Random, doctor: Doctor, skill: float, year: int) -> dict[str, list[Row]]:
    key = year, doctor.npi, doctor.specialty.domain
    details: list[Row] = []
    for number, title in enumerate(_MEASURES, 1):
        benchmark, members = 0.45 + number / 10, random.randint(6, 60)
        done = sum(random.random() < benchmark + (skill - 5) / 25 for _ in range(members))
        details.append(
            (
                *key,
                f"{doctor.specialty.name[:3].upper()}{number:03}",
                title,
                done,
                members,
                f"{benchmark:.2f}",
            )
        )
    return {"appropriate_practice_scores": [(*key, f"{skill:.1f}")], "appropriateness_measures": details}


def make_network(random: Random, size: int, year: int) -> tuple[list[Doctor], list[dict[str, list[Row]]]]:
    doctors: list[Doctor] = []
    batches = []
    group = 0
    while len(doctors) < size:
        specialty, (state, zips) = SPECIALTIES[group % len(SPECIALTIES)], _CITIES[group // 6 % len(_CITIES)]
        tin, name = f"99{group:07}", f"{_TREES[group % len(_TREES)]} {specialty.name} {group + 1} (made up)"
        group_skill, group_cost = random.gauss(5, 1.1), random.lognormvariate(0, 0.15)
        for _ in range(min(random.randint(1, 4), size - len(doctors))):
            serial = len(doctors) + 1
            # Some also work in the last group of their specialty.
            moonlights = (
                group >= len(SPECIALTIES) and group % 6 >= len(SPECIALTIES) and random.random() < 0.15
            )
            tins = (tin, f"99{group - len(SPECIALTIES):07}") if moonlights else (tin,)
            costliness, busyness = group_cost * random.lognormvariate(0, 0.08), random.uniform(0.15, 1.85)
            doctor = Doctor(made_up_npi(700_000 + serial), tins, specialty, costliness, busyness)
            doctors.append(doctor)
            person = f"Dr. {chr(65 + serial % 26)}. {random.choice(_SURNAMES)} {serial} (made up)"
            contact = f"specialist{serial}@example.org", str(random.random() < 0.04).lower()
            contracts: list[Row] = [
                (
                    doctor.npi,
                    each,
                    specialty.name,
                    state,
                    person,
                    name * (each == tin),
                    random.choice(zips),
                    *contact,
                )
                for each in tins
            ]
            batches.append({"specialist_contracts": contracts})
            if random.random() < 0.92:
                batches.append(
                    _vendor_rows(random, doctor, min(max(random.gauss(group_skill, 0.9), 0.5), 10), year)
                )
        group += 1
    return doctors, batches
