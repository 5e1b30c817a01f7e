"""Who a made-up member is, and their rows in the plan's tables."""

from collections import defaultdict
from datetime import date, timedelta
from random import Random
from typing import NamedTuple

from caretally.demo.files import Row

_NAMES = {
    "female": ("Ana", "Bree", "Cleo", "Dana", "Eve", "Faye"),
    "male": ("Ari", "Bo", "Cy", "Dev", "Eli", "Finn"),
}
_COMMERCIAL = {"HMO": 45, "POS": 5, "PPO": 40, "BlueCard PPO": 8, "Federal Employee PPO": 2}
_MEDICARE = {"Medicare Advantage HMO": 65, "Medicare Advantage PPO": 35}


class Office(NamedTuple):
    number: int
    specialty: str
    diligence: float
    """About the share of its members who get the care that is due."""

    @property
    def id(self) -> str:
        return f"Q{self.number:02}"

    @property
    def pediatric(self) -> bool:
        return self.specialty == "Pediatrics"

    @property
    def tandigm(self) -> bool:
        return not self.pediatric and self.number % 9 == 0

    @property
    def clinicians(self) -> list[str]:
        """No real NPI begins with 8."""
        return [f"8{self.number:08}{place}" for place in range(3)]


class Patient:
    def __init__(self, number: int, office: Office, year: int, random: Random) -> None:
        self.id, self.office, self.year, self.random = f"Q{number:07}", office, year, random
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.medicare = not office.pediatric and self.chance(0.38)
        youngest, oldest = (1, 18) if office.pediatric else (66, 88) if self.medicare else (18, 64)
        self.age = random.randint(youngest, oldest)
        self.born = self.day_in(year - self.age)
        self.sex = random.choice(("female", "male"))
        self.doctor = random.choice(office.clinicians)
        self.risk = 0.3 + self.age / 80
        self._first_day = max(date(year - 4, 1, 1), self.born)
        self._last_day = date(year + 1, 12, 31)
        if self.chance(0.05):
            self._first_day = date(year, random.randint(1, 9), 1)
        elif self.chance(0.04):
            self._last_day = date(year, random.randint(3, 12), 1) - timedelta(days=1)
        self._enroll(number)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def gets_care(self, easier_by: float = 0) -> bool:
        return self.chance(self.office.diligence + easier_by)

    def day_in(self, year: int, days: int = 360) -> date:
        return date(year, 1, 1) + timedelta(days=self.random.randrange(days))

    def visit(self, day: date, codes: str, diagnosis: str, price: int = 120, place: str = "11") -> None:
        """A clinician's claim: the member's own doctor's, if it is in an office."""
        header = ("professional", self.id, day, day, place, "", "", self.doctor if place == "11" else "")
        self._claim(
            day, header, diagnosis, [(code, "", 0 if code.endswith("F") else price) for code in codes.split()]
        )

    def emergency(self, day: date, diagnosis: str) -> None:
        header = ("institutional", self.id, day, day, "", "131", "01", "")
        self._claim(day, header, diagnosis, [("99283", "0450", self.random.randint(400, 1500))])

    def stay(self, day: date, nights: int, diagnosis: str) -> date:
        discharged = day + timedelta(days=nights)
        header = ("institutional", self.id, day, discharged, "", "111", "01", "")
        self._claim(day, header, diagnosis, [("", "0120", nights * self.random.randint(2500, 9000))])
        self.risk += 0.8
        return discharged

    def fill(self, day: date, drug: str, days: int, price: int, ndc: str = "") -> None:
        if self._first_day <= day <= self._last_day:
            fills = self.rows["pharmacy_claim"]
            fills.append((f"R{self.id}-{len(fills)}", 1, self.id, day, ndc, drug, days, price))

    def _claim(self, day: date, header: Row, diagnosis: str, lines: list[Row]) -> None:
        if self._first_day <= day <= self._last_day:
            rows = self.rows["medical_claim"]
            shared = (f"C{self.id}-{len(rows)}", *header, "icd-10-cm", diagnosis)
            rows += [(*shared, number, *line) for number, line in enumerate(lines, 1)]

    def _enroll(self, number: int) -> None:
        plans = _MEDICARE if self.medicare else _COMMERCIAL
        plan = self.random.choices(list(plans), list(plans.values()))[0]
        person = (self.random.choice(_NAMES[self.sex]), f"Madeup{number}", self.sex, self.born)
        payer_type = "medicare" if self.medicare else "commercial"
        self.rows["eligibility"].append(
            (self.id, *person, self._first_day, self._last_day, payer_type, f"Made-up {plan}")
        )
        if "PPO" not in plan:
            self.rows["pcp_selections"].append((self.id, self.doctor, self._first_day))
        if self.office.tandigm and "PPO" in plan:
            self.rows["qips_members"].append((self.id, self.year, True))
