"""Made-up hospitals, and what the plan and the collaboratives report of each."""

from datetime import date
from random import Random
from typing import NamedTuple

from caretally.demo.files import Row, Table
from caretally.demo.match.network import made_up_npi

_PLACES = (
    "Lakeside",
    "Riverbend",
    "Pinewood",
    "Dunegrass",
    "Copper Hill",
    "Cherry Bay",
    "Iron Creek",
    "Two Pines",
)
_CQIS = (
    "BMC2",
    "MBSC",
    "MSTCVS",
    "MSQC",
    "MTQIP",
    "HMS",
    "OBI",
    "MEDIC",
    "MROQC",
    "MARCQI",
    "MSSIC",
    "ASPIRE",
)
_METRICS = {
    "episode": (("chf", 17240, 3100), ("copd", 14800, 2700), ("joint_replacement", 21500, 3900)),
    "value": (("cardiac_rehab_after_cabg", 58.5, 13.7), ("preoperative_testing", 41.0, 9.5)),
}

_KEY = ("year", "hospital_id")
TABLES = (
    Table("hospitals", ("hospital_id", "name", "peer_group", "email", "facility_npis", "sender_ids")),
    Table(
        "hospital_terms",
        (
            *(*_KEY, "inpatient_payments", "outpatient_payments", "model_contract", "cms_stars"),
            *("leapfrog_grade", "claims_pilot_signed_on", "claims_pilot_sending"),
        ),
    ),
    Table(
        "safety_attestations",
        (*_KEY, "attested_on", "walk_rounds", "safety_assessment", "board_approved_plan"),
    ),
    Table("cqi_results", (*_KEY, "cqi", "status", "index_score")),
    Table(
        "mvc_metrics",
        (*_KEY, "metric_type", "metric", "baseline", "performance", "cohort_baseline", "standard_deviation"),
    ),
    Table("mvc_standings", (*_KEY, "mvc_quality_met", "engagement_points")),
    Table("hospital_code_maps", ("hospital_id", "hl7_field", "local_code", "standard_code")),
)


class Site(NamedTuple):
    id: str
    npi: str
    oid: str
    size: float
    readmission_odds: tuple[float, float]
    """Last year and this, relative to the patients' risk."""


def make_hospital(random: Random, number: int, year: int) -> tuple[Site, dict[str, list[Row]]]:
    odds = random.lognormvariate(0, 0.25)
    site = Site(
        f"H{number:03}",
        made_up_npi(810_000 + number),
        f"2.999.2.{number}",  # The arc 2.999 is set aside for examples.
        random.uniform(0.4, 1.8),
        (odds, odds * random.lognormvariate(-0.03, 0.12)),
    )
    key, name = (year, site.id), f"{_PLACES[(number - 1) % len(_PLACES)]} Hospital {number} (made up)"
    inpatient, outpatient = (f"{site.size * random.uniform(15e6, 25e6):.2f}" for _ in range(2))
    standing = str(number % 7 != 3).lower(), random.choice((1, 2, 3, 3, 4, 5)), random.choice("ABBCCD")
    pilot = (date(year - 1, 5, 15), "true") if number % 4 == 2 else ("", "")
    cqis: list[Row] = [
        (*key, cqi, "declined", "")
        if random.random() < 0.06
        else (*key, cqi, "participating", random.randint(62, 100))
        for cqi in random.sample(_CQIS, min(round(site.size * 7), len(_CQIS)))
    ]
    metrics: list[Row] = []
    for kind, choices in _METRICS.items():
        metric, cohort, deviation = random.choice(choices)
        baseline = random.gauss(cohort, deviation / 4)
        performance = random.gauss(baseline, deviation / 5)
        metrics.append((*key, kind, metric, f"{baseline:.1f}", f"{performance:.1f}", cohort, deviation))
    attested = date(year + 1, 1, 2 + number % 12), "true", "leapfrog", str(number % 11 != 0).lower()
    return site, {
        "hospitals": [
            (site.id, name, random.randint(1, 4), f"hospital{number}@example.org", site.npi, site.oid)
        ],
        "hospital_terms": [(*key, inpatient, outpatient, *standing, *pilot)],
        "safety_attestations": [(*key, *attested)],
        "cqi_results": cqis,
        "mvc_metrics": metrics,
        "mvc_standings": [(*key, str(random.random() > 0.05).lower(), random.choice((0, 1, 2, 2)))],
        "hospital_code_maps": [(site.id, "PV1-10", "EMERG", "MED")],
    }
