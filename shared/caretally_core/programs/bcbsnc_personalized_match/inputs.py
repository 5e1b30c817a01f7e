"""What the plan's contracting system and its two vendors supply."""

import re
from decimal import Decimal
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from caretally_contracts.base import BareCode, Day, Id, Text, require_order
from caretally_core.model.inputs import InputRow

_EPISODE_TYPES = {"etg": "condition", "condition": "condition", "peg": "procedure", "procedure": "procedure"}


def normal_tin(given: str) -> str:
    """Without its hyphen, and with the leading zeros that spreadsheets drop."""
    digits = given.replace("-", "").replace(" ", "")
    return digits.zfill(9) if digits.isdigit() else digits


def _checked_tin(given: str) -> str:
    tin = normal_tin(given)
    if not (len(tin) == 9 and tin.isascii() and tin.isdigit()):
        raise ValueError("must be nine digits")
    return tin


def _checked_state(given: str) -> str:
    if not (len(given) == 2 and given.isascii() and given.isalpha()):
        raise ValueError("must be a two-letter code, such as NC")
    return given


def _episode_type(given: str) -> str:
    if given.lower() not in _EPISODE_TYPES:
        raise ValueError("must be condition (or ETG) or procedure (or PEG)")
    return _EPISODE_TYPES[given.lower()]


def _grouper_code(given: str) -> str:
    """A spreadsheet may write severity 1 as 1.0, which must not make it another case mix."""
    return re.sub(r"^([0-9]+)\.0+$", r"\1", given) if "." in given else given


Tin = Annotated[Id, AfterValidator(_checked_tin)]
State = Annotated[BareCode, AfterValidator(_checked_state)]
GrouperCode = Annotated[BareCode, AfterValidator(_grouper_code)]
ProgramYear = Annotated[int, Field(ge=1990, le=2100)]
Aps = Annotated[Decimal, Field(ge=0, le=10, decimal_places=30)]


class Contract(InputRow):
    """A specialist's Medicare contract under one tax id. A second office is a second row."""

    TABLE: ClassVar[str] = "specialist_contracts"
    KEY: ClassVar[tuple[str, ...]] = ("npi", "tin", "specialty", "state", "zip_code", "start_date")

    npi: Id
    tin: Tin
    specialty: Id
    state: State
    name: Text = ""
    group_name: Text = ""
    email: Id | None = None
    group_email: Id | None = None
    zip_code: Id | None = None
    start_date: Day | None = None
    end_date: Day | None = None
    anti_steerage: bool = False
    in_compliance: bool = True

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        require_order(self.start_date, self.end_date, "start_date", "end_date")
        return self


class PracticeScore(InputRow):
    """Motive's Appropriate Practice Score for one specialist in one domain."""

    TABLE: ClassVar[str] = "appropriate_practice_scores"
    KEY: ClassVar[tuple[str, ...]] = ("year", "npi", "domain")

    year: ProgramYear
    npi: Id
    domain: Id
    aps: Aps
    measure_count: int | None = Field(None, ge=0, description="Measures with enough members to count.")


class MeasureDetail(InputRow):
    """One of the appropriateness measures behind a score."""

    TABLE: ClassVar[str] = "appropriateness_measures"
    KEY: ClassVar[tuple[str, ...]] = ("year", "npi", "domain", "measure_id")

    year: ProgramYear
    npi: Id
    domain: Id
    measure_id: Id
    numerator: int = Field(ge=0)
    denominator: int = Field(ge=0, lt=10**9)
    description: Text = ""
    benchmark_rate: Decimal | None = Field(None, ge=0, le=1, decimal_places=30, description="A share of 1.")

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        if self.numerator > self.denominator:
            raise ValueError("numerator is greater than denominator")
        return self


class Episode(InputRow):
    """One episode from the grouper, with the specialist it was assigned to."""

    TABLE: ClassVar[str] = "specialist_episodes"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "episode_type", "episode_id")
    DATED_BY: ClassVar[str | None] = "end_date"

    person_id: Id
    episode_id: Id
    episode_type: Annotated[Id, AfterValidator(_episode_type)]
    episode_group: GrouperCode
    npi: Id
    end_date: Day
    allowed_amount: Decimal = Field(ge=0, lt=10**9, decimal_places=30)
    severity: GrouperCode | None = None
    start_date: Day | None = None
    tin: Tin | None = None
    state: State | None = None
    specialty: Id | None = None

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        require_order(self.start_date, self.end_date, "start_date", "end_date")
        return self
