"""Transfers, merges and dissolutions (Appendix B)."""

from collections.abc import Callable
from datetime import date

from caretally_core.model.plan import Plan
from caretally_core.programs.ibx_qips.inputs import PracticeChange


class Changes:
    def __init__(self, plan: Plan) -> None:
        self.by_practice = {change.practice_id: change for change in plan.inputs(PracticeChange)}

    @staticmethod
    def of(plan: Plan) -> "Changes":
        return plan.derived(Changes, Changes)

    def successor(self, practice_id: str, in_effect: Callable[[date], bool]) -> str:
        """Who carries on the practice, after every transfer and merge whose date `in_effect` accepts."""
        chain = [practice_id]
        while (change := self.by_practice.get(chain[-1])) and change.successor_id:
            if not in_effect(change.effective_on):
                break
            if change.successor_id in chain:
                # A number that was given up and taken back: the last change stands.
                loop = (self.by_practice[each] for each in chain[chain.index(change.successor_id) :])
                return str(max(loop, key=lambda each: (each.effective_on, each.practice_id)).successor_id)
            chain.append(change.successor_id)
        return chain[-1]

    def former_numbers(self, practice_id: str) -> list[str]:
        """The practice's own id, then those it was transferred from."""
        numbers = [practice_id]
        for number in numbers:
            numbers += [
                old
                for old, change in self.by_practice.items()
                if (change.composition_change, change.successor_id) == ("transfer", number)
                and old not in numbers
            ]
        return numbers

    def dissolved_by(self, practice_id: str, day: date) -> date | None:
        change = self.by_practice.get(practice_id)
        return (
            change.effective_on if change and not change.successor_id and change.effective_on <= day else None
        )
