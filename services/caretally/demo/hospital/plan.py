"""Writes the hospitals' tables, two years of their stays, and a year of their messages."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import chain
from pathlib import Path
from random import Random

from caretally.demo.files import Order, PlanFiles, Row, Table, write_tables
from caretally.demo.hospital import messages
from caretally.demo.hospital.hospitals import TABLES, Site, make_hospital
from caretally.demo.match.plan import ELIGIBILITY
from caretally_core.errors import UsageError

_MEMBERS_A_HOSPITAL, _MOST_HOSPITALS = 250, 100
_DIAGNOSES = ("J189", "I5023", "A419", "J441", "N179", "K5732")
_LAPSES = {
    "adt": ({"PV1-19": ""}, {"PID-22": ""}, {"PV1-17.1": "D1234"}, {"PV1-10": "OBSV"}, {"IN1-3": ""}),
    "lab": ({"OBR-16": ""}, {"PID-10": ""}, {"PID-11.5": ""}),
}
_CCDA_LAPSES = ("attending_phone", "chief_complaint", "admission_medications")

_MEMBER_TABLES = (
    ELIGIBILITY,
    Table(
        "medical_claim",
        (
            *(
                "claim_id",
                "claim_line_number",
                "claim_type",
                "person_id",
                "claim_start_date",
                "claim_end_date",
            ),
            *("bill_type_code", "revenue_center_code", "discharge_disposition_code", "facility_npi"),
            *("allowed_amount", "diagnosis_code_1"),
        ),
        "claim_start_date",
    ),
    Table("expected_readmissions", ("person_id", "discharge_date", "expected_readmission"), "discharge_date"),
)


def _member(random: Random, person: str, site: Site, year: int) -> dict[str, list[Row]]:
    """Every member here has been in hospital, since no other has a part in this program."""
    claims: list[Row] = []
    expected: list[Row] = []
    admitted = date(year - 1, 1, 1) + timedelta(days=random.randrange(725))
    while admitted.year <= year:
        discharged, risk = admitted + timedelta(days=random.randint(1, 6)), random.uniform(0.04, 0.16)
        billing = (
            "111",
            "0120",
            "01",
            site.npi,
            f"{random.uniform(7000, 26000):.2f}",
            random.choice(_DIAGNOSES),
        )
        claims.append((f"{person}-{len(claims)}", 1, "institutional", person, admitted, discharged, *billing))
        expected.append((person, discharged, f"{risk:.4f}"))
        if random.random() >= risk * site.readmission_odds[admitted.year == year]:
            break
        admitted = discharged + timedelta(days=random.randint(3, 30))
    born = date(year - 21, 1, 1) - timedelta(days=random.randrange(43 * 365))
    covered = date(year - 3, 1, 1), date(year + 1, 12, 31), "commercial"
    enrollment = person, random.choice(("female", "male")), born, *covered
    return {"eligibility": [enrollment], "medical_claim": claims, "expected_readmissions": expected}


def _write_hl7(
    random: Random, path: Path, sites: Sequence[Site], kind: str, each_quarter: int, year: int
) -> int:
    build = messages.adt if kind == "adt" else messages.lab_result
    with path.open("w", encoding="utf-8", newline="") as file:
        for quarter in range(4):
            for site in sites:
                # Now and then an interface spends a quarter dropping a field or two.
                lapses = random.sample(_LAPSES[kind], random.choice((0, 0, 0, 1, 1, 2)))
                for number in range(each_quarter):
                    changes = {"PV1-10": "EMERG"} if kind == "adt" else {}
                    for lapse in lapses if random.random() < 0.4 else ():
                        changes.update(lapse)
                    day = date(year, 3 * quarter + 1, 1) + timedelta(days=number * 90 // each_quarter)
                    name = f"{site.id}{kind[0].upper()}{quarter + 1}{number:05}"
                    file.write(build(site.oid, name, day, changes, patient=f"{site.id}MR{number}"))
    return 4 * len(sites) * each_quarter


def _write_documents(random: Random, folder: Path, sites: Sequence[Site], year: int) -> dict[Path, int]:
    folder.mkdir(exist_ok=True)
    written = {}
    for site in sites:
        for quarter in range(1, 5):
            for setting in ("EMER", "AMB") if random.random() < 0.85 else ("EMER",):
                name, day = (
                    f"{site.id}-Q{quarter}-{setting}",
                    date(year, 3 * quarter - 2, random.randint(1, 28)),
                )
                changes = {field: "" for field in _CCDA_LAPSES if random.random() < 0.12}
                document = messages.ccda(
                    site.oid, name, day, changes, setting=setting, patient=f"{site.id}MR0"
                )
                (path := folder / f"{name}.xml").write_bytes(document.encode())
                written[path] = 1
    return written


def write_plan(
    folder: Path, *, members: int = 2000, seed: int = 1, year: int = 2024, order: Order = "member"
) -> PlanFiles:
    """Hospitals and messages grow with the membership. The same arguments give the same bytes."""
    if members < 0:
        raise UsageError("The number of members cannot be negative.")
    random = Random(seed)
    count = min(max(members // _MEMBERS_A_HOSPITAL, 4), _MOST_HOSPITALS)
    sites, rosters = zip(
        *(make_hospital(random, number, year) for number in range(1, count + 1)), strict=True
    )
    sizes = [site.size for site in sites]
    people = (
        _member(random, f"HP{n:07}", random.choices(sites, sizes)[0], year) for n in range(1, members + 1)
    )
    rows = dict(write_tables(folder, (*TABLES, *_MEMBER_TABLES), chain(rosters, people), order).rows)
    for kind, members_a_message in (("adt", 12), ("lab", 24)):
        path, each_quarter = folder / f"{kind}.hl7", max(members // count // members_a_message, 2)
        rows[path] = _write_hl7(random, path, sites, kind, each_quarter, year)
    return PlanFiles(folder, rows | _write_documents(random, folder / "documents", sites, year))
