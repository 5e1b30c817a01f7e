"""The fewest gaps that would raise a practice's level, and the fewest losses that would lower its payment."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from caretally_core.model.rating import NextLevel
from caretally_core.model.tally import Counts
from caretally_core.programs.bcbsnc_maqip import tables
from caretally_core.programs.bcbsnc_maqip.rules import CHART_RESPONSE, PERSISTENCY
from caretally_core.programs.bcbsnc_maqip.standing import Standing
from caretally_core.programs.common.bands import Band, points_for
from caretally_core.programs.common.rates import dollars, plural
from caretally_core.programs.common.results import gaps_to_reach, margin_above
from caretally_core.programs.common.search import Move, fewest_gaps

Gaps = dict[str, int]

_TOP_STARS = 5
# Weights have four decimal places, so this turns "more than" into "at least".
_A_LITTLE = Fraction(1, 10**9)
_CLINICAL_JUDGMENT = (
    "A condition counts only if a clinician, in their own judgment, finds it present at a face-to-face visit."
)


def stars_in_words(stars: Fraction | None) -> str:
    return "Not rated" if stars is None else f"{float(stars)} stars"


def next_levels(now: Standing) -> tuple[NextLevel, ...]:
    """The cheapest way to a higher payment comes first, then the next star and the next tier."""
    to_stars, to_tiers = _Stars(now), _gaps_by_tier(now)
    plans: list[Gaps] = []
    higher = list(to_stars.higher_ratings())
    paying = []
    for tier, tier_gaps in to_tiers.items():
        enough = (s for s in (now.contract_stars, *higher) if tables.pmpy(s, tier, now.rules) > now.pmpy)
        stars = next(enough, None)
        if stars is not None and (star_gaps := to_stars.gaps_for(stars)) is not None:
            paying.append((star_gaps | tier_gaps, tables.pmpy(stars, tier, now.rules)))
    if paying:
        plans.append(min(paying, key=lambda each: (sum(each[0].values()), -each[1]))[0])
    if higher:
        plans.append(to_stars.gaps_for(higher[0]) or {})
    plans.append(to_tiers.get(now.tier - 1, {}))
    distinct = [gaps for n, gaps in enumerate(plans) if gaps and gaps not in plans[:n]]
    return tuple(_level(now, gaps) for gaps in distinct)


def _level(now: Standing, gaps: Gaps) -> NextLevel:
    then = now.closing(gaps)
    goals = [stars_in_words(then.contract_stars)] if then.contract_stars != now.contract_stars else []
    goals += [f"Tier {then.tier}"] if then.tier != now.tier else []
    notes = [f"From {dollars(now.pmpy)} to {dollars(then.pmpy)} a member."]
    if then.pmpy == now.pmpy:
        notes = [f"On its own this leaves the fee at {dollars(now.pmpy)} a member."]
    if not now.eligible:
        notes.append("It pays nothing unless the practice qualifies.")
    if PERSISTENCY in gaps:
        notes.append(_CLINICAL_JUDGMENT)
    return NextLevel(
        goal=" and ".join(goals), gaps=gaps, worth=then.payment - now.payment, note=" ".join(notes)
    )


class _Stars:
    """The rating is a weighted mean, so it reaches a bound when the sum of weight x (stars - bound) is 0."""

    def __init__(self, now: Standing) -> None:
        self._now = now
        self._step = Fraction(now.rules.stars.contract_step)
        self._weights = {name: Fraction(own.weight) for name, own in now.rules.star_measures.items()}
        self._found: dict[Fraction, Gaps | None] = {}
        self._within_reach: dict[str, dict[int, int]] = {}
        """For each measure, the stars that closing gaps can bring, and how many each takes."""
        least = now.rules.stars.minimum_denominator
        for name, measure in now.measures.items():
            if measure.closable and self._weights[name]:
                bounds = enumerate((Fraction(0), *(level.bound for level in measure.levels())), 1)
                needs = ((stars, gaps_to_reach(measure.counts, bound, least)) for stars, bound in bounds)
                self._within_reach[name] = {stars: gaps for stars, gaps in needs if gaps}

    def higher_ratings(self) -> Iterator[Fraction]:
        stars = self._now.contract_stars or Fraction(0)
        while (stars := stars + self._step) <= _TOP_STARS:
            yield stars

    def gaps_for(self, rating: Fraction) -> Gaps | None:
        if rating not in self._found:
            self._found[rating] = self._search(rating - self._step / 2)
        return self._found[rating]

    def losses_below(self, rating: Fraction) -> Gaps | None:
        moves = {}
        for name, stars in self._now.measure_stars.items():
            measure = self._now.measures[name]
            held = enumerate(measure.levels()[: stars - 1], 1)
            moves[name] = [
                Move(margin_above(measure.counts, level.bound) + 1, self._weights[name] * (stars - lower))
                for lower, level in held
                if level.bound and self._weights[name] and measure.weighted_rate is None
            ]
        return fewest_gaps(moves, self._surplus(rating - self._step / 2) + _A_LITTLE)

    def _surplus(self, bound: Fraction) -> Fraction:
        return sum(
            (self._weights[n] * (stars - bound) for n, stars in self._now.measure_stars.items()), Fraction(0)
        )

    def _search(self, bound: Fraction) -> Gaps | None:
        moves = {}
        for name, reach in self._within_reach.items():
            # A measure that is not rated yet is in neither sum, which is the same as sitting on the bound.
            held = self._now.measure_stars.get(name, bound)
            moves[name] = [
                Move(gaps, self._weights[name] * (s - held)) for s, gaps in reach.items() if s > held
            ]
        return fewest_gaps(moves, -self._surplus(bound) if self._now.contract_stars else _A_LITTLE)


def _risk_measures(now: Standing) -> Iterator[tuple[str, Counts, Sequence[Band], int]]:
    if not now.emr_access:
        yield CHART_RESPONSE, now.charts, now.rules.charts.bands, now.chart_points
    yield PERSISTENCY, now.persistency, now.rules.persistency.bands, now.persistency_points


def _gaps_by_tier(now: Standing) -> dict[int, Gaps]:
    """For today's tier and each better one that is within reach."""
    moves = {
        name: [
            Move(gaps, band.points - points)
            for band in bands
            if band.points > points and (gaps := gaps_to_reach(counts, band.bound))
        ]
        for name, counts, bands, points in _risk_measures(now)
    }
    found: dict[int, Gaps] = {now.tier: {}}
    for tier in range(now.tier - 1, 0, -1):
        least = min((each for each in now.rules.tiers.values() if now.tier_with(each) <= tier), default=None)
        if least is not None and (plan := fewest_gaps(moves, least - now.risk_points)):
            found[tier] = plan
    return found


