"""From a practice's tally to its rating."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from pydantic import JsonValue

from caretally_contracts import Practice
from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.program import ROSTER
from caretally_core.model.rating import MeasureResult, Rating, Step
from caretally_core.model.tally import Counts, Tally
from caretally_core.model.time import Year, month_start
from caretally_core.programs.bcbsnc_maqip import explanation, tables
from caretally_core.programs.bcbsnc_maqip.charts import GOVERNMENT_AUDIT
from caretally_core.programs.bcbsnc_maqip.membership import MEMBER_MONTHS, QUALIFICATION
from caretally_core.programs.bcbsnc_maqip.next_levels import margin, next_levels, stars_in_words
from caretally_core.programs.bcbsnc_maqip.rules import CHART_RESPONSE, PERSISTENCY, MaqipRules
from caretally_core.programs.bcbsnc_maqip.standing import Standing
from caretally_core.programs.bcbsnc_maqip.stars import StarMeasure, StarScale
from caretally_core.programs.common.bands import Band
from caretally_core.programs.common.rates import dollars, plural, share
from caretally_core.programs.common.results import Level, measure_result

_EXPECTED, _WITH_EXPECTED = "expected", "with_expected"


@dataclass(frozen=True)
class Rater:
    year: Year
    as_of: date
    rules: MaqipRules
    scales: Mapping[str, StarScale]
    titles: Mapping[str, str]

    def rate(self, provider_id: str, tally: Tally, practice: Practice | None) -> Rating:
        practice = practice or Practice(practice_id=provider_id, name=provider_id)
        at_cutoff = tally.counts(QUALIFICATION).counted
        reasons = tables.disqualifications(
            at_cutoff, practice.participated_2022, practice.other_program, self.rules
        )
        now = Standing(
            self.rules,
            dict(self._star_measures(tally)),
            tally.counts(CHART_RESPONSE),
            tally.counts(PERSISTENCY),
            emr_access=practice.emr_access,
            audit_failed=tally.counts(CHART_RESPONSE, GOVERNMENT_AUDIT).missed > 0,
            members=tally.counts(ROSTER).counted,
            eligible=not reasons and provider_id != UNATTRIBUTED,
        )
        measures = dict(self._results(now, tally))
        scores = _scores(now) | {
            "members_at_cutoff": at_cutoff,
            "member_months": int(tally.amount(MEMBER_MONTHS, "months")),
        }
        if provider_id == UNATTRIBUTED:
            return Rating(
                provider_id=provider_id,
                name="Members with no provider",
                eligible=False,
                reasons=("These members are attributed to no practice (section 7).",),
                measures=measures,
                scores=scores | {"pmpy": "0.00"},
                headline={"Members": f"{now.members:,}"},
            )
        month = month_start(min(max(self.as_of, self.year.start), self.year.end))
        return Rating(
            provider_id=provider_id,
            name=practice.name,
            email=practice.email,
            eligible=now.eligible,
            reasons=reasons,
            measures=measures,
            scores=scores,
            payment=now.payment,
            headline={
                "Contract rating": stars_in_words(now.contract_stars),
                "Risk rating": f"Tier {now.tier}",
                "Fee per member": dollars(now.pmpy),
                "Members": f"{now.members:,}",
            },
            steps=tuple(
                explanation.steps(now, self.titles, self._qualification(now, at_cutoff, practice), month)
            ),
            next_levels=next_levels(now),
            margin=margin(now, self.titles),
            notes=tuple(self._notes(now, tally)),
        )

    def _star_measures(self, tally: Tally) -> Iterator[tuple[str, StarMeasure]]:
        for name, scale in self.scales.items():
            counts = tally.counts(name)
            if counts != Counts():
                complete = tally.amount(name, _WITH_EXPECTED) == counts.denominator
                expected = Fraction(tally.amount(name, _EXPECTED)) if complete else None
                yield name, StarMeasure(counts, scale, expected, _rate_by_member_months(tally, name))

    def _results(self, now: Standing, tally: Tally) -> Iterator[tuple[str, MeasureResult]]:
        for name in self.rules.star_measures:
            if name in now.measures:
                yield name, now.measures[name].result(self.titles[name])
            elif tally.strata(name):
                yield name, measure_result(tally.counts(name), title=self.titles[name])
        if tally.strata(PERSISTENCY):
            levels, earned = _levels(self.rules.persistency.bands), plural(now.persistency_points, "point")
            yield (
                PERSISTENCY,
                measure_result(now.persistency, levels, title=self.titles[PERSISTENCY], level=earned),
            )
        if tally.strata(CHART_RESPONSE):
            levels = [] if now.emr_access else _levels(self.rules.charts.bands)
            earned = plural(now.chart_points, "point") + (", for EMR access" if now.emr_access else "")
            yield (
                CHART_RESPONSE,
                measure_result(now.charts, levels, title=self.titles[CHART_RESPONSE], level=earned),
            )

    def _qualification(self, now: Standing, at_cutoff: int, practice: Practice) -> Step:
        own = self.rules.qualification
        when = f"on {own.cutoff.of(self.year)}" if self.as_of >= own.cutoff.of(self.year) else "so far"
        working = f"{plural(at_cutoff, 'member')} {when}, of {own.minimum_members:,} needed"
        working += "; took part in 2022" if practice.participated_2022 else ""
        working += "; takes part in another program" if practice.other_program else ""
        return Step(
            label="Qualifying Provider",
            value="Yes" if now.eligible else "No",
            section="2.15",
            working=working,
        )

    def _notes(self, now: Standing, tally: Tally) -> Iterator[str]:
        cutoff = self.rules.qualification.cutoff.of(self.year)
        if self.as_of < cutoff:
            yield f"Qualification is provisional until {cutoff}. It uses the members attributed so far."
        rated = {name: now.measures[name].scale for name in now.measure_stars}
        yield from explanation.borrowed_cut_points(rated, self.year.number, self.titles)
        for name, own in self.rules.star_measures.items():
            title = self.titles[name]
            if name not in self.scales and tally.strata(name):
                yield f"{title} has no cut points, so it earns no stars. Give it some in the settings."
            elif name in rated and own.national_rates:
                measure = now.measures[name]
                if not measure.adjusted:
                    lacking = measure.counts.denominator - int(tally.amount(name, _WITH_EXPECTED))
                    yield f"{title}: the rate is unadjusted, for want of {plural(lacking, 'expected value')}."
                elif self.year.number not in own.national_rates:
                    yield f"{title}: {self.year.number} has no national rate, so the nearest is used."
        if now.members and now.persistency.rate is None:
            earned = plural(now.persistency_points, "point")
            yield f"No Qualified Member has a prior-year chronic condition, so persistency earns {earned}."
        if waiting := tally.counts(CHART_RESPONSE, GOVERNMENT_AUDIT).pending:
            risk = "" if now.audit_failed else " Missing one lowers the risk tier."
            yield f"A government audit is waiting for {plural(waiting, 'chart')}.{risk}"
        yield from explanation.next_deadline(self.rules.deadlines, self.year, self.as_of)


def _rate_by_member_months(tally: Tally, measure: str) -> Fraction | None:
    """None unless the measure gave its members' months, which then name its strata."""
    cells = [
        (int(months), tally.counts(measure, months)) for months in tally.strata(measure) if months.isdecimal()
    ]
    total = sum(months * counts.denominator for months, counts in cells)
    return Fraction(sum(months * counts.met for months, counts in cells), total) if total else None


def _levels(bands: Sequence[Band]) -> list[Level]:
    return [Level(plural(band.points, "point"), band.bound) for band in bands]


def _scores(now: Standing) -> dict[str, JsonValue]:
    return {
        "measure_stars": dict(now.measure_stars),
        "weighted_stars": share(now.weighted_stars),
        "contract_stars": share(now.contract_stars),
        "chart_response_rate": share(now.chart_rate),
        "chart_response_points": now.chart_points,
        "persistency_rate": share(now.persistency.rate),
        "persistency_points": now.persistency_points,
        "risk_points": now.risk_points,
        "audit_failed": now.audit_failed,
        "risk_tier": now.tier,
        "pmpy": str(now.pmpy),
        "attributed_members": now.members,
        "payment": str(now.payment),
    }
