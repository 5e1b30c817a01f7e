"""The shape of the program's numbers."""

import re
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Self

from pydantic import Field, model_validator

from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.measure import Rules
from caretally_core.model.time import Period, Year, month_end, month_start

BEST_COMPOSITE = 2


class PeriodRules(Rules):
    ends_years_before: int = Field(ge=0, le=10)
    ends_in_month: int = Field(ge=1, le=12)
    months: int = Field(ge=1, le=120)
    paid_within_months: int = Field(ge=0, le=120)
    recent_months: int = Field(ge=1, le=120)
    longest_gap_days: int = Field(ge=0)
    require_enrollment: bool
    line_of_business: str

    def measured(self, year: Year) -> Period:
        end = month_end(date(year.number - self.ends_years_before, self.ends_in_month, 1))
        return Period(month_start(end, 1 - self.months), end)


class QualityRules(Rules):
    minimum_measures: int = Field(ge=0)
    minimum_members: int = Field(ge=0)
    minimum_claims: int = Field(ge=1)
    group_percentile: Decimal = Field(ge=0, le=100)


class CostRules(Rules):
    minimum_episodes: int = Field(ge=1)
    confidence: float = Field(gt=0, lt=1)
    lower_at_or_below: float = Field(gt=0)
    higher_above: float = Field(gt=0)
    benchmark_specialists: int = Field(ge=2)


class Bonus(Rules):
    true_high_performing: Decimal
    supplemental_high_performing: Decimal

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.true_high_performing > self.supplemental_high_performing > BEST_COMPOSITE:
            raise ValueError(f"both must exceed {BEST_COMPOSITE}, and the true bonus the supplemental one")
        return self


class MatchRules(Rules):
    period: PeriodRules
    quality: QualityRules
    cost: CostRules
    bonus: Bonus
    unscored_score: Decimal = Field(ge=0, le=BEST_COMPOSITE)
    domains: dict[str, dict[str, tuple[str, ...]]]

    @cached_property
    def domain_of(self) -> dict[str, str]:
        return {specialty: domain for domain, members in self.domains.items() for specialty in members}

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {
            _slug(spelling): specialty
            for members in self.domains.values()
            for specialty, others in members.items()
            for spelling in (specialty, *others)
        }

    def specialty(self, given: str) -> str:
        """Appendix A's name for a specialty. It tells apart some that `specialty_of` takes as one."""
        slug = _slug(given)
        # NUCC writes a subspecialty after its parent: "Internal Medicine, Interventional Cardiology".
        if found := self._spellings.get(slug) or self._spellings.get(slug.removeprefix("internal_medicine_")):
            return found
        broad = specialty_of(given)
        return self._spellings.get(broad, broad)

    def domain(self, given: str) -> str:
        """A domain may go by the name of one of its specialties, as "Cardiology" does in the manual."""
        slug = _slug(given)
        return slug if slug in self.domains else self.domain_of.get(self.specialty(given), slug)


@lru_cache(maxsize=1024)
def _slug(name: str) -> str:
    return "_".join(
        word for word in re.findall("[a-z0-9]+", name.lower()) if word not in ("and", "physician")
    )


def spoken(name: str) -> str:
    return name.replace("_", " ").capitalize()
