"""What one practice's tally says, before it is compared with its peers."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from caretally_core.model.tally import Tally
from caretally_core.programs.ibx_qips.membership import MEMBERSHIP, TANDIGM
from caretally_core.programs.ibx_qips.practices import Profile
from caretally_core.programs.ibx_qips.rules import Line, Track


@dataclass(frozen=True, slots=True)
class Standing:
    practice_id: str
    profile: Profile
    track: Track
    tally: Tally
    reasons: tuple[str, ...]
    """Why it can earn nothing in this year, and is nobody's peer."""

    def members(self, amount: str, line: Line, *, paid_as: Profile | None = None) -> int:
        """With `paid_as`, only those whom such a practice is paid on."""
        strata = self.tally.strata(MEMBERSHIP)
        only_tandigm = paid_as is not None and paid_as.terms.tandigm
        wanted = (line + TANDIGM,) if only_tandigm else (line, line + TANDIGM)
        return int(sum((self.tally.amount(MEMBERSHIP, amount, s) for s in wanted if s in strata), Decimal(0)))

    def paid_in_month(self, month: int, line: Line) -> int:
        return sum(
            self.members(name, line, paid_as=self.profile) for name in ("every_month", f"month_{month}")
        )

    def average_panel(self, line: Line | None = None) -> Fraction:
        lines = [line] if line else self.track.pays
        return Fraction(sum(self.members("member_months", each) for each in lines), 12)
