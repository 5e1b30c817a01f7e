"""Small made-up plans for situation tests."""

from datetime import date

from caretally_contracts import Attribution, ClaimLine, Practice, Provider, make_event
from caretally_core.programs.ibx_qips.inputs import RiskScore
from tests.support.members import Member, day
from tests.support.scoring import score_events

NO_PANELS = {"commercial": 0, "medicare_advantage": 0}
# So that a handful of members make a practice. Tests of the panel sizes themselves leave this out.
SMALL = {
    "participation": {"minimum_panel": 1},
    "adult": {
        "incentives": {
            name: {"minimum_panel": NO_PANELS}
            for name in ("medical_cost", "preventable_ed", "transition_of_care")
        }
    },
    "pediatric": {
        "incentives": {name: {"minimum_panel": NO_PANELS} for name in ("medical_cost", "access_to_care")}
    },
}


def holds(actual, expected):
    """`actual` has at least what `expected` has."""
    for name, value in expected.items():
        if isinstance(value, dict):
            holds(actual[name], value)
        else:
            assert actual[name] == value, name


class Patient(Member):
    def chooses(self, practice_id, on):
        return self.add(Attribution(on=on, npi=f"dr-{practice_id}"))

    def sees(self, practice_id, *days):
        for on in days:
            self.visit(on, rendering_npi=f"dr-{practice_id}")
        return self

    def costs(self, amount, code="99214", dx="M1711", on="2021-05-03", **fields):
        return self.claim(on, dx=dx, lines=(ClaimLine(code=code, allowed=amount),), **fields)

    def says(self, row):
        return self.add(row.to_fact())

    def risk(self, score, on="2021-12-31"):
        return self.says(RiskScore(person_id=self.id, scored_on=on, dxcg_score=score))


class Plan:
    """Each practice has one clinician, dr-ID."""

    def __init__(self, *practice_ids, specialty="Family Medicine"):
        self.members, self.facts = [], []
        for practice_id in practice_ids:
            self.practice(practice_id, specialty)

    def practice(self, practice_id, specialty="Family Medicine", **columns):
        self.facts.append(Practice(practice_id=practice_id, name=practice_id, attributes=columns))
        self.facts.append(Provider(npi=f"dr-{practice_id}", practice_id=practice_id, specialty=specialty))
        return self

    def says(self, *rows):
        self.facts += [row.to_fact() for row in rows]
        return self

    def member(
        self, practice_id="A", age=35, sex="male", *, start="2019-01-01", end=None, ma=False, **fields
    ):
        member = Patient(age, sex, year=2021, id=f"M{len(self.members)}", enrolled=False)
        line = "medicare_advantage" if ma else "commercial"
        member.enroll(start, end, **{"line_of_business": line, "plan": "HMO", **fields})
        self.members.append(member)
        return member.chooses(practice_id, "2018-12-01") if practice_id else member

    def women(self, practice_id, screened, of, *, ma=False):
        """Aged 70, so due for breast and colorectal screening. Those screened have had both."""
        women = [self.member(practice_id, 70, "female", ma=ma) for _ in range(of)]
        for woman in women[:screened]:
            woman.claim("2021-02-01", "77067 82274")
        return women

    def score(self, as_of=date(2022, 10, 31), overrides=SMALL):
        events = [make_event(fact, "plan") for fact in self.facts]
        events += [event for member in self.members for event in member.events()]
        return score_events(events, "ibx-qips", 2021, day(as_of), overrides)

    def rating(self, practice_id="A", **options):
        return self.score(**options).ratings[practice_id]

    def outcomes(self, member, measure, **options):
        return [each for each in self.score(**options).outcomes.get(member.id, ()) if each.measure == measure]

    def outcome(self, member, measure, **options):
        found = self.outcomes(member, measure, **options)
        assert len(found) <= 1
        return found[0] if found else None
