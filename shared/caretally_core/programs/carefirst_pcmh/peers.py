"""Ranks panels, and settles each one's award alone or with its entity."""

from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from caretally_core.model.time import Year
from caretally_core.programs.carefirst_pcmh.appraisal import Appraisal
from caretally_core.programs.carefirst_pcmh.award import Award, Standing, award_of, entity_points
from caretally_core.programs.carefirst_pcmh.rules import AwardRules
from caretally_core.programs.common.rates import to_decimal


class Rank(NamedTuple):
    place: int
    of: int


class Placing(NamedTuple):
    standing: Standing
    award: Award
    cost_rank: Rank | None
    quality_rank: Rank | None


class Settlement(NamedTuple):
    own: Placing
    entity_points: Fraction | None
    """None unless the panel's owner chose one award for all its panels."""
    payment: Decimal


def _rank(value: Fraction | None, ordered: list[Fraction]) -> Rank | None:
    """Ties share the better place."""
    return None if value is None else Rank(bisect_left(ordered, value) + 1, len(ordered))


class Peers:
    def __init__(self, appraisals: Iterable[Appraisal], year: Year, rules: AwardRules) -> None:
        self.appraisals = list(appraisals)
        self._year = year
        self._rules = rules
        costs = {each.panel_id: each.cost for each in self.appraisals}
        ordered = sorted(cost for cost in costs.values() if cost is not None)
        self._cost_ranks = {panel_id: _rank(cost, ordered) for panel_id, cost in costs.items()}
        scores = (each.standing.clinical_score for each in self.appraisals)
        # Negated, so that the best comes first as it does for cost.
        self.scores = sorted(-score for score in scores if score is not None)
        self._entities: dict[str, list[Appraisal]] = {}
        for each in self.appraisals:
            if entity := each.panel.row.entity_id:
                self._entities.setdefault(entity, []).append(each)
        self._entities = {
            entity: panels
            for entity, panels in self._entities.items()
            if any(each.terms and each.terms.paid_at_entity for each in panels)
        }
        self._placings: dict[tuple[str, bool], Placing] = {}

    def settled_with(self, panel: Appraisal) -> object:
        """With `scores`, all that the panel's settlement depends on."""
        entity = self._entities.get(panel.panel.row.entity_id or "", ())
        return [(each, self._cost_ranks[each.panel_id]) for each in (panel, *entity)]

    def settle(self, panel: Appraisal, clinical_score: Fraction | None = None) -> Settlement:
        """With a clinical score: as if the panel had that one, and all else stayed as it is."""
        scores, held = self.scores, panel.standing.clinical_score
        if clinical_score is not None and held is not None:
            scores = list(scores)
            del scores[bisect_left(scores, -held)]
            insort(scores, -clinical_score)
            held = clinical_score
        own = self._place(panel, held, scores)
        shared = None
        if entity := self._entities.get(panel.panel.row.entity_id or ""):
            shared = entity_points(
                (own.award.points if each is panel else self._points(each, scores), each.account.net_debits)
                for each in entity
            )
        points = own.award.points if shared is None else shared
        return Settlement(own, shared, to_decimal(points * panel.award_fees / 100))

    def _points(self, panel: Appraisal, scores: list[Fraction]) -> Fraction:
        """Another panel's award, which a change of score can touch only by moving it in or out of the top."""
        score = panel.standing.clinical_score
        key = panel.panel_id, self._top(_rank(None if score is None else -score, scores))
        if key not in self._placings:
            self._placings[key] = self._place(panel, score, scores)
        return self._placings[key].award.points

    def _top(self, rank: Rank | None) -> bool:
        return rank is not None and rank.place <= rank.of * self._rules.top_share

    def _place(self, panel: Appraisal, score: Fraction | None, scores: list[Fraction]) -> Placing:
        cost, quality = self._cost_ranks[panel.panel_id], _rank(None if score is None else -score, scores)
        standing = replace(
            panel.standing, clinical_score=score, top_cost=self._top(cost), top_quality=self._top(quality)
        )
        return Placing(standing, award_of(standing, self._year, self._rules), cost, quality)
