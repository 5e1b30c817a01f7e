"""One made-up member's five years of care."""

from collections import defaultdict
from datetime import date, timedelta
from random import Random

from caretally.demo.files import Row
from caretally.demo.pcmh.network import (
    EYE_DOCTOR,
    MEDICAL_TREND,
    PHARMACY_TREND,
    PSYCHIATRIST,
    SURGEON,
    MadeUpPanel,
)

_STATIN, _OPIOID = "atorvastatin 20 mg oral tablet", "oxycodone 5 mg oral tablet"
_ED_VISITS, _PREVENTABLE_STAYS, _READMISSIONS = 0.14, 0.04, 0.12
"""Expected in a year, at a burden score of 1."""


class MadeUpMember:
    def __init__(self, number: int, panel: MadeUpPanel, year: int, seed: int) -> None:
        self.id = f"C{number:07}"
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._random = random = Random(f"{seed} member {number}")
        self._panel = panel
        self._year = year
        self._serial = 0
        self._pcp = random.choice(panel.pcps)
        self._age = int(random.triangular(22, 78, 48))
        self._diabetic = random.random() < self._age / 450
        self._hypertensive = random.random() < self._age / 180
        self._risk = round(0.3 + self._age / 110 + 0.7 * self._diabetic + 0.4 * self._hypertensive, 2)
        self._first_year = year - (4 if random.random() < 0.9 else 1)

    def live(self) -> dict[str, list[Row]]:
        random, year = self._random, self._year
        born, sex = self._day(year - self._age), random.choice(("female", "male"))
        cover = (f"{self._first_year}-01-01", f"{year + 1}-12-31", "commercial", "Made-up PPO")
        self.rows["eligibility"].append((self.id, "Made-up", f"Member {self.id}", sex, born, *cover))
        for number in range(self._first_year, year + 1):
            self._routine_care(number)
            if number > year - 4:
                self._hospital_care(number)
                self.rows["pcmh_risk_scores"].append((self.id, number, self._risk, self._risk))
        self._prevention()
        self._episodes()
        self._program_records()
        return self.rows

    def _day(self, year: int, latest: int = 364) -> date:
        return date(year, 1, 1) + timedelta(self._random.randint(0, latest))

    def _gets(self, weakest: float, strongest: float) -> bool:
        return self._random.random() < self._panel.chance(weakest, strongest)

    def _next_id(self) -> str:
        self._serial += 1
        return f"{self.id}-{self._serial}"

    def _priced(self, price: float, day: date, trend: int) -> str:
        thrift = self._panel.thrift if day.year >= self._year else 1
        return f"{price * thrift * (1 + trend / 100) ** (day.year - self._year):.2f}"

    def _claim(self, day: date, npi: str, code: str, price: float, *diagnoses: str) -> None:
        head = (self._next_id(), 1, "professional", self.id, day, day, "", "", "", "11", "", "", code, npi)
        first, second = (*diagnoses, "")[:2]
        self.rows["medical_claim"].append((*head, self._priced(price, day, MEDICAL_TREND), first, second))

    def _facility(self, day: date, revenue: str, price: float, diagnosis: str, nights: int = 0) -> date:
        end = day + timedelta(nights)
        stay = (day, end, "01", "", "111") if nights else ("", "", "", "", "131")
        head = (self._next_id(), 1, "institutional", self.id, day, end, *stay, revenue, "", "")
        self.rows["medical_claim"].append((*head, self._priced(price, day, MEDICAL_TREND), diagnosis, ""))
        if nights and end.year == self._year:
            self.rows["expected_readmissions"].append((self.id, end, _READMISSIONS))
        return end

    def _fill(self, day: date, drug: str, days: int, price: float, npi: str = "") -> None:
        cost = self._priced(price, day, PHARMACY_TREND)
        self.rows["pharmacy_claim"].append(
            (self._next_id(), 1, self.id, day, drug, days, npi or self._pcp, cost)
        )

    def _result(self, day: date, loinc: str, value: float, unit: str) -> None:
        self.rows["observation"].append((self._next_id(), self.id, day, "loinc", loinc, value, unit))

    def _routine_care(self, year: int) -> None:
        random = self._random
        diagnoses = [code for code, has in (("E119", self._diabetic), ("I10", self._hypertensive)) if has]
        for _ in range(random.randint(2, 4) if diagnoses else random.choice((0, 1, 1, 2, 2))):
            npi = self._pcp if random.random() < 0.9 else random.choice(self._panel.pcps)
            self._claim(self._day(year), npi, "99214", 135, *(diagnoses or ["Z0000"]))
        self._facility(self._day(year), "0360", 3400 * self._risk * random.lognormvariate(0, 0.4), "K429")
        drug = "lisinopril 10 mg oral tablet" if self._hypertensive else "omeprazole 20 mg oral capsule"
        self._fill(self._day(year), drug, 90, 900 * self._risk * random.lognormvariate(0, 0.4))

    def _hospital_care(self, year: int) -> None:
        random = self._random
        need = self._risk * (self._panel.chance(1.25, 0.75) if year == self._year else 1)
        if random.random() < _ED_VISITS * need:
            self._facility(self._day(year), "0450", 1400, "R079")
        if self._age >= 67 and random.random() < _PREVENTABLE_STAYS * need:
            self._facility(self._day(year, 350), "0120", 11_000, "I5023", nights=4)
        if random.random() < 0.03 * self._risk:
            price = 110_000 if random.random() < 0.02 else 12_000
            home = self._facility(self._day(year, 320), "0120", price, "K3580", nights=3)
            if self._gets(0.17, 0.07):
                self._facility(home + timedelta(random.randint(3, 30)), "0120", 9000, "K651", nights=3)

    def _prevention(self) -> None:
        day = self._day(self._year)
        if self._diabetic or self._hypertensive:
            self._result(day, "8480-6", 128 if self._gets(0.62, 0.86) else 148, "mm[Hg]")
            self._result(day, "8462-4", 78, "mm[Hg]")
        if self._age >= 50 and self._gets(0.55, 0.80):
            self._claim(day, "", "82274", 20, "Z1211")
        if not self._diabetic:
            return
        self._result(day, "4548-4", 6.9 if self._gets(0.70, 0.90) else 8.6, "%")
        self._result(day, "33914-3", 82, "mL/min")
        if self._gets(0.72, 0.93):
            self._result(day, "9318-7", 14, "mg/g")
        if self._gets(0.70, 0.90):
            self._claim(self._day(self._year), EYE_DOCTOR, "92014", 150, "E119")
        if self._age >= 40:
            first = self._day(self._year, 30)
            for refill in range(4 if self._gets(0.75, 0.92) else 2):
                self._fill(first + timedelta(90 * refill), _STATIN, 90, 18)

    def _episodes(self) -> None:
        random, day = self._random, self._day(self._year, 320)
        if self._age <= 50 and random.random() < 0.04:
            self._claim(day, self._pcp, "99213", 95, "M545")
            if not self._gets(0.66, 0.88):
                self._claim(day + timedelta(7), SURGEON, "72148", 420, "M545")
        if random.random() < 0.015:
            diagnosis, nights = random.choice((("F329", 0), ("F1020", 0), ("F332", 5)))
            home = self._facility(day, "0120" if nights else "0450", 1400 * (nights + 1), diagnosis, nights)
            if self._gets(0.35, 0.80):
                self._claim(home + timedelta(random.randint(1, 7)), PSYCHIATRIST, "90834", 120, diagnosis)
        if random.random() < 0.04:
            self._fill(day, _OPIOID, 5, 12, SURGEON)
            if not self._gets(0.80, 0.98):
                self._fill(day + timedelta(5), _OPIOID, 14, 25)
        if random.random() < 0.004:
            self.rows["pcmh_episode_savings"].append((self.id, self._next_id(), day, 900))

    def _program_records(self) -> None:
        random, year = self._random, self._year
        expected = (f"{rate * self._risk:.4f}" for rate in (_ED_VISITS, _PREVENTABLE_STAYS))
        self.rows["pcmh_expected_use"].append((self.id, year, *expected))
        if self._diabetic and self._hypertensive and random.random() < 0.15:
            for month in range(1, 13):
                reviewed = date(year, month, random.randint(1, 28))
                self.rows["pcmh_core_target"].append(
                    (self.id, date(year, month, 1), reviewed, "Care plan continues")
                )
        if random.random() < 0.08:
            answers = [5 if self._gets(0.15, 0.75) else random.choice((3, 4, 4)) for _ in range(10)]
            given = answers if random.random() < 0.4 else [""] * len(answers)
            self.rows["pcmh_surveys"].append((self.id, self._day(year), *given))
