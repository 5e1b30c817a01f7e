"""The made-up plan's panels, and the tables that its operator would fill in."""

from collections import defaultdict
from collections.abc import Sequence
from random import Random
from typing import NamedTuple, get_args

from caretally.demo.files import Row
from caretally_core.programs.carefirst_pcmh.inputs import EngagementItemName

# No NPI that has been issued begins with an 8.
EYE_DOCTOR, PSYCHIATRIST, SURGEON = "8000000001", "8000000002", "8000000003"
MEDICAL_TREND, PHARMACY_TREND = 5, 7
"""In percent a year."""

_RIVERS = ("Severn", "Patuxent", "Potomac", "Choptank", "Monocacy", "Magothy", "Nanticoke", "Chester")
_TYPES = ("virtual", "independent_group", "health_system", "multi_panel_group", "collaborative")
_SPECIALTIES = ("Internal Medicine", "Family Medicine", "207R00000X", "Nurse Practitioner")
_RATIOS = ("0.80", "0.92", "1.05", "1.20")
_BENCHMARKS = {
    "optimal_diabetes_care": (45, 37, 30, 22),
    "blood_pressure_control": (80, 74, 68, 60),
    "colorectal_screening": (76, 70, 64, 56),
    "low_back_imaging": (85, 79, 73, 66),
    "behavioral_follow_up": (70, 58, 46, 34),
    "opioid_use": (96, 92, 87, 80),
    "preventable_hospitalizations": _RATIOS,
    "readmissions": _RATIOS,
    "ed_utilization": _RATIOS,
    "member_experience": (90, 86, 82, 76),
}


class MadeUpPanel(NamedTuple):
    number: int
    pcps: tuple[str, ...]
    quality: float
    """From 0 to 1: how reliably its members get their care."""
    thrift: float
    """Its costs in the performance year, as a share of what the trend would make them."""

    @property
    def id(self) -> str:
        return f"PANEL{self.number:02}"

    def chance(self, weakest: float, strongest: float) -> float:
        return weakest + (strongest - weakest) * self.quality


def make_panels(count: int, seed: int) -> list[MadeUpPanel]:
    random = Random(f"{seed} panels")
    panels = []
    for number in range(1, count + 1):
        # Spread from strong to weak, so that even a few panels show each kind of result.
        quality = 0.95 - 0.8 * (number - 1) / max(count - 1, 1)
        pcps = tuple(f"8{number:06}{place:03}" for place in range(random.randint(6, 10)))
        panels.append(MadeUpPanel(number, pcps, quality, 1.01 - 0.09 * quality))
    return panels


def _panel_rows(panel: MadeUpPanel, year: int, random: Random, rows: dict[str, list[Row]]) -> None:
    lap, place = divmod(panel.number - 1, len(_RIVERS))
    name = f"{_RIVERS[place]}{f' {lap + 1}' if lap else ''}"
    panel_type, since = _TYPES[(panel.number - 1) % len(_TYPES)], f"{year - 5}-01-01"
    email = f"{panel.id.lower()}@example.org"
    rows["pcmh_panels"].append((panel.id, f"{name} Panel (made up)", email, panel_type, since))
    rows["pcmh_panel_years"].append((panel.id, year, random.randint(0, 3)))
    practices = [f"{panel.id}-{letter}" for letter in ("AB" if panel_type == "virtual" else "A")]
    for practice in practices:
        rows["practices"].append((practice, f"{name} Primary Care {practice[-1]} (made up)"))
        rows["pcmh_panel_practices"].append((panel.id, practice, since))
    for place, npi in enumerate(panel.pcps):
        rows["providers"].append((npi, practices[place % len(practices)], random.choice(_SPECIALTIES)))
        for quarter in range(1, 5):
            for item in get_args(EngagementItemName):
                likert = min(round(random.gauss(panel.chance(3.1, 4.7), 0.6)), 5)
                given = "" if random.random() < 0.03 else max(likert, 0)
                rows["pcmh_engagement"].append((panel.id, npi, year, quarter, item, given))


def plan_rows(panels: Sequence[MadeUpPanel], year: int, seed: int) -> dict[str, list[Row]]:
    random = Random(f"{seed} operator")
    rows: dict[str, list[Row]] = defaultdict(list)
    rows["practices"].append(("SPECIALISTS", "Specialists (made up)"))
    specialists = {EYE_DOCTOR: "Ophthalmology", PSYCHIATRIST: "Psychiatry", SURGEON: "Orthopedic Surgery"}
    rows["providers"] += ((npi, "SPECIALISTS", specialty) for npi, specialty in specialists.items())
    rows["pcmh_trends"] += ((number, MEDICAL_TREND, PHARMACY_TREND) for number in range(year - 2, year + 1))
    rows["pcmh_benchmarks"] += ((year, measure, *tiers, "true") for measure, tiers in _BENCHMARKS.items())
    for panel in panels:
        _panel_rows(panel, year, random, rows)
    return rows
