"""Events about a tiny plan. Ids come from small pools, so that versions, voids and links collide often."""

from datetime import date
from decimal import Decimal

from hypothesis import strategies as st

import caretally_contracts as facts
from caretally_contracts import make_event

NPIS = ("1000000001", "1000000002", "1000000003")
members = st.sampled_from(("A", "B", "C"))
npis = st.sampled_from(NPIS)
practices = st.sampled_from(("OAK", "ELM"))
days = st.dates(date(2022, 1, 1), date(2023, 12, 31))
few_days = st.sampled_from((date(2021, 12, 10), date(2023, 3, 3), date(2023, 6, 30), date(2023, 12, 1)))
claim_ids = st.sampled_from(("c1", "c2", "c3", "c4", "c5"))
record_ids = st.sampled_from(("r1", "r2", "r3"))


def _enrollment(**more):
    return facts.Enrollment(
        line_of_business="medicare_advantage", birth_date=date(1953, 3, 14), sex="female", **more
    )


BASE = [
    *(make_event(_enrollment(start=date(2020, 1, 1)), member) for member in "AB"),
    *(make_event(facts.Attribution(on=date(2019, 12, 1), npi=NPIS[0]), member) for member in "AB"),
    make_event(facts.Provider(npi=NPIS[0], practice_id="OAK", specialty="Family Medicine"), NPIS[0]),
]

_lines = st.builds(
    facts.ClaimLine,
    number=st.integers(1, 2),
    code=st.sampled_from(("99213", "77067", "45378", "3044F", "2023F", "1111F")),
)
_claims = st.builds(
    facts.Claim,
    claim_id=claim_ids,
    frequency_code=st.sampled_from((1, 1, 1, 7, 8)),
    original_claim_id=st.none() | claim_ids,
    start=days,
    rendering_npi=npis,
    diagnoses=st.lists(st.sampled_from(("E119", "E1165", "I10", "I509", "Z515")), max_size=2).map(tuple),
    lines=st.lists(_lines, min_size=1, max_size=2).map(tuple),
)
_member_facts = st.one_of(
    _claims,
    _claims.map(lambda claim: claim.model_copy(update={"claim_id": "c1"})),
    st.builds(
        facts.Fill,
        fill_id=record_ids,
        filled_on=days,
        drug_name=st.sampled_from(("atorvastatin 40 mg", "metformin 500 mg", "no such drug")),
        days_supply=st.sampled_from((None, 90, 180)),
    ),
    st.builds(
        facts.Result,
        record_id=record_ids,
        start=days,
        codes=st.just(("loinc:4548-4",)),
        value=st.sampled_from((Decimal("7.1"), Decimal("9.4"))),
    ),
    st.builds(facts.Attribution, on=few_days, npi=npis),
    st.builds(_enrollment, start=st.just(date(2020, 1, 1)), end=st.none() | few_days),
    st.builds(facts.EnrollmentEnd, last_covered_on=few_days),
    st.builds(facts.ChartRequest, request_id=record_ids, practice_id=practices, requested_on=days),
    st.builds(facts.ChartReturn, request_id=record_ids, returned_on=days),
    st.builds(facts.IdentityLink, same_as=members, basis=st.sampled_from(("crosswalk", "merge", "message"))),
    st.builds(facts.Patient, birth_date=st.sampled_from((date(1953, 3, 14), date(1990, 1, 1)))),
    st.builds(
        facts.Retraction, kind=st.sampled_from((facts.Fill.KIND, facts.Result.KIND)), retracted_id=record_ids
    ),
    st.builds(
        facts.Retraction,
        kind=st.just(facts.IdentityLink.KIND),
        retracted_id=members.map("{}/crosswalk".format),
    ),
)
_plan_facts = st.one_of(
    st.builds(
        facts.Provider,
        npi=npis,
        practice_id=practices,
        specialty=st.sampled_from(("Family Medicine", "Cardiology")),
        start=st.none() | few_days,
    ),
    st.builds(
        facts.Practice, practice_id=practices, name=st.just("A practice"), participated_2022=st.booleans()
    ),
    st.builds(facts.Retraction, kind=st.just(facts.Practice.KIND), retracted_id=practices),
)
_sequences = st.none() | st.integers(1, 3)
_of_members = st.builds(
    make_event,
    _member_facts,
    members,
    sequence=_sequences,
    authority=st.sampled_from((None, None, None, "EHR")),
)
_of_plan = st.builds(make_event, _plan_facts, st.just("plan"), sequence=_sequences)
events = st.integers(0, 5).flatmap(lambda pick: _of_members if pick else _of_plan)
