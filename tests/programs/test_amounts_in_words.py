from decimal import Decimal
from random import Random

from caretally_core.programs.common.rates import dollars


def test_any_amount_is_written_with_cents_and_thousands():
    random = Random(1)
    for _ in range(2000):
        amount = Decimal(random.randrange(10 ** random.randrange(8))).scaleb(random.randint(-8, 2))
        assert dollars(amount) == f"${amount:,.2f}"
        assert not amount or dollars(-amount) == f"-${amount:,.2f}"
