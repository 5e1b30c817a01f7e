"""The prequalifying condition, the Claims Pilot, and who may share in unearned dollars."""

from datetime import date
from typing import NamedTuple

from caretally_core.measures.shared.windows import months_before
from caretally_core.model.time import Year
from caretally_core.programs.bcbsm_hospital_p4p.inputs import SafetyAttestation, Terms
from caretally_core.programs.bcbsm_hospital_p4p.rules import AttestationRules, ClaimsPilot, PaymentRules


class Prequalification(NamedTuple):
    failures: tuple[str, ...]
    awaited: bool = False
    """No attestation yet, and none is due yet."""

    @property
    def forfeits(self) -> bool:
        """Its dollars go to the others. Those of a hospital that may still attest are held for it."""
        return bool(self.failures) and not self.awaited


def prequalification(
    word: SafetyAttestation | None, year: Year, as_of: date, rules: AttestationRules
) -> Prequalification:
    due = rules.due.of(year)
    if word is None or word.attested_on > as_of:
        if as_of <= due:
            missing = f"{SafetyAttestation.TABLE} has no CEO attestation yet. It is due by {due}."
            return Prequalification(() if rules.assume_until_due else (missing,), awaited=True)
        return Prequalification(
            (f"{SafetyAttestation.TABLE} has no CEO attestation, which was due by {due}.",)
        )
    # Taking part in a patient safety organization is continuous, so it has no date to lapse from.
    lapsed = (
        word.safety_assessment != "patient_safety_organization"
        and word.assessed_on is not None
        and word.assessed_on < months_before(word.attested_on, rules.assessment_months)
    )
    checks = {
        f"The CEO attested on {word.attested_on}, after {due}.": word.attested_on > due,
        "Leadership does not hold regular patient walk rounds.": not word.walk_rounds,
        "None of the four patient safety assessments was done.": word.safety_assessment == "none",
        f"The patient safety assessment is more than {rules.assessment_months} months old.": lapsed,
        "There is no board-approved patient safety plan.": not word.board_approved_plan,
    }
    return Prequalification(tuple(reason for reason, failed in checks.items() if failed))


def claims_pilot(terms: Terms | None, year: Year, as_of: date, rules: ClaimsPilot) -> tuple[bool, str]:
    """Whether the hospital takes part and, if it has signed but does not, why not."""
    if terms is None or terms.claims_pilot_signed_on is None or terms.claims_pilot_signed_on > as_of:
        return False, ""
    if terms.claims_pilot_signed_on > (deadline := rules.sign_by.of(year)):
        return False, f"The Claims Pilot's exhibit was signed after {deadline}."
    if terms.claims_pilot_sending is False:
        return False, "The hospital is not sending claims to the Claims Pilot."
    if terms.claims_pilot_sending is None and terms.claims_pilot_signed_on < year.start:
        return False, f"Staying in the Claims Pilot needs claims_pilot_sending in {Terms.TABLE}."
    return True, ""


def earns_multiplier(cms_stars: int | None, leapfrog_grade: str | None, rules: PaymentRules) -> bool:
    enough_stars = cms_stars is not None and cms_stars >= rules.multiplier_cms_stars
    return enough_stars or (leapfrog_grade or "").upper() in rules.multiplier_leapfrog_grades
