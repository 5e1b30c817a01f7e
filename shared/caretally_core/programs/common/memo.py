"""Programs that rank peers rate everyone after each change, though most figures are as they were."""

from collections.abc import Callable, Hashable, Mapping
from datetime import date
from typing import Any, TypeVar, TypeVarTuple

from caretally_core.model.plan import Plan
from caretally_core.model.tally import Tally

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Memo:
    """The latest result under each name, with what it was made from. Nothing kept may be changed."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[object, Any]] = {}
        self._tallies: dict[str, Tally] = {}

    @staticmethod
    def of(program: Hashable, plan: Plan, as_of: date) -> "Memo":
        """A new plan or day begins a new memo, so neither they nor the rules need be among any grounds."""
        days = plan.derived((Memo, program), lambda _: Memo())
        return days.result("memo", as_of, Memo)

    def result(
        self, name: Hashable, grounds: object, make: Callable[[*Arguments], T], *arguments: *Arguments
    ) -> T:
        """`make(*arguments)`, unless the grounds, which are all that it depends on, are as last time."""
        kept = self._kept.get(name)
        if kept is None or not (kept[0] is grounds or kept[0] == grounds):
            kept = self._kept[name] = grounds, make(*arguments)
        result: T = kept[1]
        return result

    def within(self, name: Hashable) -> "Memo":
        """A memo with names of its own, as for one provider."""
        return self.result((Memo, name), (), Memo)

    def same(self, name: Hashable, value: T) -> T:
        """Last time's value if it is equal, which is then quick to compare and keeps what it has cached."""
        return self.result(name, value, lambda: value)

    def copies_of(self, tallies: Mapping[str, Tally]) -> dict[str, Tally]:
        """Tallies change in place. A copy does not, and is the same object until the totals differ."""
        copies = {}
        for provider_id, tally in tallies.items():
            if (copy := self._tallies.get(provider_id)) is None or copy != tally:
                cells = [(measure, stratum, dict(sums)) for measure, stratum, sums in tally.cells()]
                copy = self._tallies[provider_id] = Tally(cells)
            copies[provider_id] = copy
        return copies
