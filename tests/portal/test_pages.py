import csv
import io
import json
import re
import sqlite3
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
import typer
from sqlalchemy.exc import OperationalError
from typer.testing import CliRunner

from caretally.cli.commands.audit import audit as audit_command
from caretally.demo.maqip import late_events
from caretally.portal import charts, links, rendering
from caretally_core.model.rating import CutPoint, MeasureResult
from caretally_core.store import audit
from tests.portal.plan import (
    DELIVERY_ID,
    MARKUP,
    ODD_MEMBER,
    ODD_PROVIDER,
    SHARED_MEMBER,
    outcomes,
    rating,
    request_about,
    screening_gap,
)
from tests.portal.site import MAQIP, crawl, hrefs, words
from tests.support.material import EXAMPLES

TODAY = date(2023, 11, 15)


def test_the_scorecard_gives_the_example_plans_results_and_its_months(site):
    site.score(date(2024, 5, 31))
    oak = site.browser("practice", "OAK")
    page = oak.get("/", follow_redirects=True)
    assert page.url.path == f"{MAQIP}/providers/OAK"
    assert "Projected payment $14,000 " in words(page) and "17 of 20 85.0%" in words(page)
    trend = oak.get(f"/v1{page.url.path}").json()["trend"]
    assert [month["as_of"] for month in trend] == ["2023-10-15", "2023-11-15", "2024-05-31"]
    assert "Projected payments $14,000 " in words(site.browser("analyst").get("/", follow_redirects=True))


def test_the_path_to_the_next_level_links_to_enough_gaps(site):
    oak = site.api("practice", "OAK")
    page, levels = oak.get(f"{MAQIP}/providers/OAK"), rating(oak)["next_levels"]
    assert levels
    for measure, count in (pair for level in levels for pair in level["gaps"].items()):
        link = next(href for href in hrefs(page) if href.endswith(f"measure={measure}&status=open"))
        assert oak.get(f"/v1{link}").json()["total"] >= count


