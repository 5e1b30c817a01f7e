"""What each of the four components hands to the scorecard."""

from dataclasses import dataclass, field
from fractions import Fraction

from pydantic import JsonValue

from caretally_core.model.rating import MeasureResult, Step
from caretally_core.programs.common.rates import Exact, to_decimal


@dataclass(slots=True)
class Part:
    points: Fraction = Fraction(0)
    """Of the program's 100."""
    scores: dict[str, JsonValue] = field(default_factory=dict)
    measures: dict[str, MeasureResult] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def step(self, label: str, value: str, section: str, working: str = "") -> None:
        self.steps.append(Step(label=label, value=value, section=section, working=working))


def out_of(points: Exact, possible: Exact) -> str:
    return f"{to_decimal(points)} of {float(possible):g}"
