"""Builds a small made-up PCMH plan, a fact at a time."""

from datetime import date
from typing import get_args

from caretally_contracts import Claim, ClaimLine, Provider, make_event
from caretally_core.model.program import ROSTER
from caretally_core.programs.carefirst_pcmh import inputs
from tests.support.members import Member, day
from tests.support.scoring import score_events

PROGRAM = "carefirst-pcmh"
FINAL = date(2021, 5, 31)
ITEMS = get_args(inputs.EngagementItemName)
ANY_SIZE = {"award": {"minimum_member_months": 12}}


class Adult(Member):
    def __init__(self, age=40, sex="male", *, id="M1", since="2015-01-01", until=None, born=None, **cover):
        self.id, self.facts, self.roster = id, [], []
        self.year = Member(year=2020).year
        self._person = {"birth_date": day(born) if born else date(2020 - age, 6, 15), "sex": sex}
        self.enroll(since, until, **{"line_of_business": "commercial", **cover})

    def sees(self, npi, *days, dx="Z0000", allowed=0, code="99213"):
        for on in days:
            line = ClaimLine(code=code, allowed=allowed)
            self.add(
                Claim(claim_id=self._next_id(), start=on, rendering_npi=npi, diagnoses=(dx,), lines=(line,))
            )
        return self

    def costs(self, on, allowed):
        line = ClaimLine(revenue_code="0360", allowed=allowed)
        return self.add(Claim(claim_id=self._next_id(), claim_type="institutional", start=on, lines=(line,)))

    def supply(self, table, **values):
        return self.add(table(person_id=self.id, **values).to_fact())


class World:
    def __init__(self, **settings):
        self.settings, self.plan, self.members = settings, [], []

    def add(self, fact):
        self.plan.append(make_event(fact, "plan"))
        return self

    def supply(self, table, **values):
        return self.add(table(**values).to_fact())

    def pcp(self, npi, practice, specialty="Internal Medicine", **dates):
        return self.add(Provider(npi=npi, practice_id=practice, specialty=specialty, **dates))

    def practice(self, name, pcps=5):
        """Its PCPs are NAME1, NAME2 and so on."""
        for number in range(1, pcps + 1):
            self.pcp(f"{name}{number}", name)
        return self

    def panel(self, name, pcps=5, **row):
        self.supply(inputs.PanelRow, **{"panel_id": name, "panel_type": "independent_group", **row})
        return self.practice(name, pcps)

    def engaged(self, panel, likert=5, quarters=(1, 2, 3, 4), npi=None, **by_item):
        for quarter in quarters:
            for item in ITEMS:
                row = {"item": item, "likert": by_item.get(item, likert), "npi": npi}
                self.supply(inputs.EngagementScore, panel_id=panel, year=2020, quarter=quarter, **row)
        return self

    def benchmark(self, measure, *thresholds):
        tiers = {f"tier_{tier}": threshold for tier, threshold in enumerate(thresholds, 1)}
        return self.supply(inputs.Benchmark, year=2020, measure=measure, **tiers)

    def trend(self, medical=1, pharmacy=1):
        """Flat to 2019. By default 2020's is 1%, which an independent panel's target makes 0."""
        for year, rates in ((2018, (0, 0)), (2019, (0, 0)), (2020, (medical, pharmacy))):
            self.supply(
                inputs.Trend, year=year, medical_trend_percent=rates[0], pharmacy_trend_percent=rates[1]
            )
        return self

    def base(self, panel, pmpm=100):
        for year in (2017, 2018):
            row = {"medical_pmpm": pmpm, "pharmacy_pmpm": 0, "medical_risk": 1}
            self.supply(inputs.BasePeriod, panel_id=panel, base_year=year, **row)
        return self

    def member(self, pcp=None, age=40, **fields):
        """With a PCP, attributed to them for all of 2020."""
        member = Adult(age, id=f"M{len(self.members) + 1}", **fields)
        self.members.append(member)
        return member.sees(pcp, "2019-12-01") if pcp else member

    def contender(self, name, spent=1080, terms=None, **row):
        """A panel of one screened member, with a $1,200 budget, $1,000 of fees and both scores at 100.

        At $1,080 it saves 10%, so its award is 1.30 x 6.75 x 10 = 87.75 points.
        """
        self.panel(name, **row).engaged(name).base(name).trend().benchmark(
            "colorectal_screening", 80, 70, 60, 50
        )
        terms = {"prior_win_years": 0, "core_reviews_complete": True, **(terms or {})}
        self.supply(inputs.PanelYear, panel_id=name, year=2020, **terms)
        member = self.member(f"{name}1", age=60).sees(f"{name}1", "2020-08-03", allowed=1000)
        member.procedure("2020-02-01", "hcpcs:45378").costs("2020-08-04", spent - 1000)
        return member.supply(inputs.RiskScores, year=2020, illness_burden_score=1)

    def events(self):
        return [*self.plan, *(event for member in self.members for event in member.events())]

    def score(self, as_of=FINAL):
        return score_events(self.events(), PROGRAM, 2020, day(as_of), self.settings)

    def rating(self, panel="A", as_of=FINAL):
        return self.score(as_of).ratings[panel]

    def scores(self, panel="A", as_of=FINAL):
        return self.rating(panel, as_of).scores

    def outcomes(self, measure, as_of=FINAL, member="M1"):
        return [o for o in self.score(as_of).outcomes.get(member, ()) if o.measure == measure]

    def panel_of(self, as_of=FINAL):
        """The first member's. None if they are not in the program."""
        return next((outcome.provider_id for outcome in self.outcomes(ROSTER, as_of)), None)
