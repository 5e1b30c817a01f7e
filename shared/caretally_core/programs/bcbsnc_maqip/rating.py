"""From a practice's tally to its rating."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache, partial

from pydantic import JsonValue

from caretally_contracts import Practice
from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.program import ROSTER
from caretally_core.model.rating import Rating, Step
from caretally_core.model.reference import CutPoints
from caretally_core.model.tally import Tally
from caretally_core.model.time import Year
from caretally_core.programs.bcbsnc_maqip import explanation, tables
from caretally_core.programs.bcbsnc_maqip.membership import MEMBER_MONTHS, QUALIFICATION
from caretally_core.programs.bcbsnc_maqip.next_levels import margin, next_levels, stars_in_words
from caretally_core.programs.bcbsnc_maqip.parts import RISK_TITLES, RiskPart, StarPart, risk_part, star_part
from caretally_core.programs.bcbsnc_maqip.rules import CHART_RESPONSE, PERSISTENCY, MaqipRules
from caretally_core.programs.bcbsnc_maqip.standing import Standing
from caretally_core.programs.bcbsnc_maqip.stars import star_scale
from caretally_core.programs.common.rates import dollars, plural, share

# A practice's parts take about 100 kB.
_PRACTICES_REMEMBERED = 300


class Rater:
    """An event changes few of a practice's measures, so the parts of recent ratings are used again."""

    def __init__(
        self, year: Year, as_of: date, rules: MaqipRules, titles: Mapping[str, str], cut_points: CutPoints
    ) -> None:
        self.year, self.as_of, self.rules, self.cut_points = year, as_of, rules, cut_points
        self._titles = {**titles, **RISK_TITLES}
        self._schedule = tables.Schedule(rules)
        scales = {name: star_scale(name, year.number, rules, cut_points) for name in titles}
        self._borrowed = {name: scale for name, scale in scales.items() if scale and scale.borrowed}
        self._cutoff = rules.qualification.cutoff.of(year)
        self._month = f"{min(max(as_of, year.start), year.end):%B %Y}"
        self._deadline = list(explanation.next_deadline(rules.deadlines, year, as_of))
        remembered = lru_cache(_PRACTICES_REMEMBERED)
        self._star_parts = {
            name: remembered(partial(star_part, name, titles[name], own, scales[name], year.number))
            for name, own in rules.star_measures.items()
        }
        self._risk_part = remembered(partial(risk_part, rules))

    def rate(self, provider_id: str, tally: Tally, practice: Practice | None) -> Rating:
        practice = practice or Practice(practice_id=provider_id, name=provider_id)
        at_cutoff = tally.counts(QUALIFICATION).counted
        reasons = tables.disqualifications(
            at_cutoff, practice.participated_2022, practice.other_program, self.rules
        )
        stars = {
            name: part(totals) for name, part in self._star_parts.items() if (totals := tally.snapshot(name))
        }
        risk = self._risk_part(
            tally.snapshot(CHART_RESPONSE), tally.snapshot(PERSISTENCY), practice.emr_access
        )
        now = Standing(
            self._schedule,
            {name: part.measure for name, part in stars.items() if part.measure},
            risk.risk,
            members=tally.counts(ROSTER).counted,
            eligible=not reasons and provider_id != UNATTRIBUTED,
        )
        measures = {name: part.result for name, part in stars.items()} | risk.results
        scores: dict[str, JsonValue] = {
            "measure_stars": dict(now.measure_stars),
            "weighted_stars": share(now.weighted_stars),
            "contract_stars": share(now.contract_stars),
            **risk.scores,
            "pmpy": str(now.pmpy),
            "attributed_members": now.members,
            "payment": str(now.payment),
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
                "Risk rating": f"Tier {now.risk.tier}",
                "Fee per member": dollars(now.pmpy),
                "Members": f"{now.members:,}",
            },
            steps=(
                self._qualification(now, at_cutoff, practice),
                *[part.step for part in stars.values() if part.step],
                explanation.contract_step(now),
                *risk.steps,
                *explanation.fee_steps(now, self._month),
            ),
            next_levels=next_levels(now),
            margin=margin(now, self._titles),
            notes=tuple(self._notes(now, stars.values(), risk)),
        )

    def _qualification(self, now: Standing, at_cutoff: int, practice: Practice) -> Step:
        own = self.rules.qualification
        when = f"on {self._cutoff}" if self.as_of >= self._cutoff else "so far"
        working = f"{plural(at_cutoff, 'member')} {when}, of {own.minimum_members:,} needed"
        working += "; took part in 2022" if practice.participated_2022 else ""
        working += "; takes part in another program" if practice.other_program else ""
        return Step(
            label="Qualifying Provider",
            value="Yes" if now.eligible else "No",
            section="2.15",
            working=working,
        )

    def _notes(self, now: Standing, stars: Iterable[StarPart], risk: RiskPart) -> Iterator[str]:
        if self.as_of < self._cutoff:
            yield f"Qualification is provisional until {self._cutoff}. It uses the members attributed so far."
        if rated := {name: scale for name, scale in self._borrowed.items() if name in now.measure_stars}:
            yield from explanation.borrowed_cut_points(rated, self.year.number, self._titles)
        yield from [part.note for part in stars if part.note]
        if now.members and not now.risk.persistency.denominator:
            earned = plural(now.risk.persistency_points, "point")
            yield f"No Qualified Member has a prior-year chronic condition, so persistency earns {earned}."
        if risk.audits_waiting:
            warning = "" if now.risk.audit_failed else " Missing one lowers the risk tier."
            yield f"A government audit is waiting for {plural(risk.audits_waiting, 'chart')}.{warning}"
        yield from self._deadline
