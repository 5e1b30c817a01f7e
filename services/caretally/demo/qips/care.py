"""The care that a made-up member gets, more of it at a more diligent practice."""

from datetime import date, timedelta

from caretally.demo.qips.patients import Patient

SPECIALTY_NDC = "99999000101"

# By age in days.
_WELL_CHILD_VISITS = (35, 62, 122, 183, 275, 368, 450, 548, 725)
_INFANT_VACCINES = {
    62: "90698 90670 90681",
    122: "90698 90670 90681",
    183: "90698 90670 90686",
    275: "90686",
    368: "90707 90716 90670",
    450: "90700",
}


def _after(day: date, days: int) -> date:
    return day + timedelta(days=days)


def give_care(patient: Patient) -> None:
    for year in (patient.year - 1, patient.year, patient.year + 1):
        if patient.age > 2 and patient.chance(0.88):
            patient.visit(patient.day_in(year), "99213", "M545" if patient.age > 17 else "J069")
    if patient.age <= 21:
        _growing_up(patient)
    if patient.age >= 18:
        _screenings(patient)
        _chronic_care(patient)
        _hospital_care(patient)
    _minor_illness(patient)
    score = patient.risk * patient.random.uniform(0.7, 1.3)
    patient.rows["qips_risk_scores"].append((patient.id, date(patient.year, 6, 30), f"{score:.3f}"))


def _growing_up(patient: Patient) -> None:
    if patient.age <= 3:
        keeps_up = patient.gets_care(-0.1)
        for days in _WELL_CHILD_VISITS:
            if keeps_up or patient.chance(0.7):
                patient.visit(
                    _after(patient.born, days), f"99391 {_INFANT_VACCINES.get(days, '')}", "Z00129", 90
                )
    if patient.age >= 3 and patient.gets_care():
        patient.visit(patient.day_in(patient.year), "99393" if patient.age < 12 else "99394", "Z00129")
    if patient.age == 13:
        first = _after(patient.born, 11 * 366 + 20)
        patient.visit(first, "90734 90715 90651", "Z23")
        if patient.gets_care(-0.15):
            patient.visit(_after(first, 190), "90651", "Z23")


def _screenings(patient: Patient) -> None:
    year, woman = patient.year, patient.sex == "female"
    if woman and 50 <= patient.age <= 75 and patient.gets_care(0.03):
        patient.visit(patient.day_in(year - patient.chance(0.4)), "77067", "Z1231", 160, "22")
    if woman and 21 <= patient.age <= 65 and patient.gets_care(0.05):
        patient.visit(patient.day_in(year - patient.random.randint(0, 2)), "88175", "Z124", 45)
    if 50 <= patient.age <= 76 and patient.gets_care():
        code, price, back = patient.random.choices(
            (("45378", 900, 3), ("82274", 25, 0), ("81528", 500, 1)), (6, 3, 1)
        )[0]
        patient.visit(patient.day_in(year - patient.random.randint(0, back)), code, "Z1211", price, "22")


def _refills(patient: Patient, drug: str, first: date, price: int) -> None:
    every = 90 if patient.gets_care(0.12) else 160
    for day in range(0, (date(patient.year, 12, 31) - first).days, every):
        patient.fill(_after(first, day), drug, 90, price)


def _chronic_care(patient: Patient) -> None:
    year = patient.year
    if patient.chance(patient.age / 350):
        patient.risk += 0.7
        patient.visit(patient.day_in(year - 1), "99214", "E119", 170)
        results = ["3044F" if patient.gets_care(0.13) else "3046F"]
        results += (code for code in ("2023F", "82043") if patient.gets_care(0.17))
        patient.visit(patient.day_in(year), " ".join(("99214", *results)), "E119", 90)
        _refills(patient, "metformin 500 mg", patient.day_in(year, 40), 14)
        if patient.gets_care(0.17):
            _refills(patient, "atorvastatin 20 mg", patient.day_in(year, 40), 22)
    if patient.chance(patient.age / 180):
        patient.risk += 0.2
        _refills(patient, "lisinopril 10 mg", patient.day_in(year, 40), patient.random.randint(8, 90))
    if patient.chance(0.01):
        patient.fill(patient.day_in(year), "adalimumab 40 mg", 28, 6000, SPECIALTY_NDC)


def _hospital_care(patient: Patient) -> None:
    if patient.chance(0.16 if patient.medicare else 0.04):
        heart_attack = patient.chance(0.12)
        diagnosis = "I214" if heart_attack else "J189"
        discharged = patient.stay(patient.day_in(patient.year, 320), patient.random.randint(2, 7), diagnosis)
        if patient.gets_care():
            patient.visit(_after(discharged, patient.random.randint(3, 14)), "99495", diagnosis, 200)
        if heart_attack:
            _refills(patient, "metoprolol 50 mg", discharged, 12)
    if patient.sex == "female" and patient.age >= 67 and patient.chance(0.04):
        day = patient.day_in(patient.year, 170)
        patient.emergency(day, "S52501A")
        if patient.gets_care(-0.15):
            patient.visit(_after(day, 50), "77080", "M810", 110, "22")


def _minor_illness(patient: Patient) -> None:
    if patient.chance(0.04):
        day = patient.day_in(patient.year, 120)
        patient.visit(day, "99213", "J209")
        if not patient.gets_care(-0.15):
            patient.fill(day, "azithromycin 250 mg", 5, 15)
    if patient.chance((1 - patient.office.diligence) * 0.25):
        patient.emergency(patient.day_in(patient.year), "J069")
    if patient.office.pediatric and patient.chance(0.15):
        day = patient.day_in(patient.year)
        patient.visit(day, "99213", "H6691", 150, "20")
        patient.fill(day, "amoxicillin 400 mg", 10, patient.random.randint(8, 40))
