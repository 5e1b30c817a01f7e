"""CareTally's events, as pydantic models."""

from caretally_contracts.base import Fact
from caretally_contracts.charts import Attestation, ChartRequest, ChartReturn
from caretally_contracts.claims import Claim, ClaimLine, Fill
from caretally_contracts.clinical import (
    Condition,
    Immunization,
    MedicationOrder,
    Procedure,
    Result,
    ServiceOrder,
    Visit,
)
from caretally_contracts.events import Event, make_event, to_json
from caretally_contracts.inputs import MemberInput, ProgramInput, ReferenceImport, Retraction
from caretally_contracts.membership import Attribution, Enrollment, EnrollmentEnd, IdentityLink, Patient
from caretally_contracts.notices import RatingChanged, ReportReady, TallyChanged
from caretally_contracts.roster import Practice, Provider

__all__ = [
    "Attestation",
    "Attribution",
    "ChartRequest",
    "ChartReturn",
    "Claim",
    "ClaimLine",
    "Condition",
    "Enrollment",
    "EnrollmentEnd",
    "Event",
    "Fact",
    "Fill",
    "IdentityLink",
    "Immunization",
    "MedicationOrder",
    "MemberInput",
    "Patient",
    "Practice",
    "Procedure",
    "ProgramInput",
    "Provider",
    "RatingChanged",
    "ReferenceImport",
    "ReportReady",
    "Result",
    "Retraction",
    "ServiceOrder",
    "TallyChanged",
    "Visit",
    "make_event",
    "to_json",
]
