import json
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest

from caretally.portal import attestations, dispute_rules
from caretally_contracts import Attribution, Practice, Provider, make_event
from caretally_core.model.outcome import Outcome, Status
from caretally_core.runtime.streams import fact_stream
from caretally_core.store import outbox
from tests.portal.plan import outcomes, rating, request_about, screening_gap
from tests.portal.site import MAQIP, form_token, hrefs, open_site, words
from tests.support.members import Member


@pytest.fixture
def oak(site):
    return site.api("practice", "OAK", "Oak nurse")


@pytest.fixture
def reviewer(site):
    return site.api("analyst", label="Plan reviewer")


def opened(client, outcome, **changes):
    answer = client.post("/v1/disputes", json=request_about(outcome, **changes))
    assert answer.status_code == 201, answer.text
    return answer.json()["id"]


def decide(client, dispute_id, decision, note="Checked."):
    return client.post(f"/v1/disputes/{dispute_id}/decision", json={"decision": decision, "note": note})


def screened(client):
    measure = rating(client)["measures"]["colorectal_screening"]
    return measure["numerator"], measure["denominator"]


def test_an_accepted_service_becomes_an_event_with_its_author_and_can_be_reversed(site, oak, reviewer):
    gap, (met, due) = screening_gap(oak), screened(oak)
    dispute = opened(oak, gap)
    assert not site.relay() and screening_gap(oak)["dispute_id"] == dispute

    assert decide(reviewer, dispute, "accept").json()["state"] == "accepted"
    [sent] = site.relay()
    event = json.loads(sent.event)
    assert sent.stream == fact_stream(gap["member_id"])
    assert (event["type"], event["subject"]) == ("outcome-attested", gap["member_id"])
    assert (event["data"]["author"], event["data"]["reviewer"]) == ("Oak nurse", "Plan reviewer")
    assert screened(oak) == (met + 1, due)
    now = oak.get(f"/v1/disputes/{dispute}").json()["outcome"]
    assert now["status"] == "met" and now["evidence"][-1]["record"] == f"attestation {dispute}"

    decide(reviewer, dispute, "reverse").raise_for_status()
    site.relay()
    site.feed_raw(b"[%s]" % sent.event)
    assert screened(oak) == (met, due)
    actions = [entry.action for entry in site.audited(member=gap["member_id"])]
    assert [a for a in actions if "dispute-" in a] == [
        "dispute-reversed",
        "dispute-accepted",
        "dispute-opened",
    ]


def test_an_accepted_exclusion_leaves_the_denominator(site, oak, reviewer):
    met, due = screened(oak)
    decide(reviewer, opened(oak, screening_gap(oak), asks="excluded", service_date=None), "accept")
    site.relay()
    assert screened(oak) == (met, due - 1)


@pytest.mark.parametrize(("asks", "decision"), [("met", "reject"), ("question", "accept")])
def test_a_rejection_or_an_answer_needs_a_note_and_makes_no_event(site, oak, reviewer, asks, decision):
    dispute = opened(oak, screening_gap(oak), asks=asks)
    assert decide(reviewer, dispute, decision, note=" ").status_code == 422
    assert decide(reviewer, dispute, decision).json()["steps"][0]["note"] == "Checked."
    assert not site.relay()
    assert decide(reviewer, dispute, "accept").status_code == 409


def test_nobody_reviews_their_own_dispute_and_no_practice_reviews_any(site, oak, reviewer):
    dispute = opened(reviewer, screening_gap(oak))
    for client in (reviewer, site.api("admin", label="PLAN REVIEWER"), oak):
        assert decide(client, dispute, "accept").status_code == 403
    other = site.api("analyst", label="Second reviewer")
    assert decide(other, dispute, "withdraw").status_code == 403
    assert decide(other, dispute, "accept").status_code == 200
    assert decide(oak, dispute, "reverse").status_code == 403


def test_one_outcome_has_one_open_dispute_at_a_time(oak):
    gap = screening_gap(oak)
    dispute = opened(oak, gap)
    assert oak.post("/v1/disputes", json=request_about(gap)).status_code == 409
    decide(oak, dispute, "withdraw", note="").raise_for_status()
    opened(oak, gap)
    assert oak.get("/v1/disputes").json()["counts"] == {"open": 1, "withdrawn": 1}


