"""The tables that only the plan, a practice or a vendor can supply."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from caretally_contracts.base import Day, Id, Model, Number
from caretally_core.model.inputs import InputRow
from caretally_core.programs.ibx_qips.rules import Office, Percent, Product


def _as_word(value: Any) -> Any:
    return re.sub(r"[\s-]+", "_", value.strip().lower()) if isinstance(value, str) else value


def _as_percent(value: Any) -> Any:
    return value.strip().removesuffix("%") if isinstance(value, str) else value


def eleven_digit_ndc(value: Any) -> Any:
    """Hyphens show which part is short; without them, a spreadsheet has dropped leading zeros."""
    if not isinstance(value, str | int):
        return value
    parts = str(value).strip().split("-")
    widths = (5, 4, 2) if len(parts) == 3 else (11,) * len(parts)
    return "".join(part.zfill(width) for part, width in zip(parts, widths, strict=True))


_WORD = BeforeValidator(_as_word)
YearNumber = Annotated[int, Field(ge=1980, le=2100)]
GivenPercent = Annotated[Percent, BeforeValidator(_as_percent)]
Tier = Annotated[int, Field(ge=1, le=5)]


class PracticeTerms(Model):
    """What may be said of a practice, as further columns of `practices` or year by year."""

    opted_in: bool | None = None
    county: Id | None = None
    specialty: Id | None = None
    office: Annotated[Office, _WORD] | None = None
    capitated: bool | None = None
    downside_risk: bool | None = None
    requirements_met: bool | None = None
    clinical_champion: Id | None = None
    joined_on: Day | None = None
    tandigm: bool | None = None
    cpc_track: Annotated[int, Field(ge=1, le=2)] | None = None
    prior_qpm_percentile: GivenPercent | None = None


class OptIn(InputRow, PracticeTerms):
    """A practice's election for one measurement year, and its terms in that year."""

    TABLE: ClassVar[str] = "qips_opt_ins"
    KEY: ClassVar[tuple[str, ...]] = ("practice_id", "year")

    practice_id: Id
    year: YearNumber
    opted_in: bool


class MemberTerms(InputRow):
    """What the eligibility table does not say of a member."""

    TABLE: ClassVar[str] = "qips_members"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "qips_year")

    person_id: Id
    qips_year: YearNumber
    county: Id | None = None
    product: Annotated[Product, _WORD] | None = None
    tandigm_paid: bool = False


class RiskScore(InputRow):
    """A member's DxCG risk score."""

    TABLE: ClassVar[str] = "qips_risk_scores"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "scored_on")
    DATED_BY: ClassVar[str | None] = "scored_on"

    person_id: Id
    scored_on: Day
    dxcg_score: Annotated[Number, Field(gt=0)]


class SpecialtyDrug(InputRow):
    """A product on the plan's specialty drug list."""

    TABLE: ClassVar[str] = "qips_specialty_drugs"
    KEY: ClassVar[tuple[str, ...]] = ("specialty_ndc",)

    specialty_ndc: Annotated[str, Field(pattern=r"^\d{11}$"), BeforeValidator(eleven_digit_ndc)]


class FinalRate(InputRow):
    """A rate from an earlier year's final report, for the improvement incentive."""

    TABLE: ClassVar[str] = "qips_final_rates"
    KEY: ClassVar[tuple[str, ...]] = ("practice_id", "year", "measure")

    practice_id: Id
    year: YearNumber
    measure: Annotated[
        Literal[
            "breast_screening",
            "colorectal_screening",
            "cervical_screening",
            "diabetes_composite",
            "statin_composite",
            "other_composite",
        ],
        _WORD,
    ]
    final_percent: GivenPercent


class PastTiers(InputRow):
    """An earlier year's QPM tiers, which select practices for the engagement program."""

    TABLE: ClassVar[str] = "qips_past_tiers"
    KEY: ClassVar[tuple[str, ...]] = ("practice_id", "year")

    practice_id: Id
    year: YearNumber
    qpm_hmo_tier: Tier | None
    qpm_ppo_tier: Tier | None = None


class EngagementReview(InputRow):
    """The plan's review of one quarter."""

    TABLE: ClassVar[str] = "qips_engagement_reviews"
    KEY: ClassVar[tuple[str, ...]] = ("practice_id", "year", "quarter")

    practice_id: Id
    year: YearNumber
    quarter: int = Field(ge=1, le=4)
    meetings: int = Field(ge=0, le=1000)
    months_logged_in: int = Field(ge=0, le=3)
    gaps_report_downloaded: bool
    outreach_shown: bool
    in_quality_program: bool
    compliant_again_on: Day | None = None


class PracticeChange(InputRow):
    """A provider number transfer, a merge or a dissolution."""

    TABLE: ClassVar[str] = "qips_practice_changes"
    KEY: ClassVar[tuple[str, ...]] = ("practice_id",)

    practice_id: Id
    composition_change: Annotated[Literal["transfer", "merge", "dissolution"], _WORD]
    effective_on: Day
    successor_id: Id | None = None

    @model_validator(mode="after")
    def _check_successor(self) -> Self:
        if (self.composition_change == "dissolution") != (self.successor_id is None):
            raise ValueError("a transfer or a merge needs a successor_id, and a dissolution has none")
        if self.successor_id == self.practice_id:
            raise ValueError("successor_id must be another practice")
        return self


TABLES = (
    OptIn,
    MemberTerms,
    RiskScore,
    SpecialtyDrug,
    FinalRate,
    PastTiers,
    EngagementReview,
    PracticeChange,
)
