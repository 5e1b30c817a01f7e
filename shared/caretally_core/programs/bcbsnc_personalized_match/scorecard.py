"""The ratings of groups and specialists, with Appendix C's scorecard."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from pydantic import JsonValue

from caretally_core.model.rating import MeasureResult, Rating, Step
from caretally_core.model.tally import Tally
from caretally_core.model.time import Period
from caretally_core.programs.bcbsnc_personalized_match.efficiency import Efficiency
from caretally_core.programs.bcbsnc_personalized_match.inputs import Episode, MeasureDetail
from caretally_core.programs.bcbsnc_personalized_match.members import EPISODES, NO_TIN
from caretally_core.programs.bcbsnc_personalized_match.network import Specialist
from caretally_core.programs.bcbsnc_personalized_match.points import bonus_points
from caretally_core.programs.bcbsnc_personalized_match.quality import QualityTable
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules, spoken
from caretally_core.programs.bcbsnc_personalized_match.standings import (
    Affiliation,
    GroupStanding,
    Standings,
    exclusions,
)
from caretally_core.programs.common.rates import percent, plural

_EFFICIENCY, _ROLL_UP = "Provider Efficiency Score", "Methodology: Provider Group Designations"
_COMPOSITE, _SORTING = "Methodology: Specialist Composite Score", "Performance Sorting in Our Online Tool"
_NAMED_IN_ROLL_UP = 12


def shown(number: Fraction | float | None) -> float | None:
    return None if number is None else round(float(number), 6)


def measure_index(numerator: int, denominator: int, benchmark: float | None) -> float | None:
    return shown(numerator / denominator / benchmark) if denominator and benchmark else None


def _cost_scores(efficiency: Efficiency) -> dict[str, JsonValue]:
    return {
        "episodes": efficiency.episodes,
        **{f"{name}_ratio": shown(spend.ratio) for name, spend in efficiency.used.items()},
        "efficiency_index": shown(efficiency.ratio),
        "confidence_interval": [shown(end) for end in efficiency.interval] if efficiency.interval else None,
        "cost_rating": efficiency.rating,
    }


def _cost_steps(efficiency: Efficiency, rules: MatchRules) -> Iterator[Step]:
    for name, spend in efficiency.used.items():
        working = (
            f"${spend.observed:,.2f} / ${spend.expected:,.2f} expected, over {spend.episodes:,} episodes"
        )
        yield Step(
            label=f"{spoken(name)} ratio", value=f"{spend.ratio:.3f}", section=_EFFICIENCY, working=working
        )
    if efficiency.interval:
        lower, upper = efficiency.interval
        working = (
            f"Index {efficiency.ratio:.3f}; {rules.cost.confidence:.0%} interval {lower:.4f} to {upper:.4f}"
        )
    else:
        have = plural(efficiency.episodes, "episode")
        working = f"{have} with a benchmark; {rules.cost.minimum_episodes} of one type are needed"
    yield Step(
        label="Cost rating", value=spoken(efficiency.rating), section="Total Cost Rating", working=working
    )


def _cost_margin(efficiency: Efficiency, rules: MatchRules) -> str:
    if not efficiency.interval:
        return ""
    (lower, upper), low, high = efficiency.interval, rules.cost.lower_at_or_below, rules.cost.higher_above
    if efficiency.rating == "lower_than_expected":
        return f"Costs could rise about {low / upper - 1:.1%} and stay lower than expected." if upper else ""
    if efficiency.rating == "higher_than_expected":
        return f"Costs about {1 - high / lower:.1%} lower would be the same as expected."
    words = f"Costs about {1 - low / upper:.1%} lower would be lower than expected"
    return f"{words}; {high / lower - 1:.1%} higher, higher than expected." if lower else f"{words}."


def _group_quality(standing: GroupStanding) -> str:
    if standing.ratio is None:
        return "Not rated"
    return "Meets quality" if standing.meets_quality else "Does not meet quality"


def _roll_up_steps(standing: GroupStanding, rules: MatchRules) -> Iterator[Step]:
    if standing.ratio is None or standing.national is None or standing.state is None:
        return
    terms = [f"{npi}: {float(ratio):.3f} x {claims:,} claims" for npi, ratio, claims in standing.rolled_up]
    if len(terms) > _NAMED_IN_ROLL_UP:
        terms[_NAMED_IN_ROLL_UP:] = [f"and {len(terms) - _NAMED_IN_ROLL_UP:,} more"]
    ratio = f"{float(standing.ratio):.3f}"
    yield Step(label="Group quality ratio", value=ratio, section=_ROLL_UP, working="; ".join(terms))
    ranks = (
        f"{percent(standing.national, 2)} nationally, {percent(standing.state, 2)} in {standing.group.state}"
    )
    working = f"Percentile {ranks}; either must reach {rules.quality.group_percentile}%"
    yield Step(label="Group quality", value=_group_quality(standing), section=_ROLL_UP, working=working)


def group_rating(standing: GroupStanding, rules: MatchRules) -> Rating:
    group, reasons, notes = standing.group, [], []
    if standing.ratio is None:
        reasons.append(
            f"No specialist has both an APS and {rules.quality.minimum_claims} claims in the last year."
        )
    elif not standing.has_majority_npi:
        notes.append("No specialist has most of their claims with this tax id, so it cannot be designated.")
    designation = spoken(standing.designation)
    return Rating(
        provider_id=group.id,
        name=f"{standing.name or group.tin}, {spoken(group.specialty)}, {group.state}",
        email=standing.email,
        eligible=not reasons,
        reasons=tuple(reasons),
        scores={
            **group._asdict(),
            "group_quality_ratio": shown(standing.ratio),
            "national_percentile": shown(standing.national),
            "state_percentile": shown(standing.state),
            "meets_quality": standing.meets_quality,
            **_cost_scores(standing.efficiency),
            "designation": standing.designation,
            "bonus_points": shown(bonus_points(standing.designation, rules)),
        },
        headline={
            "Designation": designation,
            "Quality": _group_quality(standing),
            "Cost efficiency": spoken(standing.efficiency.rating),
        },
        steps=(
            *_roll_up_steps(standing, rules),
            *_cost_steps(standing.efficiency, rules),
            Step(label="Designation", value=designation, section="Group Designation"),
        ),
        margin=_cost_margin(standing.efficiency, rules),
        notes=tuple(notes),
    )


def _measure(detail: MeasureDetail, rules: MatchRules) -> MeasureResult:
    benchmark = None if detail.benchmark_rate is None else float(detail.benchmark_rate)
    index = measure_index(detail.numerator, detail.denominator, benchmark)
    if detail.denominator < rules.quality.minimum_members:
        level = f"Fewer than {rules.quality.minimum_members} members: not in the APS"
    else:
        level = (
            "No benchmark" if index is None else f"Index {index:.2f} against a benchmark of {benchmark:.1%}"
        )
    return MeasureResult(
        numerator=detail.numerator,
        denominator=detail.denominator,
        rate=shown(detail.numerator / detail.denominator) if detail.denominator else None,
        title=detail.description or detail.measure_id,
        level=level,
    )


def _affiliation_scores(each: Affiliation, rules: MatchRules) -> dict[str, JsonValue]:
    quality, scored = each.quality, each.composite is not None
    return {
        **each.group.group._asdict(),
        "claims": each.volume.claims,
        "allowed": f"{each.volume.allowed:.2f}",
        "aps": float(quality.aps) if quality else None,
        "specialty_median_aps": float(quality.median) if quality else None,
        "quality_ratio": shown(quality.ratio) if quality else None,
        "quality_points": shown(quality.percentile) if quality else None,
        **_cost_scores(each.efficiency),
        "cost_points": shown(each.cost_points),
        "composite_score": shown(each.composite),
        "designation": each.group.designation,
        "bonus_points": shown(bonus_points(each.group.designation, rules)) if scored else 0,
        "digital_score": shown(each.digital),
    }


def _specialist_steps(primary: Affiliation, rules: MatchRules) -> Iterator[Step]:
    working = f"${primary.volume.allowed:,.2f} allowed on {plural(primary.volume.claims, 'claim')}"
    yield Step(label="Primary tax id", value=primary.group.group.tin, section=_COMPOSITE, working=working)
    digital, quality = f"{float(primary.digital):.3f}", primary.quality
    if quality is None or primary.composite is None:
        yield Step(label="Digital score", value=digital, section=_SORTING, working="Listed, but not scored")
        return
    for_quality, for_cost = f"{float(quality.percentile):.3f}", f"{float(primary.cost_points):.3f}"
    working = f"Percentile of APS {quality.aps} / median {quality.median} = {float(quality.ratio):.3f}"
    yield Step(label="Quality points", value=for_quality, section=_COMPOSITE, working=working)
    yield from _cost_steps(primary.efficiency, rules)
    working = "The share of peers who cost more" if primary.efficiency.rating == "same_as_expected" else ""
    yield Step(label="Cost points", value=for_cost, section=_COMPOSITE, working=working)
    bonus, working = (
        f"{float(bonus_points(primary.group.designation, rules)):g}",
        spoken(primary.group.designation),
    )
    yield Step(label="Group bonus", value=bonus, section="Group Designation", working=working)
    working = f"{for_quality} + {for_cost} + {bonus}"
    yield Step(
        label="Digital score", value=digital, section="Overall Performance Assessment", working=working
    )


def _offices(
    specialist: Specialist, found: Sequence[Affiliation], as_of: date, rules: MatchRules
) -> JsonValue:
    """Where Find Care lists the specialist today. Each specialty sorts by its primary tax id's score."""
    scores = {each.group.group.specialty: each.digital for each in reversed(found)}
    return [
        {
            "specialty": group.specialty,
            "group_name": contract.group_name,
            "zip_code": contract.zip_code,
            "digital_score": shown(scores.get(group.specialty, Fraction(rules.unscored_score))),
        }
        for group, contract in specialist.contracts
        if contract.zip_code and (contract.start_date or as_of) <= as_of <= (contract.end_date or as_of)
    ]


