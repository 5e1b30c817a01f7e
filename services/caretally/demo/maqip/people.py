"""Who a made-up member is: their age, coverage, doctor and chronic conditions."""

from collections.abc import Sequence
from datetime import date
from random import Random
from typing import TypeVar

from caretally.demo.maqip.ledger import Ledger, iso
from caretally.demo.maqip.network import Clinic

T = TypeVar("T")

YEAR = 365
_WOMEN = ("Ada", "Bea", "Cora", "Dot", "Edna", "Fay", "Gail", "Hazel", "Iris", "June", "Lena", "Mae")
_MEN = ("Abe", "Ben", "Cal", "Don", "Earl", "Fred", "Gus", "Hal", "Ira", "Joe", "Lou", "Max")

# Roughly as common as they are among people on Medicare, with the diagnoses that each is coded as.
_CONDITIONS = {
    "diabetes": (0.28, ("E119", "E119", "E1165", "E1142", "E1122")),
    "hypertension": (0.60, ("I10",)),
    "heart_failure": (0.09, ("I5022",)),
    "copd": (0.12, ("J449",)),
    "atrial_fibrillation": (0.11, ("I480",)),
    "kidney_disease": (0.12, ("N1831", "N1832", "N184")),
    "depression": (0.11, ("F331",)),
    "coronary_disease": (0.15, ("I2510",)),
    "vascular_disease": (0.06, ("I739",)),
    "obesity": (0.06, ("E6601",)),
    "arthritis": (0.03, ("M069",)),
    "cholesterol": (0.45, ("E785",)),
}


class Person:
    def __init__(self, number: int, year: int, clinic: Clinic, random: Random) -> None:
        self.random = random.random
        self.clinic = clinic
        self.new_year = date(year, 1, 1).toordinal()
        self.year_end = date(year, 12, 31).toordinal()
        self.female = self.random() < 0.55
        self.age = self.between(52, 64) if self.random() < 0.08 else 66 + int(26 * self.random() ** 1.7)
        self.pcp = self.pick(clinic.pcps)
        # Illnesses come together, so one draw makes all of them more or less likely.
        burden = 0.45 + 1.1 * self.random()
        self.conditions = {
            name: self.pick(codes)
            for name, (share, codes) in _CONDITIONS.items()
            if self.random() < share * burden
        }
        self.died: int | None = None
        self.moved: tuple[int, str] | None = None
        self.ledger = self._enroll(number, year)

    def between(self, low: int, high: int) -> int:
        return low + int(self.random() * (high - low + 1))

    def pick(self, choices: Sequence[T]) -> T:
        return choices[int(self.random() * len(choices))]

    def gets(self, care: str) -> bool:
        return self.random() < self.clinic.chances[care]

    def day_in(self, years_back: int) -> int:
        """A day of the measurement year, or of one before it."""
        return self.new_year - years_back * YEAR + self.between(3, YEAR - 12)

    def pcp_on(self, day: int) -> str:
        return self.moved[1] if self.moved and day > self.moved[0] else self.pcp

    def _enroll(self, number: int, year: int) -> Ledger:
        start, end, fate = date(year - self.between(2, 6), 1, 1).toordinal(), None, self.random()
        if fate < 0.05:
            start = date(year, self.between(1, 9), 1).toordinal()
        elif fate < 0.07:
            end = date(year, self.between(3, 11), 1).toordinal() - 1
        elif fate < 0.085:
            end = self.died = self.day_in(0)
        ledger = Ledger(f"M{number:07}", start, end or self.year_end)
        born = date(year - self.age, 1, 1).toordinal() + self.between(0, YEAR - 1)
        name = (self.pick(_WOMEN if self.female else _MEN), f"Madeup{number}")
        person = (*name, "female" if self.female else "male", iso(born), iso(self.died) if self.died else "")
        coverage = (iso(start), iso(end or self.year_end + YEAR), "medicare", "Made-up Medicare Advantage")
        ledger.rows["eligibility"].append((ledger.member_id, *person, self.clinic.zip_code, *coverage))
        return ledger

    def choose_pcp(self, elsewhere: Clinic) -> None:
        """Most choose on joining, a few never do, and some change during the year."""
        selections, member_id = self.ledger.rows["pcp_selections"], self.ledger.member_id
        if self.random() < 0.02:
            return
        selections.append((member_id, self.pcp, iso(self.ledger.first_day - self.between(5, 40))))
        day = self.day_in(0)
        if self.random() < 0.04 and self.ledger.first_day < day < self.ledger.last_day:
            self.moved = day, self.pick(elsewhere.pcps)
            selections.append((member_id, self.moved[1], iso(day)))
