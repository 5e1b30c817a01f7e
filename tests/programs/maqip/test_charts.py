import pytest

from caretally_contracts import Attestation, ChartRequest, ChartReturn
from tests.programs.maqip.situations import MAQIP, outcomes, rate, run
from tests.support.members import Member, day

ASKED = "2023-06-01"
TIER_1 = {"persistency": {"met": 10}, "chart_response": {"met": 99}}


def asked(*answers, on=ASKED, audit=False):
    """Someone who is not even enrolled: charts count all the same."""
    request = ChartRequest(request_id="Q1", practice_id="OAK", requested_on=on, government_audit=audit)
    member = Member(enrolled=False).add(request)
    for days, complete in answers:
        member.add(ChartReturn(request_id="Q1", returned_on=day(on, days), complete=complete))
    return member


@pytest.mark.parametrize(
    ("answers", "status"),
    [
        ([(0, True)], "met"),
        ([(30, True)], "met"),
        ([(31, True)], "missed"),
        ([], "missed"),
        ([(10, False)], "missed"),
        ([(10, False), (30, True)], "met"),
        ([(10, False), (31, True)], "missed"),
        ([(10, True), (40, True)], "met"),
    ],
)
def test_timely_is_complete_within_thirty_days(answers, status):
    (outcome,) = outcomes(asked(*answers), "chart_response")
    assert (outcome.provider_id, outcome.key, outcome.status) == ("OAK", "Q1", status)


@pytest.mark.parametrize(("days", "denominator", "points"), [(30, 0, 4), (31, 1, 0)])
def test_a_request_not_yet_due_is_out_of_the_rate(days, denominator, points):
    rating = run(asked(), as_of=day(ASKED, days)).ratings["OAK"]
    assert rating.measures["chart_response"].denominator == denominator
    assert rating.scores["chart_response_points"] == points


@pytest.mark.parametrize(
    ("on", "count"), [("2022-12-31", 0), ("2023-01-01", 1), ("2023-12-31", 1), ("2024-01-01", 0)]
)
def test_a_chart_belongs_to_the_year_of_its_request(on, count):
    assert [each.status for each in outcomes(asked((20, True), on=on), "chart_response")] == ["met"] * count


def test_the_fifteen_day_reply_is_a_deadline():
    def action(member, days):
        return outcomes(member, "chart_response", as_of=day(ASKED, days))[0].action

    assert "reply by 2023-06-16" in action(asked(), 15)
    assert "reply was due on 2023-06-16" in action(asked(), 16)
    assert action(asked((5, False)), 16) == "Return the complete chart by 2023-07-01"


def test_a_request_that_two_feeds_report_counts_once():
    member = asked((3, True))
    member.add(ChartRequest(request_id="Q1", practice_id="OAK", requested_on=ASKED), source="vendor")
    assert len(outcomes(member, "chart_response")) == 1


@pytest.mark.parametrize(("days", "failed"), [(30, False), (31, True)])
def test_an_audit_fails_on_one_late_chart(days, failed):
    assert run(asked((days, True), audit=True)).ratings["OAK"].scores["audit_failed"] is failed


def test_an_accepted_appeal_lifts_the_audit_penalty():
    word = {"program": MAQIP, "year": 2023, "measure": "chart_response", "key": "Q1", "status": "met"}
    member = asked(audit=True).add(Attestation(dispute_id="D1", author="oak", reviewer="plan", **word))
    assert run(member).ratings["OAK"].scores["audit_failed"] is False


@pytest.mark.parametrize(("audit", "tier"), [({"pending": 1}, 1), ({"missed": 1}, 2), ({"missed": 3}, 2)])
def test_a_failed_audit_lowers_the_tier_once(audit, tier):
    assert rate(TIER_1 | {"chart_response/government_audit": audit}).scores["risk_tier"] == tier


def test_emr_access_gives_full_marks_but_does_not_waive_the_audit():
    scores = rate(
        {"persistency": {"met": 1}, "chart_response/government_audit": {"missed": 5}}, emr_access=True
    ).scores
    assert (scores["chart_response_rate"], scores["risk_points"], scores["risk_tier"]) == (1, 17, 2)


@pytest.mark.parametrize(
    ("as_of", "deadline"),
    [
        ("2023-06-07", "2023-06-07"),
        ("2023-06-08", "2023-08-02"),
        ("2023-08-03", "2023-11-15"),
        ("2023-11-16", "2024-02-05"),
    ],
)
def test_the_next_data_deadline_is_shown(as_of, deadline):
    assert any(deadline in note for note in rate({}, as_of=as_of).notes)
