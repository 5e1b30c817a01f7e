"""A provider's running totals: the sum of its members' outcomes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

from caretally_core.model.outcome import Outcome, Status

Total = Decimal | int

# Amounts have six places and sums have room to spare, so adding and taking away never rounds.
_EXACT = Context(prec=60)
_PLACES = Decimal("0.000001")
_PENDING = "#pending"


def contribution(outcome: Outcome) -> dict[str, Total]:
    """What one outcome adds to its measure's totals."""
    waiting = outcome.pending and outcome.status is Status.OPEN
    totals: dict[str, Total] = {_PENDING if waiting else f"#{outcome.status}": 1}
    if outcome.status is not Status.EXCLUDED:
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

    def add(self, measure: str, stratum: str, totals: Mapping[str, Total], sign: int = 1) -> None:
        strata = self._totals.setdefault(measure, {})
        sums = strata.setdefault(stratum, {})
        for name, amount in totals.items():
            before = sums.get(name, 0)
            if isinstance(amount, int) and isinstance(before, int):
                sums[name] = before + sign * amount
            else:
                sums[name] = _EXACT.fma(sign, amount, before)
            if not sums[name]:
                del sums[name]
        if not sums:
            del strata[stratum]
            if not strata:
                del self._totals[measure]

    def count(self, outcome: Outcome) -> None:
        self.add(outcome.measure, outcome.stratum, contribution(outcome))

    def cells(self) -> Iterator[tuple[str, str, Mapping[str, Total]]]:
        for measure in self.measures():
            for stratum in self.strata(measure):
                yield measure, stratum, self._totals[measure][stratum]

    def measures(self) -> list[str]:
        return sorted(self._totals)

    def strata(self, measure: str) -> list[str]:
        return sorted(self._totals.get(measure, ()))

    def amount(self, measure: str, name: str, stratum: str | None = None) -> Decimal:
        """The sum of one named amount, over all strata unless one is given."""
        total = Decimal(0)
        for sums in self._sums(measure, stratum):
            total = _EXACT.add(total, sums.get(name, 0))
        return total.quantize(_PLACES, context=_EXACT)

    def counts(self, measure: str, stratum: str | None = None) -> Counts:
        chosen = self._sums(measure, stratum)
        names = ("#met", "#open", "#missed", "#excluded", _PENDING, "#counted")
        return Counts(*(sum(int(sums.get(name, 0)) for sums in chosen) for name in names))

    def _sums(self, measure: str, stratum: str | None) -> list[dict[str, Total]]:
        strata = self._totals.get(measure, {})
        return list(strata.values()) if stratum is None else [strata.get(stratum, {})]
