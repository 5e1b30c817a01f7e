"""What differs from the report before and why, and what an erasure leaves."""

import zlib
from datetime import date
from io import BytesIO

from pypdf import PdfReader
from sqlalchemy import select

from caretally_contracts import ChartRequest, ReferenceImport, make_event
from caretally_core.reports.rendering import render
from caretally_core.store import reports
from caretally_core.store.tables.reports import REPORT
from tests.reports.plans import ELM_NPI, claim, mammogram, selection, void, woman


def changed(report, measure="breast_screening"):
    return {c.member_id: (c.before, c.after, c.cause) for c in report.changes.items if c.measure == measure}


def test_new_and_voided_evidence(plan):
    plan.publish()
    first = plan.newest()
    assert first.changes is None
    live = plan.send(mammogram("BEA"), void("ANN", "MAM-ANN")).preliminary()
    plan.publish()
    for report in (live, plan.newest()):
        assert changed(report) == {
            "ANN": ("met", "open", "Evidence voided"),
            "BEA": ("open", "met", "New evidence"),
        }
        assert report.changes.causes == {"Evidence voided": 1, "New evidence": 1}
        assert report.changes.report_id == first.id


def test_a_claim_corrected_to_another_code(plan):
    plan.publish()
    plan.send(claim("ANN", "MAM-ANN", date(2023, 2, 1), "99213", version=2))
    assert changed(plan.preliminary()) == {"ANN": ("met", "open", "Record corrected")}


def test_members_who_join_and_leave(plan):
    plan.publish()
    report = plan.send(*woman("DEE"), selection("BEA", ELM_NPI, date(2023, 4, 10))).preliminary()
    assert changed(report) == {"BEA": ("open", "", "Member left"), "DEE": ("", "open", "Member joined")}
    assert "1 member joined and 1 left." in report.changes.summary
    assert "Birch" in report.names["BEA"]
    assert changed(plan.preliminary("ELM")) == {"BEA": ("", "open", "Member joined")}


def test_time_passing(plan):
    asked = ChartRequest(request_id="Q1", practice_id="OAK", requested_on=date(2023, 6, 1))
    plan.send(make_event(asked, "ANN")).publish()
    assert changed(plan.on(date(2023, 7, 1)).preliminary(), "chart_response") == {}
    overdue = plan.on(date(2023, 7, 2)).preliminary()
    assert changed(overdue, "chart_response") == {"ANN": ("open", "missed", "Time passed")}


def test_an_old_claim_that_counts_under_new_reference_data_is_not_new_evidence(plan):
    plan.send(claim("BEA", "LOCAL", date(2023, 2, 1), "Z9999")).publish()
    content = {"sets": [{"title": "Own codes", "into": ["mammography"], "codes": {"hcpcs": ["Z9999"]}}]}
    imported = ReferenceImport(category="value_sets", name="own", version="1", content=content)
    report = plan.send(make_event(imported, "own")).preliminary()
    assert changed(report)["BEA"] == ("open", "met", "Reference data changed")
    assert report.reference_version != plan.newest().reference_version


def test_changed_rules_are_named_and_kept_with_the_report(plan, tmp_path):
    plan.publish()
    config = tmp_path / "config.yaml"
    config.write_text("bcbsnc-maqip: {measures: {breast_screening: {rules: {ages: {max: 60}}}}}")
    plan.on(date(2023, 6, 15), config=config).publish()
    report = plan.newest()
    assert changed(report) == {"ANN": ("met", "", "Rules changed"), "BEA": ("open", "", "Rules changed")}
    assert report.overrides and not plan.load(report.changes.report_id).overrides


def test_last_month_is_what_was_published_then_or_else_how_the_month_ended(plan):
    def screened_last_month():
        return plan.preliminary().last_month.rating.measures["breast_screening"].numerator

    plan.publish()
    assert plan.preliminary().last_month is None
    plan.send(mammogram("BEA")).on(date(2023, 7, 20))
    assert screened_last_month() == 1
    plan.on(date(2023, 8, 20)).publish()
    assert (screened_last_month(), plan.newest().last_month.as_of) == (2, date(2023, 7, 20))


def test_an_erased_member_is_gone_from_every_report_which_says_so(plan_on_each_backend):
    plan = plan_on_each_backend
    plan.publish()
    plan.send(selection("BEA", ELM_NPI, date(2023, 4, 10))).publish()
    before = plan.load(plan.listed("OAK")[-1].id)
    with plan.database.write() as connection:
        # Oak's second report names her too, as having left.
        named = reports.naming(connection, ["BEA"])
        assert sorted((row.provider_id, row.revision) for row in named) == [
            ("ELM", 2),
            ("OAK", 1),
            ("OAK", 2),
        ]
        assert reports.naming(connection, ["OAK", "BE"]) == []
        assert reports.redact(connection, ["BEA"], date(2023, 7, 4)) == [row.id for row in named]
        assert reports.redact(connection, ["BEA"], date(2023, 7, 5)) == []
        stored = b"".join(map(zlib.decompress, connection.scalars(select(REPORT.c.body))))
    assert b"BEA" not in stored and b"Birch" not in stored and b"Abbot" in stored
    after = plan.load(before.id)
    assert after.figures == before.figures
    for kind in after.kinds:
        page = PdfReader(BytesIO(render(after, kind, "pdf").content)).pages[0].extract_text()
        for text in (page, *(render(after, kind, name).content.decode() for name in ("csv", "json"))):
            assert "Redacted on 2023-07-04" in text
    assert b"REDACTED" in render(after, "gaps-in-care", "fhir").content


def test_reports_drafted_before_an_erasure_are_not_published(plan):
    issue = plan.ask().publisher.draft(*plan.publisher.look())
    with plan.database.write() as connection:
        reports.redact(connection, ["BEA"], date(2023, 7, 4))
    assert not plan.publisher.commit(issue)
    assert plan.listed() == []
