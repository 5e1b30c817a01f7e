"""The fewest gaps that reach a higher tier or a larger award, and how thin today's hold is."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from caretally_core.model.rating import MeasureResult, NextLevel
from caretally_core.programs.carefirst_pcmh.appraisal import Appraisal
from caretally_core.programs.carefirst_pcmh.award import participation_points, score_text
from caretally_core.programs.carefirst_pcmh.clinical import POOLED, points_available, points_of, tier_of
from caretally_core.programs.carefirst_pcmh.peers import Peers, Settlement
from caretally_core.programs.carefirst_pcmh.rules import CoreMeasure, PcmhRules
from caretally_core.programs.common.rates import dollars, plural, to_decimal
from caretally_core.programs.common.results import after_closing, gaps_to_reach

# The other measures are met by what does not happen, or by a survey: nothing in them can be closed.
CLOSABLE: tuple[CoreMeasure, ...] = (
    "optimal_diabetes_care",
    "blood_pressure_control",
    "colorectal_screening",
    "behavioral_follow_up",
)


class _Climb(NamedTuple):
    gaps: int
    tier: int
    gain: Fraction
    """In points of the clinical score."""


class _Path(NamedTuple):
    gaps: int
    gain: Fraction
    by_measure: tuple[tuple[CoreMeasure, int], ...]


def _climbs(panel: Appraisal, measure: CoreMeasure, rules: PcmhRules) -> Iterator[_Climb]:
    """Each better tier that the open gaps reach, nearest first."""
    row = panel.scorecard[measure]
    held = points_of(measure, panel.tiers[measure], rules.clinical)
    available = points_available(panel.tiers, rules.clinical)
    needs = {gaps_to_reach(row.counts, threshold) for threshold in row.thresholds}
    for gaps in sorted(filter(None, needs)):
        tier = tier_of(measure, after_closing(row.counts, gaps).rate or Fraction(0), row.thresholds)
        if gain := points_of(measure, tier, rules.clinical) - held:
            yield _Climb(gaps, tier, 100 * gain / available)


def _best_paths(climbs: Mapping[CoreMeasure, list[_Climb]]) -> list[_Path]:
    """For each number of gaps, the most points they can add; fewest gaps first."""
    paths = [_Path(0, Fraction(0), ())]
    for measure, choices in climbs.items():
        longer = [
            _Path(path.gaps + climb.gaps, path.gain + climb.gain, (*path.by_measure, (measure, climb.gaps)))
            for path in paths
            for climb in choices
        ]
        candidates, paths = sorted(paths + longer, key=lambda path: (path.gaps, -path.gain)), []
        for path in candidates:
            if not paths or path.gain > paths[-1].gain:
                paths.append(path)
    return paths[1:]


def _by_worklist(panel: Appraisal, path: _Path) -> dict[str, int]:
    """A pooled composite's gaps are listed under its parts, and any of them will do."""
    gaps: dict[str, int] = {}
    for measure, left in path.by_measure:
        for part in POOLED.get(measure, (measure,)):
            if taken := min(left, panel.tally.counts(part).open):
                gaps[part], left = taken, left - taken
    return gaps


def next_levels(
    panel: Appraisal, now: Settlement, peers: Peers, titles: Mapping[str, str], rules: PcmhRules
) -> tuple[NextLevel, ...]:
    """First the shortest path to more money, if there is one; then each measure's next tier."""
    score, panel_type = panel.standing.clinical_score, panel.panel.row.panel_type
    if score is None:
        return ()
    climbs = {m: list(_climbs(panel, m, rules)) for m in CLOSABLE if m in panel.tiers}
    kept = participation_points(now.own.standing, panel_type, rules)

    def level(goal: str, path: _Path) -> NextLevel:
        then = peers.settle(panel, score + path.gain)
        note = f"The clinical quality score would be {score_text(score + path.gain)}."
        restored = participation_points(then.own.standing, panel_type, rules)
        if kept is not None and restored is not None and restored > kept:
            saved = dollars(to_decimal((restored - kept) * panel.participation_fees / 100))
            note += f" It would also keep {saved} of the Participation Incentive."
        return NextLevel(
            goal=goal, gaps=_by_worklist(panel, path), worth=then.payment - now.payment, note=note
        )

    levels = []
    paths = _best_paths(climbs)
    minimum = Fraction(rules.award.minimum_clinical_score)
    # Under the minimum score the panel's own award is nothing, however near it comes.
    if paths := [path for path in paths if score + path.gain >= minimum]:
        if paying := next(
            (p for p in paths if peers.settle(panel, score + p.gain).payment > now.payment), None
        ):
            levels.append(level("A larger award" if now.payment else "An Outcome Incentive Award", paying))
        if score < minimum and paying is not paths[0]:
            levels.append(level(f"A clinical quality score of {minimum}", paths[0]))
    for measure, choices in sorted(climbs.items(), key=lambda item: item[1][:1]):
        for climb in choices[:1]:
            path = _Path(climb.gaps, climb.gain, ((measure, climb.gaps),))
            if all(each.gaps != _by_worklist(panel, path) for each in levels):
                levels.append(level(f"{titles[measure]}: tier {climb.tier}", path))
    return tuple(levels)


def margin(panel: Appraisal, now: Settlement, results: Mapping[str, MeasureResult], rules: PcmhRules) -> str:
    standing, award = now.own.standing, now.own.award
    if not award.eligible or standing.clinical_score is None:
        return ""
    spare = standing.clinical_score - Fraction(rules.award.minimum_clinical_score)
    parts = [f"The clinical quality score is {score_text(spare)} above the minimum."]
    if award.top_performer:
        parts.append("The award rests on staying among the top panels for both cost and quality.")
    elif standing.savings is not None:
        parts.append(f"{dollars(to_decimal(standing.savings))} more in net debits would use up the savings.")
    held = [(room, name) for name in panel.tiers if (room := results[name].margin) is not None]
    if held:
        room, measure = min(held)
        turn = "more event" if results[measure].lower_is_better else "lost result"
        parts.append(f"{plural(room + 1, turn)} would lower the tier in {results[measure].title}.")
    return " ".join(parts)
