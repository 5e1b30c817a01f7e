"""What the plan, the hospitals and the collaboratives supply, and what ingest notes of each message."""

import re
from decimal import Decimal
from hashlib import blake2b
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from caretally_contracts.base import BareCode, Day, Id, Text
from caretally_core.model.inputs import InputRow
from caretally_core.programs.bcbsm_hospital_p4p.rules import MessageKind, Percent

Cause = Literal["absent", "unmapped", "malformed"]
MAPPED_FIELDS = (
    "MSH-4.1",
    "PV1-36",
    "PID-8",
    "PID-10",
    "PID-22",
    "PV1-2",
    "PV1-4",
    "PV1-14",
    "DG1-6",
    "PV1-10",
)


def _word(given: object) -> object:
    return "_".join(re.findall("[a-z0-9]+", given.lower())) if isinstance(given, str) else given


def _mapped_field(given: str) -> str:
    if given not in MAPPED_FIELDS:
        raise ValueError(f"must be one of {', '.join(MAPPED_FIELDS)}")
    return given


def code_digest(field: str, code: str) -> str:
    """Lets an audit be matched with a mapping table that arrives later, without repeating the code."""
    return blake2b(f"{field}|{code.strip().upper()}".encode(), digest_size=6).hexdigest()


AsWord = BeforeValidator(_word)
Dollars = Annotated[Decimal, Field(ge=0, lt=10**13, decimal_places=30)]
LeapfrogGrade = Annotated[Literal["a", "b", "c", "d", "f"], AsWord]
CqiStatus = Annotated[Literal["participating", "declined", "dropped", "excused"], AsWord]
Assessment = Literal["leapfrog", "joint_commission", "ahrq_indicators", "patient_safety_organization", "none"]


class Hospital(InputRow):
    TABLE: ClassVar[str] = "hospitals"
    KEY: ClassVar[tuple[str, ...]] = ("hospital_id",)

    hospital_id: Id
    peer_group: int = Field(ge=1, le=9)
    name: Text = ""
    email: Id | None = None
    facility_npis: Text = Field(default="", description="As on its claims, separated by semicolons.")
    sender_ids: Text = Field(
        default="", description="Names and OIDs on its messages, separated by semicolons."
    )


class HospitalYearRow(InputRow):
    KEY: ClassVar[tuple[str, ...]] = ("year", "hospital_id")

    year: int = Field(ge=1990, le=2100)
    hospital_id: Id


class Terms(HospitalYearRow):
    """The operating payments that the incentive is a share of, and what else decides the money."""

    TABLE: ClassVar[str] = "hospital_terms"

    inpatient_payments: Dollars
    outpatient_payments: Dollars
    model_contract: bool = True
    cms_stars: int | None = Field(default=None, ge=1, le=5)
    leapfrog_grade: LeapfrogGrade | None = None
    claims_pilot_signed_on: Day | None = None
    claims_pilot_sending: bool | None = Field(default=None, description="As the exchange confirms it.")
    baseline_readmission_rate: Decimal | None = Field(
        default=None, ge=0, le=1, decimal_places=30, description="In place of the prior year's claims."
    )


class SafetyAttestation(HospitalYearRow):
    TABLE: ClassVar[str] = "safety_attestations"

    attested_on: Day
    walk_rounds: bool
    safety_assessment: Annotated[Assessment, AsWord]
    board_approved_plan: bool
    assessed_on: Day | None = None


class CqiResult(HospitalYearRow):
    """One initiative that the hospital was ever recruited to."""

    TABLE: ClassVar[str] = "cqi_results"
    KEY: ClassVar[tuple[str, ...]] = ("year", "hospital_id", "cqi")

    cqi: BareCode
    status: CqiStatus = "participating"
    index_score: Percent | None = None


class MvcMetric(HospitalYearRow):
    """The hospital's chosen episode condition, or its chosen value metric."""

    TABLE: ClassVar[str] = "mvc_metrics"
    KEY: ClassVar[tuple[str, ...]] = ("year", "hospital_id", "metric_type")

    metric_type: Annotated[Literal["episode", "value"], AsWord]
    metric: Annotated[Id, AsWord]
    performance: Dollars
    standard_deviation: Annotated[Dollars, Field(gt=0)]
    baseline: Dollars | None = None
    cohort_baseline: Dollars | None = None


class MvcStanding(HospitalYearRow):
    TABLE: ClassVar[str] = "mvc_standings"

    mvc_quality_met: bool
    engagement_points: Percent | None = None


class CodeMapping(InputRow):
    """A code of the hospital's own that it has mapped at the exchange."""

    TABLE: ClassVar[str] = "hospital_code_maps"
    KEY: ClassVar[tuple[str, ...]] = ("hospital_id", "hl7_field", "local_code")

    hospital_id: Id
    hl7_field: Annotated[BareCode, AfterValidator(_mapped_field)]
    local_code: BareCode
    standard_code: BareCode


class MessageAudit(InputRow):
    """Which fields one message lacked. Its subject is the message, so it names no patient."""

    TABLE: ClassVar[str] = "message_audits"
    KEY: ClassVar[tuple[str, ...]] = ("person_id",)
    DATED_BY: ClassVar[str | None] = "sent_on"

    person_id: Id
    message_id: Id
    message_kind: MessageKind
    sent_on: Day
    senders: tuple[Id, ...] = Field(default=(), description="What may identify the hospital, best first.")
    failed: dict[Id, Cause] = {}
    inapplicable: tuple[Id, ...] = ()
    local_codes: dict[Id, tuple[Id, ...]] = Field(default={}, description="Digests, for unmapped fields.")
