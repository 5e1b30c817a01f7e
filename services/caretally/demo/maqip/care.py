"""The care that a made-up member gets over two years."""

from caretally.demo.maqip.ledger import iso
from caretally.demo.maqip.network import (
    CARDIOLOGIST,
    ENDOSCOPIST,
    EYE_DOCTOR,
    HOSPITALS,
    LABORATORY,
    RADIOLOGIST,
)
from caretally.demo.maqip.people import YEAR, Person

_STATINS = (
    "atorvastatin 40 mg tablet",
    "atorvastatin 20 mg tablet",
    "rosuvastatin 10 mg tablet",
    "pravastatin 40 mg tablet",
)
_PRESSURE_DRUGS = ("lisinopril 20 mg tablet", "losartan 50 mg tablet", "valsartan 160 mg tablet")
_DIABETES_DRUGS = (
    "metformin 1000 mg tablet",
    "metformin 500 mg tablet",
    "glipizide 10 mg tablet",
    "Januvia 100 mg tablet",
)
_ADMITTED_FOR = ("J189", "A419", "N390", "K922", "L03115", "E860")
_EMERGENCIES = ("R079", "R42", "R0602", "N390", "R109")


def live_two_years(person: Person) -> None:
    for years_back in (1, 0):
        _office_visits(person, years_back)
        if "diabetes" in person.conditions:
            _diabetes_care(person, years_back)
        _hospital_care(person, years_back)
    _screenings(person)
    _prescriptions(person)
    _chart_requests(person)
    if person.died and person.random() < 0.5:
        person.ledger.facility(person.died - 9, HOSPITALS[0], "811", ("Q5001", "0651", 1900), ("R627",))


