"""What a program concludes about one provider."""

from decimal import ROUND_HALF_UP, Decimal

from pydantic import Field, JsonValue

from caretally_contracts.base import Model

CENT = Decimal("0.01")


def cents(amount: Decimal | int) -> Decimal:
    return Decimal(amount).quantize(CENT, ROUND_HALF_UP)


class CutPoint(Model):
    level: str = Field(description='Such as "4 stars" or "Band 2".')
    rate: float = Field(description="The published threshold, as a share of 1.")
    reached: bool
    gaps: int | None = Field(None, description="Open gaps to close to reach it; None if they do not suffice.")


class MeasureResult(Model):
    numerator: int
    denominator: int
    rate: float | None = Field(description="A share of 1, for display. None: not rated.")
    title: str = ""
    open: int = Field(0, description="Outcomes that can still be met, in the rate or not.")
    excluded: int = 0
    lower_is_better: bool = False
    level: str = Field("", description="The star, band or points earned, in words.")
    cut_points: tuple[CutPoint, ...] = ()
    margin: int | None = Field(None, description="Met outcomes that could be lost and still keep the level.")


class Step(Model):
    """One line of the arithmetic behind a payment."""

    label: str
    value: str
    section: str = Field(description="Where the manual says so.")
    working: str = ""


class NextLevel(Model):
    """The fewest still-closable gaps that reach a higher star, band or tier."""

    goal: str
    gaps: dict[str, int] = Field(description="How many open outcomes to close, by measure.")
    worth: Decimal = Field(description="The rise in payment.")
    note: str = ""


class Rating(Model):
    provider_id: str
    name: str = ""
    email: str | None = None
    eligible: bool
    reasons: tuple[str, ...] = Field((), description="Why the provider is not eligible.")
    measures: dict[str, MeasureResult] = {}
    scores: dict[str, JsonValue] = Field({}, description="Under the names that `caretally score` prints.")
    payment: Decimal = Decimal("0.00")
    headline: dict[str, str] = Field({}, description="The few results that a scorecard leads with, by label.")
    steps: tuple[Step, ...] = ()
    next_levels: tuple[NextLevel, ...] = ()
    margin: str = Field("", description="How thin the hold on today's payment is, in a sentence.")
    notes: tuple[str, ...] = Field((), description="Missing inputs, borrowed parameters and other cautions.")