def test_pages_of_a_worklist_hold_each_outcome_once_in_the_order_asked(site):
    oak = site.api("practice", "OAK")
    counted = Counter(row["measure"] for row in outcomes(oak))
    assert counted == {name: m["open"] for name, m in rating(oak)["measures"].items() if m["open"]}
    for sort, field in (("due", "due"), ("measure", "measure"), ("name", "member_id")):
        whole, pages = outcomes(oak, sort=sort), range(1, counted.total() // 20 + 3)
        assert [row for page in pages for row in outcomes(oak, sort=sort, per_page=20, page=page)] == whole
        assert [row[field] for row in whole] == sorted(row[field] for row in whole)
    for sort in ("name", "due"):
        assert (
            outcomes(oak, q="m0011", sort=sort)
            == [r for r in outcomes(oak, sort=sort) if "M0011" in r["member_id"]]
            != []
        )
    both = outcomes(oak, measure=["persistency", "colorectal_screening"])
    assert len(both) == counted["persistency"] + counted["colorectal_screening"]
    assert outcomes(oak, measure="no_such_measure") == []
    assert (
        len(outcomes(oak, measure="attribution", status="all")) == rating(oak)["scores"]["attributed_members"]
    )


def test_a_search_takes_its_words_literally(site):
    odd = site.api("practice", ODD_PROVIDER)
    found = {
        q: len(outcomes(odd, ODD_PROVIDER, q=q)) for q in ("SCRIPT, =1+1", "x/..", "%", "_", "' OR 1=1 --")
    }
    assert list(found.values()) == [1, 1, 0, 0, 0]


def test_evidence_names_the_file_and_line(site):
    oak = site.api("practice", "OAK")
    member_id = screening_gap(oak, status="met")["member_id"]
    [program] = oak.get(f"/v1/members/{member_id}").json()["programs"]
    [screening] = (each for each in program["outcomes"] if each["measure"] == "colorectal_screening")
    claim = next(cited for cited in screening["evidence"] if cited["record"].startswith("claim "))
    name, line = claim["origin"].split(":")
    row = (EXAMPLES / "maqip_2023" / "input" / name).read_text().splitlines()[int(line) - 1].split(",")
    assert {member_id, claim["record"].removeprefix("claim ")} <= set(row)
    assert claim["origin"] in words(oak.get(f"/members/{member_id}"))


def test_of_a_shared_member_a_practice_sees_only_its_own_outcomes(site):
    def seen(client):
        programs = client.get(f"/v1/members/{SHARED_MEMBER}").json()["programs"]
        return {program["provider_id"]: [each["key"] for each in program["outcomes"]] for program in programs}

    elm = site.api("practice", "ELM")
    assert seen(elm) == {"ELM": ["FOR-ELM"]}
    assert seen(site.api("practice", "OAK")).keys() == {"OAK"}
    assert seen(site.api("analyst")).keys() == {"OAK", "ELM"}
    oaks = request_about(
        {"member_id": SHARED_MEMBER, "measure": "attribution", "key": ""}, "", asks="question"
    )
    assert elm.post("/v1/disputes", json=oaks).status_code == 404
    assert site.api("practice", "data-quality").get("/v1/members/STRANGER").status_code == 404


def test_every_link_works_and_users_text_stays_text(site):
    odd = site.api("practice", ODD_PROVIDER, MARKUP)
    question = request_about(outcomes(odd, ODD_PROVIDER)[0], ODD_PROVIDER, asks="question", statement=MARKUP)
    odd.post("/v1/disputes", json=question).raise_for_status()
    starts = links.scorecard_path("bcbsnc-maqip", 2023, ODD_PROVIDER), links.member_path(ODD_MEMBER), "/"
    searched = links.provider_page("worklist", "bcbsnc-maqip", 2023, ODD_PROVIDER, q=MARKUP)
    pages = crawl(site.browser("admin", label=MARKUP), *starts, searched)
    assert len(pages) > 25
    for page in pages:
        assert MARKUP in words(page)
        assert not re.search(
            r"<script>|<i>|<b>\?| style=|<style| on\w+=|(src|href)=\"(https?:)?//", page.text
        )
        assert page.text.count("<h1>") == 1
        ids = re.findall(r' id="([^"]*)"', page.text)
        assert len(ids) == len(set(ids))
    assert odd.get(links.scorecard_path("bcbsnc-maqip", 2023, "..")).status_code == 404
    assert site.api("practice", "..").get("/", follow_redirects=True).status_code == 200


def test_downloads_keep_a_formula_as_text_and_an_id_out_of_the_header(site):
    odd = site.api("practice", ODD_PROVIDER)
    answer = odd.get(f"{MAQIP}/reports/charts?format=csv")
    assert re.fullmatch(r'attachment; filename="[\w.-]+\.csv"', answer.headers["content-disposition"], re.A)
    cells = [cell for row in csv.reader(io.StringIO(answer.text)) for cell in row if "1+1" in cell]
    assert cells and not any(cell.startswith("=") for cell in cells)
    assert site.audited()[0].members == [ODD_MEMBER]
    assert odd.get(f"{MAQIP}/reports/charts?format=exe").status_code == 422
    assert odd.get(f"{MAQIP}/reports/other").status_code == 404


def test_new_data_changes_the_preliminary_report_and_only_its_own_practices_stamp(site):
    oak, elm, analyst = site.api("practice", "OAK"), site.api("practice", "ELM"), site.api("analyst")
    gap, report = screening_gap(oak), oak.get(f"/v1{MAQIP}/reports").json()["items"][0]["id"]

    def state():
        return {
            "preliminary": oak.get(f"/v1{MAQIP}/reports/gaps-in-care?format=csv").text,
            "published": oak.get(f"/v1/reports/{report}/gaps-in-care?format=csv").text,
            "oak": oak.get("/changes").text,
            "elm": elm.get("/changes?provider=OAK").text,
            "member": analyst.get(f"/changes?member={gap['member_id']}").text,
            "plan": analyst.get("/changes").text,
            "gaps": analyst.get("/v1/programs").json()[0]["open_gaps"],
        }

    before = state()
    site.feed(*late_events("OAK", [(gap["member_id"], gap["measure"], "")], TODAY))
    after = state()
    assert {name for name in before if before[name] == after[name]} == {"published", "elm"}
    assert after["gaps"] == before["gaps"] - 1


def test_feed_health_shows_rejects_dead_letters_and_problems(site):
    analyst, lab = site.api("analyst"), site.api("feed", label="lab")
    pipeline = analyst.get("/v1/feeds").json()["pipeline"]
    assert pipeline["dead_letters"] == 1
    assert {p["name"]: p["records"] for p in pipeline["problems"]}["unknown_member"] == 1
    assert analyst.get("/v1/feeds/problems/unknown_member").json()["items"][0]["member_id"] == "STRANGER"
    assert "M00001" not in analyst.get("/v1/feeds/dead-letters").text
    assert lab.get(f"/v1/feeds/deliveries/{DELIVERY_ID}").json()["items"][0]["place"] == "line 9"
    assert lab.get("/v1/feeds").json()["pipeline"] is None
    other = site.api("feed", label="pharmacy")
    assert other.get("/v1/feeds").json()["total"] == 0
    assert other.get(f"/v1/feeds/deliveries/{DELIVERY_ID}").status_code == 404


def test_the_audit_log_answers_who_saw_a_member(site):
    site.api("practice", "OAK", "Oak nurse").get("/members/M00002")
    site.api("analyst").get("/members/M00003")
    admin = site.api("admin")

    def total(**search):
        return admin.get("/v1/audit", params=search).json()["total"]

    assert [total(member=each) for each in ("M00002", "m00002", "M0000", "%")] == [1, 0, 0, 0]
    today = site.audited(who="Oak nurse")[0].at.date()
    assert (total(who="Oak nurse", since=today, until=today), total(until="2020-01-01", since="")) == (1, 0)
    app = typer.Typer()
    app.command()(audit_command)
    arguments = ["--member", "M00002", "--data-dir", str(site.settings.data_dir)]
    entry = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert (entry["name"], entry["action"], entry["provider_id"]) == ("Oak nurse", "member", "OAK")
    assert "1 of 1 entries" in CliRunner().invoke(app, arguments).stdout


def test_patient_data_is_withheld_while_the_audit_log_cannot_be_written(site, monkeypatch):
    def full(*_, **__):
        raise OperationalError("", None, sqlite3.OperationalError("database or disk is full"))

    oak = site.browser("practice", "OAK")
    monkeypatch.setattr(audit, "add", full)
    answer = oak.get(f"{MAQIP}/worklist")
    assert answer.status_code == 503 and "M00" not in answer.text


@pytest.mark.parametrize(
    ("path", "status"),
    [
        *((f"{MAQIP}/worklist?provider=OAK&{query}", 422) for query in ("page=0", "per_page=501", "sort=x")),
        (f"{MAQIP}/worklist", 422),
        (f"{MAQIP}/worklist?provider=OAK&page=1000000", 200),
        (f"{MAQIP}/worklist?provider=%00", 400),
        ("/members/%00", 400),
        ("/members/%ff%0A", 404),
        (f"/programs/bcbsnc-maqip/{10**30}/providers/OAK", 404),
        ("/audit?since=9999-12-31", 422),
        ("/static/..%2Fservice.py", 404),
    ],
)
def test_bad_addresses_get_a_plain_answer(site, path, status):
    for client in (site.api("admin"), site.browser("admin")):
        assert client.get(path).status_code == status


def test_the_ruler_puts_better_to_the_right_and_agrees_with_the_level():
    def ruler(rate, cuts, **more):
        points = [CutPoint(level="", rate=cut, reached=reached) for cut, reached in cuts]
        return charts.ruler(MeasureResult(numerator=0, denominator=1, rate=rate, cut_points=points, **more))

    # From 7 to 93, 0.12 is a fifth of the way from 0.10 to 0.20.
    fewer = ruler(0.12, [(0.10, False), (0.20, True)], lower_is_better=True)
    assert ([tick.cut.rate for tick in fewer.ticks], fewer.rate_at) == ([0.20, 0.10], 75.8)
    rounded_up = ruler(0.696, [(0.70, True), (0.80, False)])
    assert rounded_up.rate_at == rounded_up.ticks[0].at
    assert charts.bar_heights([Decimal(0), Decimal(50), Decimal(200)], 100) == [1.5, 25, 100]


@pytest.mark.parametrize(
    ("rate", "shown"), [(0.9496, "94.9%"), (0.29, "29.0%"), (0.9999, "99.9%"), (1.0, "100.0%")]
)
def test_a_rate_never_reads_as_if_it_had_reached_a_bound(rate, shown):
    assert rendering._percent(rate) == shown
