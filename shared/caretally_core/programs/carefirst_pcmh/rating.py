"""Puts each panel's results together as its rating."""

from collections.abc import Iterator, Mapping

from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.program import ROSTER
from caretally_core.model.rating import Rating
from caretally_core.programs.carefirst_pcmh.appraisal import Appraisal, Appraiser
from caretally_core.programs.carefirst_pcmh.award import participation_points, score_text
from caretally_core.programs.carefirst_pcmh.clinical import scorecard_of
from caretally_core.programs.carefirst_pcmh.figures import Scores, award_scores, known, money, tier_scores
from caretally_core.programs.carefirst_pcmh.levels import margin, next_levels
from caretally_core.programs.carefirst_pcmh.notes import notes_of
from caretally_core.programs.carefirst_pcmh.peers import Peers, Settlement
from caretally_core.programs.carefirst_pcmh.results import measure_results
from caretally_core.programs.carefirst_pcmh.steps import number, steps_of, usd
from caretally_core.programs.common.rates import plural, share

OTHER_PRODUCT = "other_product"
_UNKNOWN = {
    "credits": "a budget",
    "clinical_score": "a clinical quality score",
    "engagement_score": "an engagement score",
    "core_reviews_complete": "a record of Core Target reviews",
}


def _scores(panel: Appraisal, settled: Settlement, appraiser: Appraiser) -> Scores:
    (standing, award, cost_rank, quality_rank), account = settled.own, panel.account
    panel_type, rules = panel.panel.row.panel_type, appraiser.rules
    kept = participation_points(standing, panel_type, rules)
    return known(
        {
            "attributed_members": panel.tally.counts(ROSTER).counted,
            "pcps": panel.size.pcps,
            "gross_debits": money(account.gross_debits),
            "stop_loss": money(account.stop_loss),
            "episode_overlap": money(account.episode_overlap),
            **tier_scores(panel.tiers, rules),
            **award_scores(standing, award, panel_type, appraiser.year, rules),
            "risk_adjusted_pmpm": money(panel.cost),
            "cost_rank": cost_rank.place if cost_rank else None,
            "quality_rank": quality_rank.place if quality_rank else None,
            "entity_oia_points": share(settled.entity_points),
            "base_fees": money(panel.award_fees),
            "payment": str(settled.payment),
            "participation_payment": money(kept and kept * panel.participation_fees / 100),
        }
    )


def _headline(settled: Settlement) -> dict[str, str]:
    standing, award = settled.own.standing, settled.own.award
    savings, clinical, engagement = standing.savings, standing.clinical_score, standing.engagement_score
    points = award.points if settled.entity_points is None else settled.entity_points
    lines = {
        "Award": f"{number(points)} points" if points or award.failed or award.eligible else None,
        "Savings": None if savings is None else usd(savings),
        "Clinical quality": None if clinical is None else score_text(clinical),
        "Engagement": None if engagement is None else score_text(engagement),
    }
    return {label: value or "Not known" for label, value in lines.items()}


def _panel_rating(panel: Appraisal, peers: Peers, appraiser: Appraiser, titles: Mapping[str, str]) -> Rating:
    settled, rules, row = peers.settle(panel), appraiser.rules, panel.panel.row
    award = settled.own.award
    reasons = award.failed
    if award.unknown:
        reasons += (
            f"The award cannot be decided without {', '.join(_UNKNOWN[name] for name in award.unknown)}.",
        )
    notes, missing = notes_of(panel, settled, appraiser, titles)
    eligible = award.eligible or settled.payment > 0
    if eligible and reasons:
        notes, reasons = (f"The panel earns no award of its own. {' '.join(reasons)}", *notes), ()
    if not panel.standing.member_months and _other_products(appraiser):
        notes = (_products_note(appraiser), *notes)
    practice = appraiser.plan.practice(panel.panel_id)
    results = measure_results(
        panel.tally, panel.scorecard, titles, rules.clinical, appraiser.memo.within(panel.panel_id)
    )
    return Rating(
        provider_id=panel.panel_id,
        name=row.name or (practice.name if practice else ""),
        email=row.email or (practice.email if practice else None),
        eligible=eligible,
        reasons=reasons,
        measures=results,
        scores=_scores(panel, settled, appraiser) | {"missing": list(missing)},
        payment=settled.payment,
        headline=_headline(settled),
        steps=steps_of(panel, settled, appraiser),
        next_levels=next_levels(panel, settled, peers, titles, rules),
        margin=margin(panel, settled, results, rules),
        notes=notes,
    )


def _other_products(appraiser: Appraiser) -> int:
    tally = appraiser.tallies.get(UNATTRIBUTED)
    return tally.counts(OTHER_PRODUCT).counted if tally else 0


def _products_note(appraiser: Appraiser) -> str:
    lines = ", ".join(appraiser.rules.attribution.lines_of_business)
    return f"Only these lines of business are scored: {lines}. The setting is attribution.lines_of_business."


def _unattributed_rating(appraiser: Appraiser, titles: Mapping[str, str]) -> Rating:
    tally, rules = appraiser.tallies[UNATTRIBUTED], appraiser.rules.clinical
    scorecard = scorecard_of(tally, {}, appraiser.progress.month_to_come, rules)
    others = _other_products(appraiser)
    return Rating(
        provider_id=UNATTRIBUTED,
        name="Members in no panel",
        eligible=False,
        reasons=("These members are attributed to no panel.",),
        measures=measure_results(tally, scorecard, titles, rules, appraiser.memo.within(UNATTRIBUTED)),
        scores={"attributed_members": tally.counts(ROSTER).counted},
        notes=(f"Left out: {plural(others, 'member')} of other products. {_products_note(appraiser)}",)
        if others
        else (),
    )


def ratings(appraiser: Appraiser, titles: Mapping[str, str]) -> Iterator[Rating]:
    memo, peers = appraiser.memo, Peers(appraiser.appraisals(), appraiser.year, appraiser.rules.award)
    scores, others = memo.same("clinical scores", peers.scores), _other_products(appraiser)
    for panel in peers.appraisals:
        grounds = peers.settled_with(panel), scores, appraiser.trends, bool(others)
        yield memo.result(("rating", panel.panel_id), grounds, _panel_rating, panel, peers, appraiser, titles)
    if (tally := appraiser.tallies.get(UNATTRIBUTED)) is not None:
        yield memo.result(("rating", UNATTRIBUTED), tally, _unattributed_rating, appraiser, titles)
