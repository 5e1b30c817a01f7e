"""The fewest gaps that would raise a practice's level, and the fewest losses that would lower its payment."""

from collections.abc import Mapping
from fractions import Fraction

from caretally_core.model.rating import NextLevel
from caretally_core.programs.bcbsnc_maqip.risk import Gaps
from caretally_core.programs.bcbsnc_maqip.rules import PERSISTENCY
from caretally_core.programs.bcbsnc_maqip.standing import Standing
from caretally_core.programs.common.rates import dollars, plural
from caretally_core.programs.common.search import Search

_CLINICAL_JUDGMENT = (
    "A condition counts only if a clinician, in their own judgment, finds it present at a face-to-face visit."
)


def stars_in_words(stars: Fraction | None) -> str:
    return "Not rated" if stars is None else f"{float(stars)} stars"


def next_levels(now: Standing) -> tuple[NextLevel, ...]:
    """The cheapest way to a higher payment comes first, then the next star and the next tier."""
    to_stars, to_tiers, top = _Stars(now), now.risk.gaps_by_tier, now.schedule.top
    plans: list[Gaps] = []
    paying = []
    for tier, tier_gaps in to_tiers.items():
        fees, steps = now.schedule.fees[tier], now.steps
        while steps < top and fees[steps] <= now.pmpy:
            steps += 1
        if fees[steps] > now.pmpy and (star_gaps := to_stars.gaps_for(steps)) is not None:
            paying.append((star_gaps | tier_gaps, fees[steps]))
    if paying:
        plans.append(min(paying, key=lambda each: (sum(each[0].values()), -each[1]))[0])
    if now.steps < top:
        plans.append(to_stars.gaps_for(now.steps + 1) or {})
    plans.append(to_tiers.get(now.risk.tier - 1, {}))
    distinct = [gaps for n, gaps in enumerate(plans) if gaps and gaps not in plans[:n]]
    return tuple(_level(now, gaps) for gaps in distinct)


def _level(now: Standing, gaps: Gaps) -> NextLevel:
    steps, tier = now.steps_after(gaps), now.risk.tier_after(gaps)
    pmpy = now.schedule.fees[tier][steps]
    goals = [stars_in_words(now.schedule.stars[steps])] if steps != now.steps else []
    goals += [f"Tier {tier}"] if tier != now.risk.tier else []
    notes = [f"From {dollars(now.pmpy)} to {dollars(pmpy)} a member."]
    if pmpy == now.pmpy:
        notes = [f"On its own this leaves the fee at {dollars(now.pmpy)} a member."]
    if not now.eligible:
        notes.append("It pays nothing unless the practice qualifies.")
    if PERSISTENCY in gaps:
        notes.append(_CLINICAL_JUDGMENT)
    return NextLevel(
        goal=" and ".join(goals), gaps=gaps, worth=now.payment_at(pmpy) - now.payment, note=" ".join(notes)
    )


class _Stars:
    """The rating is a weighted mean, so it reaches a bound when the sum of weight x (stars - bound) is 0.

    Bounds lie halfway between steps, so stars are counted in halves of the schedule's unit.
    """

    def __init__(self, now: Standing) -> None:
        self._now, self._weights, self._star = now, now.schedule.weights, 2 * now.schedule.star
        self._found: dict[int, Gaps | None] = {now.steps: {}}

    def gaps_for(self, steps: int) -> Gaps | None:
        if steps not in self._found:
            bound = self._bound(steps)
            self._found[steps] = self._gains(bound).fewest_gaps(
                -self._surplus(bound) if self._now.steps else 1
            )
        return self._found[steps]

    def losses_below(self, steps: int) -> Gaps | None:
        moves = {}
        for name, held in self._now.measure_stars.items():
            if star := self._weights[name] * self._star:
                losses = self._now.measures[name].losses_by_stars
                moves[name] = [(lost, star * (held - stars)) for stars, lost in losses.items()]
        return Search(moves).fewest_gaps(self._surplus(self._bound(steps)) + 1)

    def _bound(self, steps: int) -> int:
        return (2 * steps - 1) * self._now.schedule.step

    def _surplus(self, bound: int) -> int:
        return self._now.total * self._star - self._now.weight * bound

    def _gains(self, bound: int) -> Search:
        moves, star = {}, self._star
        for name, measure in self._now.measures.items():
            if measure.gaps_by_stars and (weight := self._weights[name]):
                # A measure that is not rated yet is in neither sum, just as if it sat on the bound.
                held = measure.stars * star if measure.stars else bound
                moves[name] = [
                    (gaps, weight * (stars * star - held))
                    for stars, gaps in measure.gaps_by_stars.items()
                    if stars * star > held
                ]
        return Search(moves)


def losses_that_lower_payment(now: Standing) -> Gaps | None:
    """The fewest met outcomes which, if they turned out unmet, would lower the fee."""
    if not (now.steps and now.pmpy):
        return None
    stars, found = _Stars(now), []
    for tier, tier_losses in now.risk.losses_by_tier.items():
        fees, steps = now.schedule.fees[tier], now.steps
        while steps > 0 and fees[steps] >= now.pmpy:
            steps -= 1
        star_losses = {} if steps == now.steps else stars.losses_below(steps + 1)
        if star_losses is not None:
            found.append(star_losses | tier_losses)
    return min(found, key=lambda losses: sum(losses.values()), default=None)


def margin(now: Standing, titles: Mapping[str, str]) -> str:
    losses = losses_that_lower_payment(now) if now.payment else None
    if not losses:
        return ""
    where = "; ".join(f"{count} in {titles[name]}" for name, count in losses.items())
    return f"The payment would fall with {plural(sum(losses.values()), 'fewer met result')} ({where})."
