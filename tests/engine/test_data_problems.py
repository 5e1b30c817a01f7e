from datetime import date

import pytest

from caretally_core.catalog.programs import load_program, program_class, program_ids
from caretally_core.engine.data_quality import PROBLEMS
from caretally_core.engine.evaluation import DATA_PROBLEMS, Scoring
from caretally_core.engine.scratch import compute
from caretally_core.reference.loading import load_reference
from tests.support.members import Member

MATCH, HOSPITAL, MAQIP = "bcbsnc-personalized-match", "bcbsm-hospital-p4p", "bcbsnc-maqip"


@pytest.mark.parametrize(
    ("names", "listed"),
    [
        ((MATCH,), {"unknown_member"}),
        ((HOSPITAL,), {"unknown_member"}),
        ((MATCH, HOSPITAL), {"unknown_member"}),
        ((MATCH, MAQIP), {"unknown_member", "unknown_npi"}),
        ((), {"unknown_member", "unknown_npi"}),
    ],
)
def test_a_problem_is_left_out_only_if_it_affects_no_program(names, listed):
    """With no enrollment, episodes and stays are excluded, so that concerns every program."""
    member = Member(enrolled=False).visit("2023-03-01", rendering_npi="1999000999")
    programs = {Scoring(name, 2023): load_program(name, 2023) for name in names}
    computed = compute(member.events(), programs, date(2023, 11, 15), load_reference)
    assert {outcome.measure for outcome in computed.outcomes[DATA_PROBLEMS][member.id]} == listed


@pytest.mark.parametrize("name", program_ids())
def test_programs_name_only_problems_that_exist(name):
    assert PROBLEMS.keys() >= program_class(name).UNAFFECTED_BY
