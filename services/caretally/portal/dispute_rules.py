"""What a practice may ask for, and until when. docs/disputes.md gives the reasons."""

import re
from contextlib import suppress
from datetime import date
from typing import Any, Literal, NamedTuple

from caretally_core.model.inputs import MESSAGE_SUBJECT
from caretally_core.model.outcome import Outcome, Status
from caretally_core.model.program import Program

Ask = Literal["met", "excluded", "question"]

# Outer bounds only: the reviewer judges the measure's own look-back.
_YEARS_BACK = {
    **dict.fromkeys(("blood_pressure_control", "blood_sugar_control", "diabetes_blood_pressure"), 0),
    **dict.fromkeys(("kidney_evaluation", "well_care_visit"), 0),
    "eye_exam": 1,
    "breast_screening": 2,
    "cervical_screening": 5,
}
_USUAL_YEARS_BACK = 10
_ONLY_FROM_DATA = {
    "persistency": "A condition counts only from a claim for a face-to-face visit.",
    "chart_response": "The plan's own log of returned charts decides this measure.",
}
# Met by something that a chart can show. The rest turn on pharmacy claims, or on what did not happen.
_SERVICES = frozenset(
    {
        *("breast_screening", "cervical_screening", "colorectal_screening", "osteoporosis_management"),
        *("blood_pressure_control", "blood_sugar_control", "diabetes_blood_pressure", "eye_exam"),
        *("kidney_monitoring", "kidney_evaluation", "diabetes_composite", "optimal_diabetes_care"),
        *("well_child_15_months", "well_child_30_months", "well_care_visit", "well_visit_composite"),
        *("childhood_immunizations", "adolescent_immunizations", "vaccination_composite"),
        *("medication_reconciliation", "patient_engagement", "ed_follow_up", "core_target_review"),
        *("follow_up_mental_stay", "follow_up_mental_ed", "follow_up_substance_ed"),
    }
)


class Windows(NamedTuple):
    today: date
    """The store's as-of date."""
    disputes_close_on: date | None
    records_close_on: date | None

    @staticmethod
    def of(program: Program[Any], today: date, final_published: date | None) -> "Windows":
        return Windows(today, program.disputes_close_on(final_published), program.records_close_on())

    @property
    def disputes_closed(self) -> bool:
        return bool(self.disputes_close_on and self.today > self.disputes_close_on)

    @property
    def records_closed(self) -> bool:
        return bool(self.records_close_on and self.today > self.records_close_on)


def _part(outcome: Outcome) -> str:
    """In a pool of measures, the key begins with the measure that the outcome came from."""
    return outcome.key.partition("/")[0]


def obstacles(member_id: str, outcome: Outcome) -> dict[Ask, str]:
    """Why each thing that cannot be attested cannot. A question can always be asked."""
    neither = _ONLY_FROM_DATA.get(outcome.measure)
    if outcome.status is Status.COUNTED:
        neither = "This adds to the provider's totals, and changes only when the plan corrects its data."
    elif outcome.status not in (Status.OPEN, Status.MISSED):
        neither = f"This is already {outcome.status}."
    elif member_id.startswith(MESSAGE_SUBJECT):
        neither = "A message is scored as it was received."
    if neither:
        return {"met": neither, "excluded": neither}
    if _SERVICES.isdisjoint((outcome.measure, _part(outcome))):
        return {"met": "Only the plan's data can meet this measure, so send any record through a feed."}
    return {}


def _first_service_day(outcome: Outcome, year: int) -> date:
    """The outcome of a stay, a visit or a month has it as its key, and nothing earlier counts."""
    if start := re.search(r"(\d{4}-\d\d)(-\d\d)?$", outcome.key):
        with suppress(ValueError):  # A key may only look like a date.
            return date.fromisoformat(start[1] + (start[2] or "-01"))
    years = _YEARS_BACK.get(_part(outcome), _YEARS_BACK.get(outcome.measure, _USUAL_YEARS_BACK))
    return date(year - years, 1, 1)


def last_service_day(outcome: Outcome, year: int, windows: Windows) -> date:
    return min(windows.today, outcome.due or date(year, 12, 31))


def check_dates(
    asks: Ask,
    service_date: date | None,
    supplied_on: date | None,
    outcome: Outcome,
    year: int,
    windows: Windows,
) -> None:
    """Raises ValueError, in words for the practice."""
    if asks == "question":
        return
    if asks == "met" and service_date is None:
        raise ValueError("Give the date of the service.")
    last = last_service_day(outcome, year, windows)
    if service_date and service_date > last:
        raise ValueError(f"The date must be {last} or earlier for it to count.")
    if asks == "met" and service_date and service_date < (first := _first_service_day(outcome, year)):
        raise ValueError(f"No service from before {first} counts.")
    if supplied_on and not (service_date or date.min) <= supplied_on <= windows.today:
        raise ValueError("The record must have been sent after the service, and not in the future.")
    deadline = windows.records_close_on
    if deadline and windows.records_closed and (supplied_on is None or supplied_on > deadline):
        raise ValueError(
            f"The plan takes no new records after {deadline}. "
            "If it had this one by then, give the day it was sent."
        )
