"""Rates every practice: bands, ranks among peers, and each payment."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction

from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.plan import Plan
from caretally_core.model.rating import Rating, cents
from caretally_core.model.tally import Tally
from caretally_core.model.time import month_end
from caretally_core.programs.common.memo import Memo
from caretally_core.programs.common.rates import dollars, to_decimal
from caretally_core.programs.ibx_qips.changes import Changes
from caretally_core.programs.ibx_qips.composites import Composite
from caretally_core.programs.ibx_qips.engagement import EngagementProgram
from caretally_core.programs.ibx_qips.inputs import FinalRate, OptIn, PastTiers, SpecialtyDrug
from caretally_core.programs.ibx_qips.membership import MEMBERSHIP
from caretally_core.programs.ibx_qips.next_levels import Outlook, composite_result
from caretally_core.programs.ibx_qips.payment import Position, care_management_fee, has_risen, level_of
from caretally_core.programs.ibx_qips.practices import Directory
from caretally_core.programs.ibx_qips.ranking import Rank, Ranks, rank_all
from caretally_core.programs.ibx_qips.rules import LINES, IncentiveId, Line
from caretally_core.programs.ibx_qips.seating import Seating
from caretally_core.programs.ibx_qips.standing import Standing
from caretally_core.programs.ibx_qips.statement import Statement


class Payday:
    """One yearly payment: whose members it is paid on, and who receives whose."""

    def __init__(
        self, amount: str, month: date, standings: Mapping[str, Standing], changes: Changes, as_of: date
    ) -> None:
        self.month, self.cut_off = month, min(month_end(month), as_of)
        # Enrollment that stops before this month for the whole plan has not been delivered yet.
        self.estimated = not any(s.tally.amount(MEMBERSHIP, amount) for s in standings.values())
        self._amount = "year_end" if self.estimated else amount
        self._changes = changes
        self._joined: dict[str, list[Standing]] = defaultdict(list)
        for practice_id in sorted(standings.keys() & changes.by_practice.keys()):
            if (payee := changes.successor(practice_id, self.cut_off.__ge__)) != practice_id:
                self._joined[payee].append(standings[practice_id])

    def parts(self, standing: Standing) -> list[Standing]:
        """The practice, and those that joined it too late to be measured with it."""
        joined = self._joined.get(standing.practice_id)
        return [standing, *(each for each in joined if each.tally)] if joined else [standing]

    def members(self, standing: Standing) -> dict[Line, int]:
        parts = self.parts(standing)
        return {
            line: sum(part.members(self._amount, line, paid_as=standing.profile) for part in parts)
            for line in standing.track.pays
        }

    def forfeit(self, practice_id: str) -> str | None:
        payee = self._changes.successor(practice_id, self.cut_off.__ge__)
        if payee != practice_id:
            return f"The payment of {self.month:%B %Y} goes to its successor, {payee}."
        if dissolved := self._changes.dissolved_by(practice_id, self.cut_off):
            return f"The practice was dissolved on {dissolved}, before the payment of {self.month:%B %Y}."
        return None


class Rater:
    def __init__(
        self, seating: Seating, directory: Directory, tallies: Mapping[str, Tally], plan: Plan, as_of: date
    ) -> None:
        self._rules, self._year, self._plan, self._as_of = seating.rules, seating.year, plan, as_of
        self._directory, self._changes = directory, Changes.of(plan)
        self._memo = memo = Memo.of(directory, plan, as_of)
        self._standings = {
            name: memo.result(("standing", name), tally, self._standing, name, tally)
            for name, tally in sorted(memo.copies_of(tallies).items())
        }
        self._ranks = rank_all(self._standings.values(), self._rules.minimum_peers, memo)
        self._qpm = Payday("qpm_month", seating.qpm_month, self._standings, self._changes, as_of)
        self._cost = Payday("cost_month", seating.cost_month, self._standings, self._changes, as_of)
        self._engagement = memo.result(
            "engagement", (), EngagementProgram, self._rules.engagement, self._year, plan, as_of
        )
        self._final_rates = memo.result("final rates", (), self._read_final_rates)
        self._champions = memo.result("champions", (), self._count_champions)

    def ratings(self) -> Iterator[Rating]:
        for practice_id, standing in self._standings.items():
            rate = self._unattributed if practice_id == UNATTRIBUTED else self._rating
            yield self._memo.result(("rating", practice_id), self._grounds(standing), rate, standing)

    def _read_final_rates(self) -> dict[tuple[str, str], Fraction]:
        return {
            (row.practice_id, str(row.measure)): Fraction(row.final_percent) / 100
            for row in self._plan.inputs(FinalRate)
            if row.year == self._year.number - 1
        }

    def _count_champions(self) -> Counter[str]:
        return Counter(
            row.clinical_champion.lower()
            for row in self._plan.inputs(OptIn)
            if row.year == self._year.number and row.opted_in and row.clinical_champion
            if row.practice_id not in self._changes.by_practice
        )

    def _grounds(self, standing: Standing) -> object:
        """All that a rating depends on, apart from the plan and the day."""
        parts = (*self._qpm.parts(standing), *self._cost.parts(standing)[1:])
        ranked = [(part, self._ranks.get(part.practice_id)) for part in parts]
        return self._qpm.estimated, self._cost.estimated, ranked

    def _composites(
        self, practice_id: str, names: Iterable[str], tallies: Sequence[Tally]
    ) -> dict[str, Composite]:
        memo, rules = self._memo.within(practice_id), self._rules.quality
        return {
            name: memo.result(
                name, [each.snapshot(name) for each in tallies], Composite.of, name, tallies, rules
            )
            for name in names
        }

    def _standing(self, practice_id: str, tally: Tally) -> Standing:
        profile = self._directory.profile(self._plan, practice_id)
        reasons = profile.reasons
        if practice_id == UNATTRIBUTED:
            reasons = ("These members belong to no practice.",)
        elif dissolved := self._changes.dissolved_by(practice_id, min(self._year.end, self._as_of)):
            reasons += (f"The practice was dissolved on {dissolved}.",)
        return Standing(practice_id, profile, self._rules.track(profile.practice_type), tally, reasons)

    def _unattributed(self, standing: Standing) -> Rating:
        measures = {
            name: composite_result(Composite.of(name, [standing.tally], self._rules.quality), rules)
            for track in (self._rules.adult, self._rules.pediatric)
            for name, rules in track.measures.items()
            if standing.tally.strata(name)
        }
        scores = {"members": dict(self._qpm.members(standing))}
        return Rating.model_validate(
            {"provider_id": UNATTRIBUTED, "name": "Unattributed members", "eligible": False}
            | {"reasons": standing.reasons, "measures": measures, "scores": scores}
        )

    def _rating(self, standing: Standing) -> Rating:
        practice_id, profile, track = standing.practice_id, standing.profile, standing.track
        minimum = self._rules.participation.minimum_panel
        qualified = [s for s in self._qpm.parts(standing) if not s.reasons and s.average_panel() >= minimum]
        scored = [each for each in qualified if each.track is track] or [standing]
        tallies = [each.tally for each in scored]
        composites = self._composites(practice_id, track.measures, tallies)
        rates = {name: each.rate for name, each in composites.items() if each.rate is not None}
        priors = self._priors(standing, tallies)
        panel = sum((each.average_panel() for each in scored), Fraction(0))

        no_qpm = list(standing.reasons) or list(filter(None, [self._qpm.forfeit(practice_id)]))
        if panel < minimum and not self._qpm.forfeit(practice_id):
            no_qpm.append(f"The average panel of {to_decimal(panel)} members is under {minimum}.")
        no_cost = self._cost.forfeit(practice_id)
        ranks = {} if standing.reasons or no_cost else self._merged_ranks(standing)
        percentiles: dict[IncentiveId, dict[Line, Fraction]] = {}
        for (incentive, line), rank in ranks.items():
            if rank.percentile is not None:
                percentiles.setdefault(incentive, {})[line] = rank.percentile
        members = self._qpm.members(standing)
        gated = track.vaccination_gate.measure if track.vaccination_gate else ""
        position = Position(
            track,
            profile.office,
            {name: level_of(rate, track.measures[name].bands) for name, rate in rates.items()},
            frozenset(name for name, rate in rates.items() if has_risen(rate, priors.get(name), track)),
            (composites[gated].people, rates[gated]) if gated in rates else None,
            percentiles,
            dict.fromkeys(members, 0) if no_qpm else members,
            self._cost.members(standing),
        )

        outlook = self._memo.same(("outlook", practice_id), Outlook(position, composites, priors))
        statement = Statement(standing, outlook, self._rules, self._year)
        statement.add_quality(panel, members, no_qpm)
        statement.add_ranks(ranks)
        if not standing.reasons:
            self._add_engagement(statement, standing)
            self._add_care_management(statement, standing)
            statement.notes += self._cautions(standing, position, no_cost if no_cost not in no_qpm else None)
        return statement.rating(self._plan.practice(practice_id), no_qpm)

    def _priors(self, standing: Standing, tallies: Sequence[Tally]) -> dict[str, Fraction]:
        """Last year's rates: as reported, or else as worked out from events where that is switched on."""
        numbers, priors = self._changes.former_numbers(standing.practice_id), {}
        for name in standing.track.measures if standing.track.improvement else ():
            reported = (self._final_rates[n, name] for n in numbers if (n, name) in self._final_rates)
            rate = next(reported, None)
            if rate is None:
                rate = Composite.of_prior_year(name, tallies, self._rules.quality)
            if rate is not None:
                priors[name] = rate
        return priors

    def _merged_ranks(self, standing: Standing) -> Ranks:
        """After a late merge, each ranked part's percentile weighs as much as its membership."""
        parts = [part for part in self._cost.parts(standing) if part.track is standing.track]
        ranks = dict(self._ranks.get(standing.practice_id, {}))
        for key in sorted({key for part in parts[1:] for key in self._ranks.get(part.practice_id, ())}):
            found = ((part, self._ranks.get(part.practice_id, {}).get(key, Rank())) for part in parts)
            ranked = [(p.average_panel(key[1]), r.percentile) for p, r in found if r.percentile is not None]
            if ranked:
                blended = sum(size * place for size, place in ranked) / sum(size for size, _ in ranked)
                ranks[key] = Rank(
                    percentile=Fraction(blended),
                    note="the rank is carried over from before the merge or transfer",
                )
        return ranks

    def _add_engagement(self, statement: Statement, standing: Standing) -> None:
        numbers = self._changes.former_numbers(standing.practice_id)
        if participation := self._engagement.participation(numbers, standing.profile):
            months, pmpm = participation.paid_months, self._rules.engagement.pays_monthly
            member_months = sum(standing.paid_in_month(month, line) for month in months for line in LINES)
            working = f"{dollars(pmpm)} x {member_months:,} member months, in {len(months)} of 12 months"
            statement.scores["engagement_months"] = len(months)
            statement.add_payment(
                "engagement_payment", "Engagement incentive", cents(pmpm * member_months), working
            )
            statement.notes += participation.notes

    def _add_care_management(self, statement: Statement, standing: Standing) -> None:
        terms = standing.profile.terms
        if terms.cpc_track:
            members = standing.paid_in_month(12, "medicare_advantage")
            fee, working = care_management_fee(
                self._rules.care_management,
                self._year.number,
                terms.cpc_track,
                terms.prior_qpm_percentile,
                members,
            )
            statement.add_payment("care_management_fee", "Care Management Fee", fee, working)
            statement.notes += [] if fee else [working]

    def _cautions(self, standing: Standing, position: Position, no_cost: str | None) -> list[str]:
        champion = standing.profile.terms.clinical_champion
        cautions = {
            f"The plan has no members on record for {payday.month:%B %Y}, so that month's payment is "
            f"estimated on the members of December {self._year.number}.": payday.estimated
            for payday in (self._qpm, self._cost)
        } | {
            f"Membership in the months to come, through {self._cost.month:%B %Y}, is taken as today's.": (
                self._as_of < self._cost.month and not self._cost.estimated
            ),
            no_cost or "": bool(no_cost),
            f"{PastTiers.TABLE} is missing, so no practice is selected for the engagement incentive.": (
                standing.profile.practice_type == "adult" and not self._engagement.tiers
            ),
            f"{SpecialtyDrug.TABLE} is missing, so pharmacy cost includes specialty drugs.": (
                "pharmacy_cost" in position.percentiles and not self._plan.inputs(SpecialtyDrug)
            ),
            "Another practice names the same Clinical Champion; each must have its own.": (
                champion is not None and self._champions[champion.lower()] > 1
            ),
        }
        return [caution for caution, applies in cautions.items() if applies]
