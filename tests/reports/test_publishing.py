"""When reports are published, and that each is published once."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from prometheus_client import CollectorRegistry

from caretally.rating import publisher as publishing
from caretally.rating.metrics import ProgramTotals
from caretally.rating.schedule import is_due
from caretally_core.reports.kinds import formats_of
from caretally_core.reports.rendering import render
from caretally_core.store import bulk, outbox, report_rounds, reports
from caretally_core.store.report_rounds import Round
from caretally_core.store.tables.ingest import DELIVERY
from caretally_core.store.tables.rating import RATING_OUTBOX
from tests.reports.plans import DAY, HOUR, MAQIP, OAK_NPI, mammogram, practice, woman


def notices(plan):
    waiting = outbox.waiting(plan.database, RATING_OUTBOX, 1000)
    return [json.loads(notice.event)["data"] for notice in waiting if notice.stream == "report-ready"]


def issues(rows):
    return sorted((row.provider_id, row.month, row.revision, row.stage) for row in rows)


def every_file(report):
    return {(k, f): render(report, k, f).content for k in report.kinds for f in formats_of(k)}


def deliver(plan, state, events):
    row = ("D1", "claims.csv", "http", "feed", state, events, 0, b"{}", plan.now, plan.now)
    with plan.database.write() as connection:
        bulk.upsert(connection, DELIVERY, [row])


def test_a_request_publishes_only_what_has_changed(plan_on_each_backend):
    plan = plan_on_each_backend
    assert issues(plan.publish()) == [("ELM", "2023-06", 1, "monthly"), ("OAK", "2023-06", 1, "monthly")]
    assert plan.publish() == []
    assert issues(plan.send(mammogram("BEA")).publish()) == [("OAK", "2023-06", 2, "monthly")]
    # No unsent notice replaces another.
    assert sorted(notice["report_id"] for notice in notices(plan)) == sorted(row.id for row in plan.listed())
    with plan.database.read() as connection:
        assert reports.announcement(connection, plan.newest().id).revision == 2
        assert reports.find(connection, "no\0such") is None


def test_a_published_report_never_changes(plan):
    plan.publish()
    first = plan.newest()
    files = every_file(first)
    plan.send(mammogram("BEA"), *practice("OAK", OAK_NPI, "Red Oak", 2)).on(date(2023, 9, 1)).publish()
    assert plan.newest().rating.name == "Red Oak"
    assert every_file(plan.load(first.id)) == files


def test_of_several_workers_one_publishes(plan_on_each_backend):
    plan = plan_on_each_backend.ask()
    workers = [plan.worker() for _ in range(3)]
    drafted = [worker.draft(*worker.look()) for worker in workers]
    with ThreadPoolExecutor(3) as threads:
        assert sorted(threads.map(publishing.Publisher.commit, workers, drafted)) == [False, False, True]
    assert len(plan.listed()) == len(notices(plan)) == 2
    assert [worker.look() for worker in workers] == [[], [], []]


def test_a_crash_before_the_commit_leaves_nothing_and_the_next_worker_finishes(
    plan_on_each_backend, monkeypatch
):
    plan = plan_on_each_backend
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(outbox, "add", lambda *_: 1 / 0)
        plan.publish()
    assert plan.listed() == notices(plan) == []
    assert len(plan.work(plan.worker())) == len(notices(plan)) == 2


def test_rating_goes_on_while_reports_are_made_and_they_keep_to_one_view(plan_on_each_backend, monkeypatch):
    plan, drafts = plan_on_each_backend, publishing.drafts

    def interrupted(view, now):
        for draft in drafts(view, now):
            assert (
                plan.send(mammogram("BEA")).preliminary().rating.measures["breast_screening"].numerator == 2
            )
            yield draft

    monkeypatch.setattr(publishing, "drafts", interrupted)
    assert len(plan.publish()) == 2
    # Oak's is made after Elm's, and so after Bea's claim was rated.
    assert [item.status for item in plan.newest().items if item.measure == "breast_screening"] == [
        "met",
        "open",
    ]


def test_a_fault_in_making_reports_is_the_answer_to_the_request(plan, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(publishing, "drafts", lambda *_: 1 / 0)
        assert plan.publish() == []
    with plan.database.read() as connection:
        assert "ZeroDivisionError" in report_rounds.rounds(connection)[MAQIP].failure
    assert len(plan.publish()) == 2


def test_figures_agree_with_the_lists_when_the_rating_service_is_behind(plan):
    plan.accept(mammogram("BEA")).evaluate()
    live = plan.preliminary()
    plan.publish()
    for report in (live, plan.newest()):
        assert report.rating.measures["breast_screening"].numerator == 2
        assert [item.status for item in report.items if item.measure == "breast_screening"] == ["met", "met"]
    assert plan.preliminary("NOBODY") is None


def test_earlier_events_are_waited_for_and_a_later_trickle_is_not(plan):
    plan.accept(mammogram("BEA"))
    plan.now += 1
    assert plan.publish() == []
    plan.evaluate()
    assert not plan.publisher.publish(MAQIP, unstored_since=plan.now - 0.5)
    plan.now += 1
    plan.accept(mammogram("CY"))
    assert plan.publisher.publish(MAQIP, unstored_since=plan.now)
    assert plan.newest().rating.measures["breast_screening"].numerator == 2
    assert plan.newest("ELM").rating.measures["breast_screening"].numerator == 0


def test_a_bulk_load_holds_reports_up_even_if_it_began_later(plan):
    plan.ask().publisher.look()
    plan.now += 1
    deliver(plan, "reading", 5000)
    assert plan.work() == []
    deliver(plan, "done", 5000)
    plan.accept(*(event for n in range(20) for event in woman(f"NEW{n}")))
    assert plan.work() == []
    assert len(plan.settle().work()) == 2
    assert plan.newest().rating.headline["Members"] == "22"


def test_the_calendar_publishes_each_month_then_a_final_report_then_nothing(plan):
    def oak_on(*day):
        return issues(row for row in plan.on(date(*day), calendar=True).work() if row.provider_id == "OAK")

    assert oak_on(2023, 6, 15) == oak_on(2023, 6, 30) == []
    assert oak_on(2023, 7, 1) == [("OAK", "2023-07", 1, "monthly")]
    plan.send(mammogram("BEA"))
    assert oak_on(2023, 7, 31) == []
    assert oak_on(2024, 5, 30) == [("OAK", "2024-05", 1, "monthly")]
    assert oak_on(2024, 5, 31) == [("OAK", "2024-05", 2, "final")]
    assert oak_on(2024, 6, 1) == plan.publish() == []
    assert issues(plan.send(mammogram("CY")).publish()) == [("ELM", "2024-06", 1, "final")]
    with plan.database.read() as connection:
        assert reports.final_published_on(connection, MAQIP, "ELM") == date(2024, 5, 31)


def test_the_calendar_waits_for_a_pause_between_large_files_but_not_for_ever(plan):
    plan.on(date(2023, 6, 15), calendar=True).work()
    plan.on(date(2023, 7, 1), calendar=True)
    for pause, published in ((0, 0), (HOUR - 1, 0), (2, 2)):
        plan.now += pause
        deliver(plan, "done", 5000)
        assert len(plan.work()) == published


@pytest.mark.parametrize(("calendar", "monthly"), [(False, True), (True, False)])
def test_a_fixed_date_or_a_single_job_publishes_only_on_request(plan, calendar, monthly):
    worker = plan.worker(monthly)
    plan.on(date(2023, 6, 15), calendar=calendar).ask().work(worker)
    assert plan.on(date(2023, 8, 1), calendar=calendar).work(worker) == []
    assert len(plan.ask().work(worker)) == 2


def test_a_month_that_ends_before_any_data_arrives_does_not_count(empty):
    empty.on(date(2023, 6, 15), calendar=True).work()
    empty.on(date(2023, 7, 10), calendar=True).send(*practice("OAK", OAK_NPI), *woman("ANN")).work()
    assert empty.on(date(2023, 7, 12), calendar=True).work() == []
    assert len(empty.on(date(2023, 8, 1), calendar=True).work()) == 1


@pytest.mark.parametrize(
    ("first_data", "as_of", "age", "due"),
    [
        ("2023-06-30", "2023-07-01", DAY - 1, False),
        ("2023-06-30", "2023-07-01", DAY, True),
        ("2023-07-01", "2023-07-31", 30 * DAY, False),
        ("2022-11-15", "2022-12-01", 30 * DAY, False),
        ("2025-03-10", "2025-03-31", 21 * DAY, False),
        ("2025-03-10", "2025-04-01", 22 * DAY, True),
    ],
)
def test_a_new_store(first_data, as_of, age, due):
    began = Round(*MAQIP, 0, date.fromisoformat(first_data), False, 0)
    assert is_due(began, date.fromisoformat(as_of), date(2024, 5, 31), age) is due


def test_members_of_no_provider_get_a_report_and_no_notice(plan):
    published = plan.send(woman("DEE")[0]).publish()
    assert {row.provider_id for row in published} == {"ELM", "OAK", "unattributed"}
    assert {notice["provider_id"] for notice in notices(plan)} == {"ELM", "OAK"}


def test_metrics_give_the_program_totals(plan):
    registry, labels = CollectorRegistry(), {"program": "bcbsnc-maqip", "year": "2023"}
    registry.register(ProgramTotals(plan.database))

    def screened(name):
        return registry.get_sample_value(
            f"caretally_measure_{name}", labels | {"measure": "breast_screening"}
        )

    assert list(map(screened, ("numerator", "denominator", "open_gaps"))) == [1, 3, 2]
    plan.send(mammogram("BEA"))
    assert screened("numerator") == 2
    samples = [sample for family in registry.collect() for sample in family.samples]
    assert sum(sample.value for sample in samples if sample.name == "caretally_program_providers") == 2
    assert "OAK" not in str(samples)