def _notes(specialist: Specialist, tally: Tally, standings: Standings, period: Period) -> Iterator[str]:
    episodes = tally.counts(EPISODES)
    if episodes.excluded:
        yield f"Left out: {plural(episodes.excluded, 'episode')}. Each one's outcome gives the reason."
    elif not episodes.counted and specialist.is_peer:
        yield f"{Episode.TABLE} has no episode from {period.start} to {period.end}."
    if unplaced := standings.volumes[specialist.npi].get(NO_TIN):
        yield f"Counted for no group, for want of a billing tax id: {plural(unplaced.claims, 'claim')}."
    if not any(contract.zip_code for _, contract in specialist.contracts):
        yield "No contract gives a zip_code, so Find Care cannot list this specialist."


def specialist_rating(
    specialist: Specialist,
    tally: Tally,
    standings: Standings,
    quality: QualityTable,
    period: Period,
    as_of: date,
    rules: MatchRules,
) -> Rating:
    found, contracts = standings.affiliations(specialist), [contract for _, contract in specialist.contracts]
    name = next((contract.name for contract in contracts if contract.name), specialist.npi)
    email = next((contract.email for contract in contracts if contract.email), None)
    listing = {
        "anti_steerage": specialist.anti_steerage,
        "offices": _offices(specialist, found, as_of, rules),
    }
    notes = tuple(_notes(specialist, tally, standings, period))
    if not found:
        return Rating(
            provider_id=specialist.npi,
            name=name,
            email=email,
            eligible=False,
            reasons=tuple(exclusions(specialist, period.end)),
            scores={"digital_score": float(rules.unscored_score), **listing},
            headline={"Digital score": f"{rules.unscored_score:.3f}"},
            notes=notes,
        )
    primary, group = found[0], found[0].group.group
    details = quality.details.get((specialist.npi, group.specialty), [])
    return Rating(
        provider_id=specialist.npi,
        name=name,
        email=email,
        eligible=not primary.reasons,
        reasons=primary.reasons,
        measures={detail.measure_id: _measure(detail, rules) for detail in details},
        scores={
            **_affiliation_scores(primary, rules),
            "measure_indexes": {
                d.measure_id: measure_index(d.numerator, d.denominator, float(d.benchmark_rate or 0))
                for d in details
            },
            "other_affiliations": [_affiliation_scores(each, rules) for each in found[1:]],
            **listing,
        },
        headline={
            "Digital score": f"{float(primary.digital):.3f}",
            "Group": f"{primary.group.name or group.tin}, {spoken(group.specialty)}, {group.state}",
            "Group cost efficiency": spoken(primary.group.efficiency.rating),
            "Group quality": _group_quality(primary.group),
            "Own cost efficiency": spoken(primary.efficiency.rating),
            "Appropriate Practice Score": str(primary.quality.aps) if primary.quality else "None",
        },
        steps=(
            Step(
                label="Claims incurred", value=f"{period.start} to {period.end}", section="Measurement Period"
            ),
            *_specialist_steps(primary, rules),
        ),
        margin=_cost_margin(primary.efficiency, rules),
        notes=notes,
    )