def _losses_by_tier(now: Standing) -> dict[int, Gaps]:
    """For today's tier and each worse one that losing met outcomes can bring."""
    moves: dict[str, list[Move]] = {}
    for name, counts, bands, points in _risk_measures(now):
        held = [band for band in bands if band.bound and (counts.rate or 0) >= band.bound]
        losses = [margin_above(counts, band.bound) + 1 for band in held]
        left = ((lost, points_for(Fraction(counts.met - lost, counts.denominator), bands)) for lost in losses)
        moves[name] = [Move(lost, points - kept) for lost, kept in left if kept < points]
    found: dict[int, Gaps] = {now.tier: {}}
    for least in sorted(now.rules.tiers.values(), reverse=True):
        if losses_needed := fewest_gaps(moves, now.risk_points - least + 1):
            found.setdefault(now.tier_with(least - 1), losses_needed)
    return found


def losses_that_lower_payment(now: Standing) -> Gaps | None:
    """The fewest met outcomes which, if they turned out unmet, would lower the fee."""
    if now.contract_stars is None or not now.pmpy:
        return None
    stars, step, found = _Stars(now), Fraction(now.rules.stars.contract_step), []
    for tier, tier_losses in _losses_by_tier(now).items():
        rating = now.contract_stars
        while rating > 0 and tables.pmpy(rating, tier, now.rules) >= now.pmpy:
            rating -= step
        star_losses = {} if rating == now.contract_stars else stars.losses_below(rating + step)
        if star_losses is not None:
            found.append(star_losses | tier_losses)
    return min(found, key=lambda losses: sum(losses.values()), default=None)


def margin(now: Standing, titles: Mapping[str, str]) -> str:
    losses = losses_that_lower_payment(now) if now.payment else None
    if not losses:
        return ""
    where = "; ".join(f"{count} in {titles[name]}" for name, count in losses.items())
    return f"The payment would fall with {plural(sum(losses.values()), 'fewer met result')} ({where})."
