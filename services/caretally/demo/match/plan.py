"""Writes the network's tables, and its members' claims and episodes."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import accumulate, chain
from pathlib import Path
from random import Random

from caretally.demo.files import Order, PlanFiles, Row, Table, write_tables
from caretally.demo.match.network import Doctor, make_network
from caretally_core.errors import UsageError

_MEMBERS_A_SPECIALIST = 30

ELIGIBILITY = Table(
    "eligibility",
    ("person_id", "gender", "birth_date", "enrollment_start_date", "enrollment_end_date", "payer_type"),
)
_TABLES = (
    Table(
        "specialist_contracts",
        ("npi", "tin", "specialty", "state", "name", "group_name", "zip_code", "email", "anti_steerage"),
    ),
    Table("appropriate_practice_scores", ("year", "npi", "domain", "aps")),
    Table(
        "appropriateness_measures",
        ("year", "npi", "domain", "measure_id", "description", "numerator", "denominator", "benchmark_rate"),
    ),
    ELIGIBILITY,
    Table(
        "medical_claim",
        (
            *("claim_id", "claim_line_number", "claim_type", "person_id", "claim_start_date", "hcpcs_code"),
            *("place_of_service_code", "rendering_npi", "billing_tin", "allowed_amount", "diagnosis_code_1"),
        ),
        "claim_start_date",
    ),
    Table(
        "specialist_episodes",
        (
            *("person_id", "episode_id", "episode_type", "episode_group", "severity", "npi", "tin"),
            *("end_date", "allowed_amount"),
        ),
        "end_date",
    ),
)


def _member(random: Random, person: str, doctors: Sequence[Doctor], year: int) -> dict[str, list[Row]]:
    first_day = date(year - 3, 7, 1)
    joined = first_day + timedelta(days=random.randint(30, 300) if random.random() < 0.05 else -182)
    born = date(year - 68, 1, 1) - timedelta(days=random.randrange(22 * 365))
    claims: list[Row] = []
    episodes: list[Row] = []
    for number, doctor in enumerate(doctors, 1):
        tin = doctor.tins[0] if random.random() < 0.75 else doctor.tins[-1]
        ended = first_day + timedelta(days=random.randint(90, 729))
        kind, group, usual = random.choice(doctor.specialty.case_mixes)
        severity = random.choice((1, 1, 2, 3))
        cost = usual * (0.5 + 0.3 * severity) * doctor.costliness * random.lognormvariate(0, 0.45)
        episodes.append((person, f"E{number}", kind, group, severity, doctor.npi, tin, ended, f"{cost:.2f}"))
        for visit in range(random.randint(1, 3)):
            day, allowed = ended - timedelta(days=30 * visit), f"{random.uniform(85, 190):.2f}"
            service = "99214", "11", doctor.npi, tin, allowed, doctor.specialty.diagnosis
            claims.append((f"{person}-{number}-{visit}", 1, "professional", person, day, *service))
    enrollment = person, random.choice(("female", "male")), born, joined, date(year + 1, 12, 31), "medicare"
    return {"eligibility": [enrollment], "medical_claim": claims, "specialist_episodes": episodes}


def write_plan(
    folder: Path, *, members: int = 2000, seed: int = 1, year: int = 2023, order: Order = "member"
) -> PlanFiles:
    """The network grows with the membership. The same arguments give the same bytes."""
    if members < 0:
        raise UsageError("The number of members cannot be negative.")
    random = Random(seed)
    doctors, rosters = make_network(random, max(members // _MEMBERS_A_SPECIALIST, 6), year)
    shares = list(accumulate(doctor.busyness for doctor in doctors))
    people = (
        _member(
            random, f"PM{n:07}", random.choices(doctors, cum_weights=shares, k=random.randint(1, 3)), year
        )
        for n in range(1, members + 1)
    )
    return write_tables(folder, _TABLES, chain(rosters, people), order)
