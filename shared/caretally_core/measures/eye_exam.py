"""Eye exams in diabetes."""

from caretally_core.measures.shared.clinicians import specialties_of
from caretally_core.measures.shared.cohorts import CohortRules, cohort_proof, cohort_ruled_out
from caretally_core.measures.shared.findings import by_day, citing, services
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.record import Entry
from caretally_core.model.time import Period, Year


class EyeExamRules(CohortRules):
    specialties: frozenset[str]
    unknown_clinicians_count: bool
    """Does a code that only eye care uses count from a clinician whose specialty the roster lacks?"""


def eye_exam(member: History, year: Year, rules: EyeExamRules) -> Outcome | None:
    if not (diabetes := cohort_proof(member, year, rules)):
        return None
    return cohort_ruled_out(member, year, rules) or citing(retinal_exam(member, year, rules), *diabetes)


def retinal_exam(member: History, year: Year, rules: EyeExamRules) -> Outcome:
    reported = services(member, "retinal_exam_reported", "retinal_exam_negative", during=year)
    if exams := sorted((*reported, *_by_eye_care(member, year, rules)), key=by_day):
        return met(f"Retinal exam on {exams[-1].day}", exams[-1])
    if attested := services(member, "retinal_prior_year_negative", during=year):
        return met(f"Last year's exam was reported as negative on {attested[-1].day}", attested[-1])
    # A diagnosis of uncomplicated diabetes shows a negative exam, unless the claim reports otherwise.
    negative = services(member, "retinal_exam_negative", during=year.prior) or [
        exam
        for exam in _by_eye_care(member, year.prior, rules)
        if exam.also("diabetes_without_complications")
        and not exam.also("diabetic_retinopathy", "retinal_exam_reported")
    ]
    if negative:
        return met(f"Exam negative for retinopathy on {negative[-1].day}", negative[-1])
    reason = "No retinal exam this year, and no negative one last year"
    return gap(reason, action="Refer to an ophthalmologist or optometrist for a retinal exam", due=year.end)


def _by_eye_care(member: History, period: Period, rules: EyeExamRules) -> list[Entry]:
    def counts(exam: Entry) -> bool:
        if specialties := specialties_of(member, exam):
            return not specialties.isdisjoint(rules.specialties)
        system, _, code = exam.code.partition(":")
        any_visit = "outpatient_visit" in member.plan.reference.value_sets.containing(system)[code]
        return rules.unknown_clinicians_count and not any_visit

    return [exam for exam in services(member, "retinal_exam", during=period) if counts(exam)]
