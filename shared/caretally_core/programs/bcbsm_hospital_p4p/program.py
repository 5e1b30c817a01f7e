"""Hospital Pay-for-Performance: four components, and the statewide pools that they pay from."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Any

from pydantic import JsonValue

from caretally_contracts import Claim
from caretally_core.measures.readmissions import ExpectedReadmission
from caretally_core.measures.shared.stays import hospital_stays
from caretally_core.model.history import History
from caretally_core.model.measure import Measure
from caretally_core.model.outcome import UNATTRIBUTED, Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.program import Program
from caretally_core.model.rating import Rating
from caretally_core.model.reference import Reference
from caretally_core.model.tally import Tally
from caretally_core.programs.bcbsm_hospital_p4p import inputs
from caretally_core.programs.bcbsm_hospital_p4p.directory import Directory, unlisted_rows
from caretally_core.programs.bcbsm_hospital_p4p.messages import measure_id, message_outcomes
from caretally_core.programs.bcbsm_hospital_p4p.readmissions import stay_outcomes
from caretally_core.programs.bcbsm_hospital_p4p.rules import HospitalRules
from caretally_core.programs.bcbsm_hospital_p4p.scorecard import rate_hospitals
from caretally_core.programs.bcbsm_hospital_p4p.what_if import Figures, what_if
from caretally_core.programs.common.memo import Memo


class HospitalPayForPerformance(Program[HospitalRules]):
    ID = "bcbsm-hospital-p4p"
    TITLE = "Blue Cross Blue Shield of Michigan Hospital Pay-for-Performance"
    RULES = HospitalRules
    INPUTS = (
        *(inputs.Hospital, inputs.Terms, inputs.SafetyAttestation, inputs.CqiResult),
        *(inputs.MvcMetric, inputs.MvcStanding, inputs.CodeMapping, inputs.MessageAudit, ExpectedReadmission),
    )
    RANKS_PEERS = True
    AUDITS_MESSAGES = True
    UNAFFECTED_BY = frozenset({"unknown_npi", "unknown_selected_npi", "unrequested_chart"})

    @cached_property
    def _readmissions(self) -> Measure:
        return self.library.bind("readmissions", self.rules.readmission.measure)

    def check(self) -> None:
        _ = self._readmissions

    def evaluate(self, member: History) -> list[Outcome]:
        outcomes: list[Outcome] = []
        if member.inputs(inputs.MessageAudit):
            outcomes += message_outcomes(member, self.year, self.rules.exchange)
        if member.records(Claim) and (stays := hospital_stays(member)):
            outcomes += stay_outcomes(member, stays, self.year, self._readmissions)
        return outcomes

    def providers(self, plan: Plan) -> Iterable[str]:
        return [
            *Directory.of(plan).hospitals,
            *([UNATTRIBUTED] if unlisted_rows(plan, self.year.number) else []),
        ]

    def rate(self, tallies: Mapping[str, Tally], plan: Plan, as_of: date) -> Iterable[Rating]:
        memo = Memo.of(self, plan, as_of)
        return rate_hospitals(memo.copies_of(tallies), plan, self.year, as_of, self.rules, memo)

    def score(self, figures: Mapping[str, Any], reference: Reference) -> dict[str, JsonValue]:
        return what_if(Figures.model_validate(figures), self.rules)

    def section(self, measure: str) -> str:
        for kind, each in self.rules.exchange.measures.items():
            if measure.startswith(measure_id(kind)):
                return each.section
        return "Readmissions"
