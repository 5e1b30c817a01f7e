"""The program's months, and which of a member's enrollments it takes."""

import re
from datetime import date

from msgspec import Struct

from caretally_contracts import Enrollment
from caretally_core.attribution.months import first_whole_month, month_number
from caretally_core.model.history import History
from caretally_core.model.record import Record
from caretally_core.model.time import Year
from caretally_core.programs.ibx_qips.inputs import MemberTerms
from caretally_core.programs.ibx_qips.practices import plain_county
from caretally_core.programs.ibx_qips.rules import LINES, Line, Product, QipsRules

_OUTSIDE: tuple[Product, ...] = ("federal_employee", "fee_for_service")


class Cover(Struct):
    first: int
    last: int
    """The numbers of the months whose first day is covered."""
    start: date
    line: Line
    product: Product | None
    record: Record[Enrollment]


class Seating:
    """What is the same for every member: the year's months and the meaning of plan names."""

    def __init__(self, rules: QipsRules, year: Year) -> None:
        self.rules, self.year = rules, year
        self.qpm_month = date(year.number + 1, rules.calendar.qpm_month, 1)
        self.cost_month = date(year.number + 1, rules.calendar.cost_month, 1)
        self.scores_final = date(year.number + 1, rules.calendar.scores_final_month, 1)
        self.last_month = max(self.qpm_month, self.cost_month)
        self.paydays = (
            ("qpm_month", month_number(self.qpm_month)),
            ("cost_month", month_number(self.cost_month)),
        )
        """The name of each yearly payment's count of members, and its month."""
        self.counties = {plain_county(name) for name in rules.participation.counties}
        self.bluecard_counties = {plain_county(name) for name in rules.membership.bluecard_counties}
        self._products: dict[tuple[str | None, str | None], Product | None] = {}

    def product(self, enrollment: Enrollment) -> Product | None:
        key = enrollment.product, enrollment.plan
        if key not in self._products:
            stated, named = (self._products_in(text or "") for text in key)
            # "PPO" in the product column does not hide that the plan is BlueCard or a federal one.
            special = [product for product in named if product not in ("hmo", "ppo")]
            self._products[key] = next(iter([*special, *stated, *named]), None)
        return self._products[key]

    def _products_in(self, text: str) -> list[Product]:
        words = f" {' '.join(re.findall('[a-z0-9]+', text.lower()))} "
        vocabulary = self.rules.membership.product_words
        return [product for product, names in vocabulary.items() if any(f" {n} " in words for n in names)]

    def concerns(self, member: History) -> bool:
        """False, at little cost, for a member who has nothing to do with this program and year."""
        default, first, last = self.rules.membership.default_line, self.year.start, self.last_month
        for span in member.coverage:
            if (
                span.end >= first
                and span.start <= last
                and (span.record.data.line_of_business or default) in LINES
            ):
                return member.clock.reached(first)
        return False

    def covers(self, member: History, terms: MemberTerms | None) -> list[Cover]:
        covers = []
        for span in member.coverage:
            start, enrollment = span.start, span.record.data
            line = enrollment.line_of_business or self.rules.membership.default_line
            if line == "commercial" or line == "medicare_advantage":
                product = (terms and terms.product) or self.product(enrollment)
                if product not in _OUTSIDE:
                    first, last = first_whole_month(start), month_number(span.end)
                    covers.append(Cover(first, last, start, line, product, span.record))
        if len(covers) > 1:
            # Where spans overlap, Medicare Advantage is the one that counts, and then the newest.
            covers.sort(key=lambda cover: (cover.line == "medicare_advantage", cover.start), reverse=True)
        return covers

    def terms(self, member: History) -> MemberTerms | None:
        for row, _ in member.inputs(MemberTerms):
            if row.qips_year == self.year.number:
                return row
        return None
