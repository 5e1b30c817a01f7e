"""A provider's running totals: the sum of its members' outcomes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

from caretally_core.model.outcome import EXCLUDED, OPEN, Outcome, Status

Total = Decimal | int
Snapshot = tuple[tuple[str, tuple[tuple[str, Total], ...]], ...]
"""One measure's totals by stratum, in a form that can be a key."""

# Amounts have six places and sums have room to spare, so adding and taking away never rounds.
_EXACT = Context(prec=60)
_PLACES = Decimal("0.000001")
_PENDING = "#pending"
_TOTAL_OF = {status: f"#{status}" for status in Status}


def contribution(outcome: Outcome) -> dict[str, Total]:
    """What one outcome adds to its measure's totals."""
    status = outcome.status
    totals: dict[str, Total] = {_PENDING if outcome.pending and status is OPEN else _TOTAL_OF[status]: 1}
    if outcome.amounts and status is not EXCLUDED:
        for name, amount in outcome.amounts.items():
            totals[name] = amount if isinstance(amount, int) else amount.quantize(_PLACES, context=_EXACT)
    return totals


@dataclass(frozen=True, slots=True)
class Counts:
    met: int = 0
    open: int = 0
    """Open, and in the denominator."""
    missed: int = 0
    excluded: int = 0
    pending: int = 0
    """Open, and out of the rate until the window closes."""
    counted: int = 0

    @property
    def denominator(self) -> int:
        return self.met + self.open + self.missed

    @property
    def rate(self) -> Fraction | None:
        return Fraction(self.met, self.denominator) if self.denominator else None


class Tally:
    """Totals by measure and stratum. A total of zero is not kept, so equal sums compare equal."""

    __slots__ = ("_totals",)

    def __init__(self, cells: Iterable[tuple[str, str, dict[str, Total]]] = ()) -> None:
        """Empty, or else holding what `cells` gave for another tally."""
        self._totals: dict[str, dict[str, dict[str, Total]]] = {}
        for measure, stratum, sums in cells:
            self._totals.setdefault(measure, {})[stratum] = sums

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tally) and self._totals == other._totals

    def __bool__(self) -> bool:
        return bool(self._totals)

    def __repr__(self) -> str:
        return f"Tally({self._totals})"

    def add(self, measure: str, stratum: str, totals: Mapping[str, Total], times: int = 1) -> None:
        if (strata := self._totals.get(measure)) is None:
            strata = self._totals[measure] = {}
        if (sums := strata.get(stratum)) is None:
            sums = strata[stratum] = {}
        for name, amount in totals.items():
            total = sums.get(name, 0)
            if isinstance(amount, int) and isinstance(total, int):
                total += times * amount
            else:
                total = _EXACT.fma(times, amount, total)
            if total:
                sums[name] = total
            else:
                sums.pop(name, None)
        if not sums:
            del strata[stratum]
            if not strata:
                del self._totals[measure]

    def count(self, outcome: Outcome) -> None:
        self.add(outcome.measure, outcome.stratum, contribution(outcome))

    def cells(self) -> Iterator[tuple[str, str, Mapping[str, Total]]]:
        for measure, strata in sorted(self._totals.items()):
            for stratum in sorted(strata):
                yield measure, stratum, strata[stratum]

    def snapshot(self, measure: str) -> Snapshot:
        cells = []
        for stratum, sums in self._totals.get(measure, {}).items():
            cells.append((stratum, tuple(sums.items())))
        return tuple(cells)

    @staticmethod
    def of(measure: str, snapshot: Snapshot) -> "Tally":
        """A tally of that measure alone."""
        return Tally([(measure, stratum, dict(sums)) for stratum, sums in snapshot])

    def measures(self) -> list[str]:
        return sorted(self._totals)

    def strata(self, measure: str) -> list[str]:
        return sorted(self._totals.get(measure, ()))

    def amount(self, measure: str, name: str, stratum: str | None = None) -> Decimal:
        """The sum of one named amount, over all strata unless one is given."""
        total: Total = 0
        for sums in self._sums(measure, stratum):
            if amount := sums.get(name):
                total = _EXACT.add(total, amount)
        return _EXACT.quantize(total, _PLACES)

    def counts(self, measure: str, stratum: str | None = None) -> Counts:
        met = still_open = missed = excluded = pending = counted = 0
        for sums in self._sums(measure, stratum):
            met += int(sums.get("#met", 0))
            still_open += int(sums.get("#open", 0))
            missed += int(sums.get("#missed", 0))
            excluded += int(sums.get("#excluded", 0))
            pending += int(sums.get(_PENDING, 0))
            counted += int(sums.get("#counted", 0))
        return Counts(met, still_open, missed, excluded, pending, counted)

    def _sums(self, measure: str, stratum: str | None) -> Iterable[dict[str, Total]]:
        strata = self._totals.get(measure, {})
        return strata.values() if stratum is None else [strata.get(stratum, {})]
