"""What one practice's tally says, before it is compared with its peers."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from caretally_core.model.tally import Tally, Total
from caretally_core.programs.ibx_qips.membership import MEMBERSHIP, TANDIGM
from caretally_core.programs.ibx_qips.practices import Profile
from caretally_core.programs.ibx_qips.rules import Line, Track


@dataclass(frozen=True, eq=False)
class Standing:
    practice_id: str
    profile: Profile
    track: Track
    tally: Tally
    reasons: tuple[str, ...]
    """Why it can earn nothing in this year, and is nobody's peer."""

    @cached_property
    def totals(self) -> dict[tuple[str, str], Mapping[str, Total]]:
        """By measure and stratum."""
        return {(measure, stratum): sums for measure, stratum, sums in self.tally.cells()}

    def members(self, amount: str, line: Line, *, paid_as: Profile | None = None) -> int:
        """With `paid_as`, only those whom such a practice is paid on."""
        count = int(self.totals.get((MEMBERSHIP, line + TANDIGM), {}).get(amount, 0))
        if not (paid_as and paid_as.terms.tandigm):
            count += int(self.totals.get((MEMBERSHIP, line), {}).get(amount, 0))
        return count

    def paid_in_month(self, month: int, line: Line) -> int:
        return sum(
            self.members(name, line, paid_as=self.profile) for name in ("every_month", f"month_{month}")
        )

    def average_panel(self, line: Line | None = None) -> Fraction:
        lines = [line] if line else self.track.pays
        return Fraction(sum(self.members("member_months", each) for each in lines), 12)
