"""The made-up plan's practices and clinicians."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

from caretally.demo.files import Row

_TREES = (
    "Oak Elm Maple Cedar Birch Willow Dogwood Magnolia Hickory Laurel "
    "Poplar Juniper Sycamore Holly Aspen Redbud Cypress Walnut Chestnut "
    "Sassafras"
)
_KINDS = ("Family Care", "Internal Medicine", "Primary Care", "Medical Group", "Senior Health")
_ZIP_CODES = (
    "27601 28202 27401 27701 27101 28301 27511 28401 27260 28801 27834 "
    "28025 28052 28540 27514 27215 27804 28601 27893 28144"
)
_PCP_SPECIALTIES = ("Family Medicine", "207R00000X", "363LF0000X", "Geriatric Medicine")
_MEMBERS_PER_PCP = 150

# The share of members who get each kind of care, at the weakest practice and at the strongest.
_RANGES = {
    "mammogram": (0.60, 0.88),
    "colorectal": (0.58, 0.86),
    "hba1c_controlled": (0.66, 0.95),
    "pressure_controlled": (0.62, 0.90),
    "adherent": (0.80, 0.96),
    "statin": (0.78, 0.96),
    "eye_exam": (0.55, 0.90),
    "urine_test": (0.72, 0.98),
    "bone_test": (0.30, 0.85),
    "follow_up": (0.50, 0.88),
    "reconciled": (0.65, 0.97),
    "stays_home": (0.85, 0.94),
    "documented": (0.74, 0.99),
    "chart_on_time": (0.68, 1.0),
}


def _npi(serial: int) -> str:
    """With a true check digit, but from a range that is issued to no one."""
    digits = f"9{serial:08}"
    total = 24 + sum(sum(divmod(int(digit) * (2 - place % 2), 10)) for place, digit in enumerate(digits))
    return f"{digits}{-total % 10}"


_SPECIALISTS = ("Ophthalmology", "Diagnostic Radiology", "Gastroenterology", "Cardiology", "Pathology")
EYE_DOCTOR, RADIOLOGIST, ENDOSCOPIST, CARDIOLOGIST, LABORATORY = map(_npi, range(1, len(_SPECIALISTS) + 1))
HOSPITALS = tuple(map(_npi, range(10, 14)))


def first_pcp(practice_id: str) -> str:
    number = practice_id.removeprefix("P")
    if not number.isdecimal():
        raise ValueError(f"{practice_id} is not a practice of the made-up plan")
    return _npi(int(number) * 1000)


@dataclass(frozen=True, slots=True)
class Clinic:
    number: int
    zip_code: str
    size: float
    """Its share of the plan's members."""
    pcps: tuple[str, ...]
    chances: dict[str, float]

    @property
    def id(self) -> str:
        return f"P{self.number:02}"

    @property
    def slow_in_audits(self) -> bool:
        return self.number % 20 == 6

    def row(self) -> Row:
        trees = _TREES.split()
        lap, place = divmod(self.number - 1, len(trees))
        name = f"{trees[place]} {_KINDS[(place + lap) % len(_KINDS)]}{f' {lap + 1}' if lap else ''} (made up)"
        emr_access, other_program = self.number % 5 == 2, self.number % 20 == 17
        # Every tenth practice is small; half of those still qualify, for having taken part before.
        participated = self.number % 20 != 10
        flags = (str(flag).lower() for flag in (emr_access, participated, other_program))
        return (self.id, name, f"{self.id.lower()}@example.org", self.zip_code, *flags)


def make_clinics(count: int, members: int, seed: int) -> list[Clinic]:
    random = Random(f"{seed}/practices")
    qualities = [(rank + 0.5) / count for rank in range(count)]
    random.shuffle(qualities)
    sizes = [0.25 if number % 10 == 0 else random.uniform(0.6, 1.6) for number in range(1, count + 1)]
    zip_codes, total, clinics = _ZIP_CODES.split(), sum(sizes), []
    for number, (quality, size) in enumerate(zip(qualities, sizes, strict=True), 1):
        pcps = min(2 + int(members * size / total / _MEMBERS_PER_PCP), 999)
        chances = {
            care: low + (high - low) * min(max(random.gauss(quality, 0.15), 0), 1)
            for care, (low, high) in _RANGES.items()
        }
        npis = tuple(_npi(number * 1000 + place) for place in range(pcps))
        clinics.append(Clinic(number, zip_codes[(number - 1) % len(zip_codes)], size / total, npis, chances))
    return clinics


def roster(clinics: Sequence[Clinic]) -> Iterator[Row]:
    for clinic in clinics:
        for place, npi in enumerate(clinic.pcps):
            yield npi, clinic.id, _PCP_SPECIALTIES[place % len(_PCP_SPECIALTIES)]
    for serial, specialty in enumerate(_SPECIALISTS, 1):
        yield _npi(serial), "SPECIALISTS", specialty
