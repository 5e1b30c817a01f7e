"""The same pages serve the other four programs, and Find Care."""

import json
import re
from contextlib import ExitStack
from datetime import date
from functools import cache

import pytest

from caretally.demo.qips import write_plan
from caretally.portal import links
from tests.portal.site import crawl, events_in, hrefs, open_site, words
from tests.support.material import EXAMPLES

PLANS = {
    "qips": ("ibx-qips:2021", date(2021, 11, 15), None),
    "pcmh": ("carefirst-pcmh:2020", date(2020, 12, 15), "pcmh_2020"),
    "hospital": ("bcbsm-hospital-p4p:2024", date(2025, 5, 31), "hospital_p4p_2024"),
    "match": ("bcbsnc-personalized-match:2023", date(2023, 6, 30), "match_2023"),
}
DIAGNOSIS = re.compile("icd10cm|HCC|HEART-FAILURE|iabetes")


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    @cache
    def load(name):
        program, as_of, example = PLANS[name]
        folder = tmp_path_factory.mktemp(name)
        site = stack.enter_context(open_site(folder / "data"))
        site.score(as_of, program, config=EXAMPLES / example / "config.yaml" if name == "pcmh" else None)
        paths = [EXAMPLES / example / "input"] if example else write_plan(folder / "plan", members=60).paths
        site.feed(*events_in(*paths))
        return site

    with ExitStack() as stack:
        yield load


@pytest.mark.parametrize("name", PLANS)
def test_every_page_loads_and_none_puts_dollars_beside_a_members_diagnosis(plan, name):
    analyst = plan(name).browser("analyst")
    program, year = PLANS[name][0].split(":")
    providers = analyst.get(f"/v1/programs/{program}/{year}/providers").json()["items"]
    for provider in providers:
        card = analyst.get(links.scorecard_path(program, int(year), provider["provider_id"]))
        assert provider["name"] in words(card)
        assert ("Projected payment" in card.text) == (name != "match")
    pages = crawl(analyst, "/", str(card.url), each=2)
    about_members = [page for page in pages if re.search("/members/|/worklist|/dispute$", page.url.path)]
    assert about_members
    for page in about_members:
        text = re.sub("<select.*?</select>", "", page.text, flags=re.S)
        assert not ("$" in text and DIAGNOSIS.search(text)), page.url


@pytest.mark.parametrize(("name", "member"), [("pcmh", "M007"), ("match", "S020")])
def test_a_members_costs_are_on_a_page_of_their_own(plan, name, member):
    analyst = plan(name).api("analyst")
    care, costs = (analyst.get(f"/members/{member}?part={part}").text for part in ("care", "costs"))
    assert "$" in costs and not DIAGNOSIS.search(costs)
    assert "$" not in care and ("icd10cm:E119" in care) == (name == "pcmh")


def test_a_list_gives_a_members_costs_only_when_it_holds_nothing_else(plan):
    panel, counted = (
        plan("pcmh").api("practice", "HARBOR"),
        "/programs/carefirst-pcmh/2020/worklist?status=counted",
    )
    assert "$" in panel.get(f"{counted}&measure=patient_care_account").text
    mixed = panel.get(counted).text
    assert "part=costs" in mixed and "$" not in mixed


def test_survey_answers_are_kept_from_the_practice(plan):
    site, surveys = plan("pcmh"), "/v1/programs/carefirst-pcmh/2020/worklist?provider=HARBOR&status=counted"
    analyst, panel = site.api("analyst"), site.api("practice", "HARBOR")
    member = analyst.get(f"{surveys}&measure=member_experience").json()["items"][0]["member_id"]
    assert "pcmh_surveys" in analyst.get(f"/v1/members/{member}").text
    assert panel.get(f"{surveys}&measure=member_experience").json()["total"] == 0
    assert "member_experience" not in panel.get(f"{surveys}&per_page=500").text
    assert "pcmh_surveys" not in panel.get(f"/v1/members/{member}").raise_for_status().text
    for kind in ("scorecard", "gaps-in-care", "roster"):
        report = panel.get(f"/v1/programs/carefirst-pcmh/2020/reports/{kind}?format=json").raise_for_status()
        assert "pcmh_surveys" not in report.text and "Survey returned" not in report.text


def test_a_hospital_opens_the_messages_that_cost_it_points(plan):
    lake = plan("hospital").api("practice", "LAKE")
    card = lake.get("/", follow_redirects=True)
    messages = lake.get(next(href for href in hrefs(card) if "hie_adt_in1_4" in href))
    assert "LAKE-REG-2" in words(messages)


def test_a_hospitals_scorecard_gives_each_quarter(plan):
    lake = plan("hospital").api("practice", "LAKE")
    report = lake.get("/v1/programs/bcbsm-hospital-p4p/2024/reports/scorecard?format=csv").text
    for text in (report, words(lake.get("/", follow_redirects=True))):
        assert all(f"ADT, Q{n}" in text for n in (1, 2, 3, 4))
        stays = re.findall(r"Readmissions, Q\d discharges.*?(\d+) of (\d+) stay", text)
        assert [sum(map(int, column)) for column in zip(*stays, strict=True)] == [1, 20]


def test_find_care_orders_by_match_or_distance_and_shows_no_score(plan):
    site = plan("match")
    site.configure(find_care_public=True)
    expected = json.loads((EXAMPLES / "match_2023" / "expected.json").read_text())["find_care"]
    member, search = site.client(), {"zip": expected["zip_code"], "radius": expected["radius_miles"]}
    found = member.get("/v1/find-care", params=search).json()["items"]
    assert [each["npi"] for each in found] == expected["order"]
    assert found[0].keys() == {"npi", "name", "specialty", "group_name", "zip_code", "miles", "notation"}
    nearest = member.get("/v1/find-care", params=search | {"sort": "distance"}).json()["items"]
    assert [each["miles"] for each in nearest] == sorted(each["miles"] for each in found)

    page = member.get("/find-care", params=search)
    assert re.findall(r"NPI (\d+)", page.text) == expected["order"]
    assert "not ranked by performance" in page.text and not re.search("(?i)score|99000000", page.text)
    assert "not known" in member.get("/find-care?zip=00000").text
    for query in ("zip=00000", "zip=x%27", "zip=28202&radius=501", "zip=28202&radius=nan"):
        assert member.get(f"/v1/find-care?{query}").status_code == 422


def test_find_care_is_closed_by_default_and_limited_when_open(plan):
    site = plan("match")
    site.configure()
    assert site.client().get("/v1/find-care").status_code == 401
    site.configure(find_care_public=True, find_care_searches=2)
    assert [site.client().get("/v1/find-care").status_code for _ in range(3)] == [200, 200, 429]
    assert site.api("feed").get("/v1/find-care").status_code == 200
    assert site.client().get("/v1/programs").status_code == 401
