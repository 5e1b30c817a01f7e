"""The evidence for a sum of costs."""

from collections.abc import Sequence
from decimal import Decimal
from operator import itemgetter

from caretally_contracts import Fact
from caretally_core.model.record import Evidence, Record
from caretally_core.programs.common.rates import dollars

_AMOUNT = itemgetter(0)


def costliest(costs: Sequence[tuple[Decimal, Record[Fact]]], count: int) -> tuple[Evidence, ...]:
    """Highest first; equal costs stay in the order given."""
    if not costs:
        return ()
    highest = sorted(costs, key=_AMOUNT, reverse=True)[:count]
    return tuple([record.evidence(dollars(amount)) for amount, record in highest])