def _office_visits(person: Person, years_back: int) -> None:
    ledger, conditions = person.ledger, person.conditions
    if person.random() < 0.04:
        return
    documented = [code for code in conditions.values() if years_back or person.gets("documented")]
    controlled = "hypertension" not in conditions or person.gets("pressure_controlled")
    count = 2 + min(len(conditions) // 2, 3) + (person.random() < 0.3)
    spacing = (YEAR - 15) // count
    for place in range(count):
        day = person.new_year - years_back * YEAR + place * spacing + person.between(3, spacing)
        # A wellness visit reviews everything; the others deal with some of it.
        addressed = [code for code in documented if not place or code == "I10" or person.random() < 0.6]
        codes = ["G0439" if not place else "99214" if len(addressed) > 1 else "99213"]
        npi, diagnoses, slip = person.pcp_on(day), addressed or ["Z0000"], person.random()
        if slip < 0.015:
            original = ledger.claim(day, npi, codes, ["R69"])
            ledger.claim(day, npi, codes, diagnoses, amends=original)
        else:
            ledger.claim(day, npi, codes, diagnoses)
        if slip > 0.993:
            billed_twice = ledger.claim(day, npi, codes, diagnoses)
            ledger.claim(day, npi, codes, diagnoses, amends=billed_twice, void=True)
        systolic = person.between(112, 138) if controlled else person.between(140, 168)
        ledger.result("observation", day, "8480-6", systolic, "mm[Hg]")
        ledger.result("observation", day, "8462-4", systolic // 2 + person.between(6, 16), "mm[Hg]")
    ledger.claim(person.day_in(years_back), LABORATORY, ("80053", "80061"), ("Z0000",))


def _diabetes_care(person: Person, years_back: int) -> None:
    ledger, controlled = person.ledger, person.gets("hba1c_controlled")
    first = person.new_year - years_back * YEAR + person.between(10, 160)
    for day in (first, first + person.between(120, 190)) if controlled or person.random() < 0.7 else ():
        ledger.claim(day, LABORATORY, ("83036",), ("Z131",))
        ledger.result(
            "lab_result", day, "4548-4", person.between(*((58, 86) if controlled else (91, 118))) / 10, "%"
        )
    if person.gets("urine_test"):
        ledger.claim(first, LABORATORY, ("82043", "82570"), ("Z131",))
    if person.gets("eye_exam"):
        codes = ("92014", "2023F") if person.random() < 0.3 else ("92014",)
        ledger.claim(person.day_in(years_back), EYE_DOCTOR, codes, ("Z0100",))


def _screenings(person: Person) -> None:
    ledger = person.ledger
    if person.female and person.age <= 76:
        if person.random() < 0.012:
            ledger.claim(person.day_in(1), person.pcp, ("99213",), ("Z9013",))
        elif person.gets("mammogram"):
            ledger.claim(person.day_in(person.between(0, 1)), RADIOLOGIST, ("77067",), ("Z1231",))
        elif person.random() < 0.4:
            ledger.claim(person.day_in(3), RADIOLOGIST, ("77067",), ("Z1231",))
    if person.age <= 77 and person.gets("colorectal"):
        kind = person.random()
        if kind < 0.65:
            # The plan has loaded colonoscopies from before the member joined, as plans do.
            joined, ledger.first_day = ledger.first_day, 1
            ledger.claim(person.day_in(person.between(0, 7)), ENDOSCOPIST, ("45378",), ("Z1211",))
            ledger.first_day = joined
        elif kind < 0.85:
            ledger.claim(person.day_in(person.between(0, 2)), LABORATORY, ("81528",), ("Z1211",))
        else:
            ledger.claim(person.day_in(0), LABORATORY, ("82274",), ("Z1211",))


def _prescriptions(person: Person) -> None:
    conditions = person.conditions
    if "diabetes" in conditions and person.random() < 0.8:
        _refills(person, person.pick(_DIABETES_DRUGS))
        if person.random() < 0.15:
            _refills(person, "insulin glargine 100 unit/mL pen")
    if "hypertension" in conditions:
        _refills(person, person.pick(_PRESSURE_DRUGS) if person.random() < 0.75 else "amlodipine 5 mg tablet")
    at_risk = not conditions.keys().isdisjoint(("diabetes", "coronary_disease", "vascular_disease"))
    if person.gets("statin") if at_risk else "cholesterol" in conditions:
        _refills(person, person.pick(_STATINS))
    if "heart_failure" in conditions or "atrial_fibrillation" in conditions:
        _refills(person, "metoprolol succinate 50 mg tablet")


def _refills(person: Person, drug: str) -> None:
    supply = 30 if person.random() < 0.3 else 90
    delays = (-2, supply // 15) if person.gets("adherent") else (supply // 3, supply)
    day = max(person.new_year - YEAR, person.ledger.first_day) + person.between(0, supply)
    while day <= person.ledger.last_day:
        person.ledger.fill(day, drug, supply)
        day += supply + person.between(*delays)


def _hospital_care(person: Person, years_back: int) -> None:
    ledger, hospital = person.ledger, HOSPITALS[person.clinic.number % len(HOSPITALS)]
    illnesses = len(person.conditions)
    if person.random() < 0.06 + 0.035 * illnesses:
        discharged = _admission(person, person.day_in(years_back), hospital)
        if not person.gets("stays_home"):
            discharged = _admission(person, discharged + person.between(4, 26), hospital)
        if person.gets("follow_up"):
            day = discharged + person.between(2, 24)
            codes = ("99214", "1111F") if person.gets("reconciled") else ("99214",)
            ledger.claim(day, person.pcp_on(day), codes, ("Z09",))
    if person.random() < 0.08 + 0.07 * illnesses:
        day = person.day_in(years_back)
        ledger.facility(day, hospital, "131", ("99284", "0450", 780), (person.pick(_EMERGENCIES),))
        if person.gets("follow_up"):
            day += person.between(1, 8)
            ledger.claim(day, person.pcp_on(day), ("99213",), ("Z09",))
    if person.female and person.random() < 0.035:
        day = person.day_in(years_back)
        ledger.facility(day, hospital, "131", ("99284", "0450", 1150), ("S52501A",))
        if person.gets("bone_test"):
            ledger.claim(day + person.between(14, 150), RADIOLOGIST, ("77080",), ("Z13820",))
    if "coronary_disease" in person.conditions and person.random() < 0.6:
        ledger.claim(person.day_in(years_back), CARDIOLOGIST, ("99214", "93000"), ("I2510",))


def _admission(person: Person, admitted: int, hospital: str) -> int:
    discharged = admitted + person.between(2, 7)
    diagnoses = (person.pick(_ADMITTED_FOR), *person.conditions.values())
    person.ledger.stay(admitted, discharged, hospital, diagnoses)
    return discharged


def _chart_requests(person: Person) -> None:
    requested, ledger = person.day_in(0), person.ledger
    if person.random() >= 0.12 or not ledger.first_day <= requested <= ledger.last_day:
        return
    audit = person.random() < 0.08
    on_time = not person.clinic.slow_in_audits if audit else person.gets("chart_on_time")
    returned = iso(requested + (person.between(3, 30) if on_time else person.between(31, 55)))
    answer = (
        (returned, "true") if on_time else person.pick(((returned, "true"), (returned, "false"), ("", "")))
    )
    request = (ledger.new_id("Q"), person.clinic.id, ledger.member_id, iso(requested), str(audit).lower())
    ledger.rows["charts"].append((*request, *answer))
