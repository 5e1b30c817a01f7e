"""What kind of practice each one is, and whether it may take part."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.plan import Plan
from caretally_core.model.time import Year
from caretally_core.programs.ibx_qips.changes import Changes
from caretally_core.programs.ibx_qips.inputs import OptIn, PracticeTerms
from caretally_core.programs.ibx_qips.rules import Office, Participation, PracticeType, Specialty

# These may work in any kind of practice, so they do not say which kind it is.
_UNTELLING = frozenset({"nurse_practitioner", "physician_assistant", "unknown"})
_MANUAL_NAMES: dict[str, Specialty] = {
    "family/general practice": "family_general",
    "internal medicine/geriatrics": "internal_geriatrics",
}
SPECIALTY_NAMES: dict[Specialty | None, str] = {
    "family_general": "Family/General Practice",
    "internal_geriatrics": "Internal Medicine/Geriatrics",
    "pediatrics": "Pediatrics",
    None: "not primary care",
}


@lru_cache(maxsize=4096)
def plain_county(name: str) -> str:
    """The same for "Bucks", "BUCKS COUNTY" and "Bucks County, PA"."""
    words = name.lower().replace(",", " ").split()
    return " ".join(word for word in words if word not in ("county", "co.", "pa", "pennsylvania"))


@dataclass(frozen=True, slots=True)
class Profile:
    terms: PracticeTerms
    specialty: Specialty | None
    office: Office
    reasons: tuple[str, ...]
    """Why it can earn nothing in this year."""
    notes: tuple[str, ...]

    @property
    def practice_type(self) -> PracticeType:
        return "pediatric" if self.specialty == "pediatrics" else "adult"


class Directory:
    """Profiles for one year, each kept with the plan until the plan changes."""

    def __init__(self, rules: Participation, year: Year) -> None:
        self._rules = rules
        self._year = year
        self._groups = {name: group for group, names in rules.specialties.items() for name in (group, *names)}

    def profile(self, plan: Plan, practice_id: str) -> Profile:
        return plan.derived((self, practice_id), lambda _: self._profile(plan, practice_id))

    def _elections(self, plan: Plan) -> dict[str, OptIn]:
        return {row.practice_id: row for row in plan.inputs(OptIn) if row.year == self._year.number}

    def _rosters(self, plan: Plan) -> dict[str, Counter[str]]:
        specialties: dict[str, Counter[str]] = defaultdict(Counter)
        for listing in plan.all_providers():
            if self._year.overlaps(listing.start or self._year.start, listing.end or self._year.end):
                specialties[listing.practice_id][specialty_of(listing.specialty)] += 1
        return specialties

    def _profile(self, plan: Plan, practice_id: str) -> Profile:
        elections = plan.derived(self._elections, self._elections)
        numbers = Changes.of(plan).former_numbers(practice_id)
        notes: list[str] = []
        stated: dict[str, Any] = {}
        for number in reversed(numbers):
            said = _columns(plan, number, notes)
            if number in elections:
                said |= elections[number].model_dump(exclude_none=True)
            if number != numbers[-1]:
                # A new number is not a new practice.
                said.pop("joined_on", None)
            stated |= said
        terms = PracticeTerms.model_validate(stated)
        specialty = self._specialty(plan, numbers, terms, notes)
        office = terms.office or self._rules.default_office
        reasons = self._reasons(terms, specialty, office)
        if terms.opted_in is False or (terms.opted_in is None and elections):
            reasons.insert(0, f"The practice has not opted in for {self._year.number}.")
        elif terms.opted_in is None:
            notes.append(f"{OptIn.TABLE} has no rows for this year, so the practice is taken as opted in.")
        if terms.office is None:
            notes.append(f"No office status is given, so the office is taken as {office}.")
        if terms.county is None:
            notes.append("No county is given, so the practice is taken to be in the program's area.")
        return Profile(terms, specialty, office, tuple(reasons), tuple(notes))

    def _specialty(
        self, plan: Plan, numbers: list[str], terms: PracticeTerms, notes: list[str]
    ) -> Specialty | None:
        if name := terms.specialty:
            return (
                _MANUAL_NAMES.get(name.lower())
                or self._groups.get(name)
                or self._groups.get(specialty_of(name))
            )
        rosters = plan.derived(self._rosters, self._rosters)
        clinicians = sum((rosters.get(number, Counter()) for number in numbers), Counter[str]())
        votes = {group: sum(clinicians[n] for n in names) for group, names in self._rules.specialties.items()}
        specialty = max(votes, key=votes.__getitem__)
        if votes[specialty]:
            source = "is that of most of its primary care physicians"
        elif clinicians.keys() <= _UNTELLING:
            source = "is assumed, as its roster does not tell"
        else:
            return None
        notes.append(f"No specialty is given for the practice; {SPECIALTY_NAMES[specialty]} {source}.")
        return specialty

    def _reasons(self, terms: PracticeTerms, specialty: Specialty | None, office: Office) -> list[str]:
        counties = {plain_county(name) for name in self._rules.counties}
        failures = {
            f"{terms.county} is outside the program's counties.": (
                terms.county and plain_county(terms.county) not in counties
            ),
            "The specialty is not family, general, internal, geriatric or pediatric medicine.": not specialty,
            "The office is frozen.": office == "frozen",
            "The practice is not paid by capitation for HMO members.": terms.capitated is False,
            "The practice is in another incentive program with downside risk.": terms.downside_risk,
            "The practice does not meet the participation requirements.": terms.requirements_met is False,
            f"The practice joined the network on {terms.joined_on}, after the year began.": (
                terms.joined_on and terms.joined_on > self._year.start
            ),
        }
        return [reason for reason, failed in failures.items() if failed]


def _columns(plan: Plan, practice_id: str, notes: list[str]) -> dict[str, Any]:
    """The terms among the further columns of `practices`, which no reader has checked."""
    practice = plan.practice(practice_id)
    said: dict[str, Any] = {}
    for name, text in sorted(practice.attributes.items()) if practice else ():
        if name in PracticeTerms.model_fields and text.strip():
            try:
                said[name] = getattr(PracticeTerms.model_validate({name: text.strip()}), name)
            except ValidationError as error:
                notes.append(f"The {name} column of practices is ignored: {error.errors()[0]['msg']}.")
    return said