def test_a_decision_is_kept_only_with_its_event(site, oak, reviewer, monkeypatch):
    dispute = opened(oak, screening_gap(oak))
    monkeypatch.setattr(outbox, "add", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        decide(reviewer, dispute, "accept")
    assert oak.get(f"/v1/disputes/{dispute}").json()["state"] == "open"


def test_an_event_that_redis_lost_is_sent_again(site, oak, reviewer):
    met, _ = screened(oak)
    dispute = opened(oak, screening_gap(oak))
    for decision, expected in (("accept", met + 1), ("reverse", met)):
        decide(reviewer, dispute, decision)
        site.relay(lose=True)
        attestations.announce_lost(site.database)
        assert not site.relay(), "it may still be on its way"
        attestations.announce_lost(site.database, time.time() + 61)
        assert site.relay() and screened(oak)[0] == expected
        attestations.announce_lost(site.database, time.time() + 61)
        assert not site.relay()


@pytest.mark.parametrize(
    ("measure", "key", "status", "refused"),
    [
        ("breast_screening", "", "missed", set()),
        ("transition_of_care", "medication_reconciliation/2021-04-05", "open", set()),
        ("persistency", "HCC18", "open", {"met", "excluded"}),
        ("chart_response", "Q1", "missed", {"met", "excluded"}),
        ("attribution", "", "counted", {"met", "excluded"}),
        ("breast_screening", "", "met", {"met", "excluded"}),
        ("adherence_diabetes", "", "open", {"met"}),
        ("other_composite", "beta_blocker_persistence", "open", {"met"}),
        ("readmissions", "2023-11-01", "open", {"met"}),
    ],
)
def test_what_cannot_be_attested(measure, key, status, refused):
    outcome = Outcome(Status(status), "", key=key, measure=measure, due=date(2023, 12, 31))
    assert dispute_rules.obstacles("M1", outcome).keys() == refused


def test_a_diagnosis_can_be_questioned_but_not_attested(oak):
    condition = outcomes(oak, measure="persistency")[0]
    refusal = oak.post("/v1/disputes", json=request_about(condition))
    assert refusal.status_code == 422 and "only from a claim" in refusal.text
    opened(oak, condition, asks="question")


def test_a_follow_up_must_lie_in_its_own_window():
    stay = Outcome(Status.MISSED, "", key="2023-04-05", measure="patient_engagement", due=date(2023, 5, 5))
    windows = dispute_rules.Windows(date(2023, 11, 15), None, None)
    dispute_rules.check_dates("met", date(2023, 5, 5), None, stay, 2023, windows)
    for day in (date(2023, 4, 4), date(2023, 5, 6)):
        with pytest.raises(ValueError, match="count"):
            dispute_rules.check_dates("met", day, None, stay, 2023, windows)


@pytest.mark.parametrize(
    ("measure", "key", "first"),
    [("core_target_review", "2023-04", "2023-04-01"), ("other_composite", "well_care_visit", "2023-01-01")],
)
def test_a_months_review_and_a_pooled_measure_keep_their_own_look_back(measure, key, first):
    outcome, day = Outcome(Status.MISSED, "", key=key, measure=measure), date.fromisoformat(first)
    windows = dispute_rules.Windows(date(2023, 11, 15), None, None)
    dispute_rules.check_dates("met", day, None, outcome, 2023, windows)
    with pytest.raises(ValueError, match=f"before {first}"):
        dispute_rules.check_dates("met", day - timedelta(days=1), None, outcome, 2023, windows)


def test_bad_requests_are_refused_with_the_cause(oak):
    gap = screening_gap(oak)
    for change, status, cause in (
        ({"service_date": None}, 422, "date of the service"),
        ({"service_date": "2023-11-16"}, 422, "2023-11-15 or earlier"),
        ({"service_date": "2012-12-31"}, 422, "before 2013-01-01"),
        ({"supplied_on": "2023-05-31"}, 422, "after the service"),
        ({"statement": " "}, 422, "Say what"),
        ({"statement": "a\0"}, 422, "statement"),
        ({"statement": "a" * 70_000}, 413, "64 KB"),
        ({"key": "other"}, 404, "nothing here"),
        ({"year": 10**30}, 404, "nothing here"),
    ):
        answer = oak.post("/v1/disputes", json=request_about(gap, **change))
        assert (answer.status_code, cause in answer.text) == (status, True), answer.text
    opened(oak, gap, service_date="2023-11-15")


def test_maqip_takes_records_until_february_5_and_appeals_for_15_days(site, oak, reviewer):
    def status(**changes):
        answer = oak.post("/v1/disputes", json=request_about(gap, **changes))
        if answer.status_code == 201:
            decide(oak, answer.json()["id"], "withdraw")
        return answer.status_code

    gap = screening_gap(oak)
    site.score(date(2024, 2, 5))
    assert (status(), status(service_date="2024-01-01")) == (201, 422)
    site.score(date(2024, 2, 6))
    assert (status(), status(asks="excluded"), status(supplied_on="2024-02-06")) == (422, 422, 422)
    assert (status(supplied_on="2024-02-05"), status(asks="question")) == (201, 201)

    site.score(date(2024, 6, 3))
    site.publish()
    site.score(date(2024, 6, 18))
    in_time = opened(oak, screening_gap(oak, 1, "missed"), supplied_on="2024-01-10")
    site.score(date(2024, 6, 19))
    assert (status(supplied_on="2024-02-05"), status(asks="question")) == (409, 409)
    form = oak.get(f"{MAQIP}/dispute", params={"member": gap["member_id"], "measure": gap["measure"]})
    assert "closed on Jun 18, 2024" in words(form) and "<textarea" not in form.text
    assert decide(reviewer, in_time, "accept").status_code == 200


def test_the_forms_keep_what_was_typed_and_lead_to_a_decision(site, oak):
    practice, analyst, gap = site.browser("practice", "OAK"), site.browser("analyst"), screening_gap(oak)
    links = hrefs(practice.get(f"/members/{gap['member_id']}"))
    form = practice.get(next(link for link in links if "/dispute?" in link and gap["measure"] in link))
    typed = request_about(gap, statement="See </textarea> page 2", supplied_on="", csrf=form_token(form))
    again = practice.post("/disputes", data=typed | {"service_date": ""})
    assert again.status_code == 422 and "See &lt;/textarea&gt; page 2</textarea>" in again.text
    address = practice.post("/disputes", data=typed).headers["location"]
    assert 'value="accept"' not in practice.get(address).text

    token = {"csrf": form_token(analyst.get(address))}
    assert "Write a note" in analyst.post(f"{address}/decision", data={"decision": "reject", **token}).text
    analyst.post(f"{address}/decision", data={"decision": "accept", **token})
    assert "Accepted by plan analyst" in words(practice.get(address))


def test_races_have_one_winner_on_both_databases(tmp_path, backend):
    with open_site(tmp_path, database_url=backend.get("CARETALLY_DATABASE_URL")) as site:
        site.score(date(2023, 11, 15), "bcbsnc-maqip:2023")
        events = Member(70, "male").events()
        site.feed(
            *events,
            make_event(Practice(practice_id="OAK", name="Oak"), "OAK"),
            make_event(Provider(npi="1", practice_id="OAK", specialty="Family Medicine"), "1"),
            make_event(Attribution(on=date(2022, 1, 1), npi="1"), events[0].subject),
        )
        oak, reviewer = site.browser("practice", "OAK"), site.api("admin")
        oak.headers["X-CSRF-Token"] = form_token(oak.get("/disputes"))
        for sort in ("name", "due", "measure"):
            [gap] = outcomes(oak, sort=sort, q=events[0].subject.lower(), measure="colorectal_screening")
        with ThreadPoolExecutor(4) as pool:
            answers = list(pool.map(lambda _: oak.post("/v1/disputes", json=request_about(gap)), range(4)))
            assert sorted(answer.status_code for answer in answers) == [201, 409, 409, 409]
            dispute = oak.get("/v1/disputes").json()["items"][0]["id"]
            answers = list(pool.map(lambda _: decide(reviewer, dispute, "accept"), range(4)))
            assert sorted(answer.status_code for answer in answers) == [200, 409, 409, 409]
        site.relay(lose=True)
        attestations.announce_lost(site.database, time.time() + 61)
        assert len(site.relay()) == 1 and screened(oak) == (1, 1)
        for path in (MAQIP, "/feeds", f"/audit?member={gap['member_id']}", f"/members/{gap['member_id']}"):
            assert reviewer.get(path).status_code == 200
