"""What one member adds to specialists' claim volumes and episode costs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from caretally_contracts import Claim
from caretally_core.model.coverage import Span, merged
from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, Status, counted, excluded
from caretally_core.model.rating import cents
from caretally_core.model.record import Evidence, Record
from caretally_core.model.rendering import rendered_by
from caretally_core.model.time import ONE_DAY, Period, month_end, month_start
from caretally_core.programs.bcbsnc_personalized_match.inputs import Contract, Episode, normal_tin
from caretally_core.programs.bcbsnc_personalized_match.network import Group, Specialist
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules, PeriodRules
from caretally_core.programs.common.rates import dollars, plural

CLAIMS, EPISODES = "claim_volume", "episodes"
NO_TIN = "no-tin"
_CITED_CLAIMS = 50


@dataclass(slots=True)
class _Volume:
    evidence: list[Evidence] = field(default_factory=list)
    recent: int = 0
    allowed: Decimal = Decimal(0)


def _own_coverage(member: History, rules: PeriodRules) -> list[Span]:
    return [s for s in member.coverage if s.record.data.line_of_business in (None, rules.line_of_business)]


def measured_claims(member: History, period: Period, rules: PeriodRules) -> list[Record[Claim]]:
    """Professional claims of the period, unless enrollment puts their day in another line of business."""
    first, last = period.start, period.end
    paid_by = month_end(month_start(last, rules.paid_within_months))
    claims = [
        record
        for record in member.records(Claim)
        if (day := (claim := record.data).start)
        and first <= day <= last
        and claim.claim_type == "professional"
        and (claim.paid_on or paid_by) <= paid_by
    ]
    if not claims or len(own := _own_coverage(member, rules)) == len(member.coverage):
        return claims
    own_days, covered_days = merged(own), merged(member.coverage)

    def counts(day: date) -> bool:
        return any(day in span for span in own_days) or not any(day in span for span in covered_days)

    return [record for record in claims if counts(record.data.start or first)]


def _allowed_by_npi(claim: Claim) -> dict[str | None, Decimal]:
    allowed: dict[str | None, Decimal] = defaultdict(Decimal)
    for line in claim.lines:
        allowed[rendered_by(claim, line)] += line.allowed or 0
    return allowed or {rendered_by(claim): Decimal(0)}


def _billing_tin(claim: Claim, specialist: Specialist) -> str:
    if claim.billing_tin:
        return normal_tin(claim.billing_tin)
    tins = {group.tin for group in specialist.groups}
    return tins.pop() if len(tins) == 1 else NO_TIN


def claim_volumes(
    claims: list[Record[Claim]], network: Mapping[str, Specialist], period: Period, rules: PeriodRules
) -> Iterator[Outcome]:
    if not network:
        reason = f"{plural(len(claims), 'claim')}, with no {Contract.TABLE} to place them by"
        yield Outcome(Status.COUNTED, reason, amounts={"claims": len(claims)}, measure=CLAIMS)
        return
    recent = Period(month_start(period.end, 1 - rules.recent_months), period.end)
    volumes: dict[tuple[str, str], _Volume] = defaultdict(_Volume)
    for record in claims:
        for npi, allowed in _allowed_by_npi(record.data).items():
            if specialist := network.get(npi or ""):
                volume = volumes[specialist.npi, _billing_tin(record.data, specialist)]
                volume.evidence.append(record.evidence())
                volume.recent += (record.data.start or period.start) in recent
                volume.allowed += allowed
    for (npi, tin), volume in sorted(volumes.items()):
        count = len(volume.evidence)
        outcome = counted(
            f"{plural(count, 'claim')} " + ("with no tax id" if tin == NO_TIN else f"under tax id {tin}"),
            *volume.evidence[-_CITED_CLAIMS:],
            claims=count,
            recent_claims=volume.recent,
            allowed=volume.allowed,
        )
        yield outcome.keyed(tin).credit(npi, CLAIMS, tin)


def _longest_gap(member: History, period: Period, rules: PeriodRules) -> int:
    """Days before first enrolling and after leaving are gaps too; days after death are not."""
    last = min(member.clock.today_or(period.end), member.death_date or period.end)
    longest, uncovered_from = 0, period.start
    for span in merged(_own_coverage(member, rules)):
        if span.start <= last:
            longest = max(longest, (span.start - uncovered_from).days)
            uncovered_from = max(uncovered_from, span.end + ONE_DAY)
    return max(longest, (last - uncovered_from).days + 1)


def _groups_for(episode: Episode, specialist: Specialist, rules: MatchRules) -> list[Group]:
    specialty = rules.specialty(episode.specialty) if episode.specialty else None
    return [
        group
        for group in specialist.groups
        if episode.tin in (None, group.tin)
        and episode.state in (None, group.state)
        and specialty in (None, group.specialty)
    ]


def case_mix_stratum(group: Group, episode: Episode) -> str:
    return "|".join((*group, episode.episode_type, f"{episode.episode_group}/{episode.severity or ''}"))


def split_stratum(stratum: str) -> tuple[Group, str, str]:
    """The group, the episode type and the case mix."""
    tin, specialty, state, episode_type, case_mix = stratum.split("|", 4)
    return Group(tin, specialty, state), episode_type, case_mix


def episode_costs(
    member: History, network: Mapping[str, Specialist], period: Period, rules: MatchRules
) -> Iterator[Outcome]:
    longest = rules.period.longest_gap_days
    has_gap = rules.period.require_enrollment and _longest_gap(member, period, rules.period) > longest
    for episode, record in member.inputs(Episode):
        if episode.end_date not in period:
            continue
        specialist = network.get(episode.npi)
        groups = _groups_for(episode, specialist, rules) if specialist else []
        proof, stratum = record.evidence(f"{episode.episode_type} {episode.episode_group}"), ""
        if not groups:
            outcome = excluded(f"NPI {episode.npi} had no matching contract on {period.end}", proof)
        elif len(groups) > 1:
            outcome = excluded("Several contracts match: send the episode's tin, state and specialty", proof)
        elif (episode.start_date or episode.end_date) < period.start:
            outcome = excluded("Began before the measurement period", proof)
        elif has_gap:
            outcome = excluded(f"The member has a gap in Medicare coverage of over {longest} days", proof)
        else:
            cost, stratum = cents(episode.allowed_amount), case_mix_stratum(groups[0], episode)
            outcome = counted(f"{dollars(cost)} allowed", proof, cost=cost, cost_squared=cost * cost)
        outcome.keyed(f"{episode.episode_type}/{episode.episode_id}")
        yield outcome.credit(episode.npi if specialist else UNATTRIBUTED, EPISODES, stratum)
