"""Walks every route that the app has, as everyone who should be refused."""

import re

import pytest
from fastapi.routing import iter_route_contexts
from prometheus_client import generate_latest

from tests.portal.plan import DELIVERY_ID, request_about, screening_gap
from tests.portal.site import MAQIP, form_token

ROLES = {"feed", "practice", "analyst", "admin"}
READERS, STAFF = ROLES - {"feed"}, {"analyst", "admin"}
P = "/programs/{program}/{year}"
OPEN = {
    *("/healthz", "/readyz", "/metrics", "/openapi.json", "/static/{name}"),
    *("/sign-in", "/sign-in/link", "/sign-in/oidc", "/sign-in/oidc/callback"),
}
# By path, with or without /v1. A route that is in neither table fails the walk.
ALLOWED = {
    **dict.fromkeys(("/", "/me", "/sign-out"), ROLES),
    **dict.fromkeys(
        ("/programs", "/changes", "/members/{member_id}", "/reports/{report_id}/{kind}"), READERS
    ),
    **{
        f"{P}/{end}": READERS
        for end in ("providers/{provider_id}", "worklist", "dispute", "reports", "reports/{kind}")
    },
    **dict.fromkeys(("/disputes", "/disputes/{dispute_id}", "/disputes/{dispute_id}/decision"), READERS),
    **dict.fromkeys((P, f"{P}/providers", "/feeds/dead-letters", "/feeds/problems/{problem}"), STAFF),
    **dict.fromkeys(("/feeds", "/feeds/deliveries/{delivery_id}", "/find-care"), STAFF | {"feed"}),
    "/audit": {"admin"},
}
ABOUT_THE_ASKER = {"/", "/me", "/programs", "/changes", "/sign-out"}


def routes(site):
    found = [
        (method, route.path_format)
        for route in iter_route_contexts(site.app.routes)
        for method in route.methods - {"HEAD"}
        if route.path_format not in OPEN
    ]
    assert len(found) > 40
    return found


def allowed(path):
    return ALLOWED[path.removeprefix("/v1")]


@pytest.fixture
def oaks(site):
    """A value for each parameter, all of them OAK's."""
    oak = site.api("practice", "OAK")
    gap = screening_gap(oak, 1)
    return {
        **{"program": "bcbsnc-maqip", "year": 2023, "provider_id": "OAK", "kind": "gaps-in-care"},
        **{"member_id": gap["member_id"], "delivery_id": DELIVERY_ID, "problem": "unknown_member"},
        "dispute_id": oak.post("/v1/disputes", json=request_about(gap)).json()["id"],
        "report_id": oak.get(f"/v1{MAQIP}/reports").json()["items"][0]["id"],
    }


def ask(client, method, path, values, **form):
    about = {"member_id": values["member_id"], "measure": "colorectal_screening", "key": ""}
    query = {"provider": values["provider_id"], "member": about["member_id"], "measure": about["measure"]}
    body = request_about(about, values["provider_id"], decision="withdraw")
    sent = {} if method == "GET" else {"json": body} if path.startswith("/v1") else {"data": body | form}
    return client.request(method, path.format(**values), params=query | {"format": "csv"}, **sent)


def test_nothing_opens_without_a_valid_key(site, oaks):
    forged, stale = site.client(site.key("admin")[:-2] + "xx"), site.client(site.key("admin", seconds=-1))
    nobody, made_up = site.client(), site.client(cookies={"caretally_session": "made-up"})
    before = site.audited()
    for method, path in routes(site):
        assert allowed(path)
        for client in (forged, stale):
            assert ask(client, method, path, oaks).status_code == 401, path
        for client in (nobody, made_up):
            answer = ask(client, method, path, oaks)
            if path.startswith("/v1/"):
                assert answer.status_code == 401, path
            else:
                assert answer.status_code == 303 and answer.headers["location"].startswith("/sign-in"), path
    assert site.audited() == before


@pytest.mark.parametrize("role", sorted(ROLES))
def test_each_role_reaches_its_own_routes_and_no_others(site, oaks, role):
    client = site.api(role, "OAK" if role == "practice" else None, label="lab")
    for method, path in routes(site):
        status = ask(client, method, path, oaks).status_code
        if role not in allowed(path):
            assert status == 403, path
        elif method == "GET":
            assert status in ((404,) if "find-care" in path else (200, 303)), path


def test_another_practice_cannot_tell_what_exists_from_what_does_not(site, oaks):
    missing = oaks | {
        "provider_id": "NOBODY",
        "member_id": "NOBODY",
        "dispute_id": "0" * 16,
        "report_id": "0" * 32,
    }
    by_key, browser = site.api("practice", "ELM"), site.browser("practice", "ELM")
    token = form_token(browser.get("/disputes"))
    browser.headers["X-CSRF-Token"] = token
    for method, path in routes(site):
        if path == "/sign-out":
            continue
        for client in (by_key, browser):
            real, absent = (ask(client, method, path, values) for values in (oaks, missing))
            assert (real.status_code, real.content) == (absent.status_code, absent.content), path
            assert not re.search(f"Oak|OAK|{oaks['member_id']}", real.text), path
            if path.removeprefix("/v1") not in ABOUT_THE_ASKER:
                assert real.status_code == (404 if "practice" in allowed(path) else 403), path


def test_no_form_works_for_a_session_without_its_token(site, oaks):
    browser, other = site.browser("admin"), site.browser("admin")
    own, others = (form_token(client.get("/disputes")) for client in (browser, other))
    posts = [path for method, path in routes(site) if method != "GET"]
    assert len(posts) == 5
    for path in posts:
        for form in ({}, {"csrf": others}, {"csrf": "é"}):
            assert "another site" in ask(browser, "POST", path, oaks, **form).text, path
    from_elsewhere = browser.post("/sign-out", data={"csrf": own}, headers={"Sec-Fetch-Site": "cross-site"})
    assert from_elsewhere.status_code == 403
    assert browser.post("/sign-out", data={"csrf": own}).status_code == 303


def test_every_answer_that_names_a_member_is_audited_and_never_cached(site, oaks):
    admin, seen = site.api("admin"), 0
    for method, path in routes(site):
        before = len(site.audited(member=oaks["member_id"]))
        answer = ask(admin, method, path, oaks)
        assert answer.headers["cache-control"] == "no-store"
        assert "default-src 'none'" in answer.headers["content-security-policy"]
        if oaks["member_id"] in answer.text:
            if "audit" not in path:
                assert len(site.audited(member=oaks["member_id"])) == before + 1, path
            seen += 1
    assert seen >= 14
    metrics = generate_latest().decode()
    assert "/members/{member_id" in metrics and not re.search("M00|OAK", metrics)


def test_the_openapi_document_covers_the_api(site):
    document = site.client().get("/openapi.json").json()
    described = {(method.upper(), path) for path, item in document["paths"].items() for method in item}
    assert {route for route in routes(site) if route[1].startswith("/v1/")} == {
        route for route in described if route[1] not in OPEN
    }
    assert all(document["paths"][p][m.lower()]["security"] for m, p in described if p not in OPEN)
