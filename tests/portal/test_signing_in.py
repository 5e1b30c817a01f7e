import time
from urllib.parse import parse_qs, urlsplit

import pytest
from sqlalchemy import select, update
from typer.testing import CliRunner

from caretally.cli.commands.keys import keys_app
from caretally.portal import links
from caretally.portal.access import throttle
from caretally_core.errors import CareTallyError
from caretally_core.store import keys
from caretally_core.store.tables.portal import BROWSER_SESSION
from tests.portal.plan import ODD_PROVIDER
from tests.portal.site import form_token


def signed_in(client, **headers):
    return client.get("/v1/me", headers=headers).status_code == 200


def age(site, column, seconds):
    with site.database.write() as connection:
        connection.execute(update(BROWSER_SESSION).values({column: BROWSER_SESSION.c[column] - seconds}))


def test_a_link_from_a_mail_is_where_sign_in_returns_to(site):
    client, wanted = site.client(), links.scorecard_path("bcbsnc-maqip", 2023, ODD_PROVIDER)
    form = client.get(wanted).headers["location"]
    answer = site.sign_in(client, f" {site.key('practice', ODD_PROVIDER)}\n", form)
    assert answer.headers["location"] == wanted
    assert client.get(wanted).status_code == 200


@pytest.mark.parametrize(
    "elsewhere", ["https://example.org", "//example.org", "/\\example.org", "/\t/example.org", "x"]
)
def test_sign_in_never_leads_to_another_site(site, elsewhere):
    answer = site.sign_in(site.client(), site.key("analyst"), links.with_query("/sign-in", next=elsewhere))
    assert answer.headers["location"] == "/"


def test_the_cookie_is_guarded_and_the_store_holds_only_its_digest(site):
    site.configure(portal_url="https://portal.example.org")
    client = site.client(base_url="https://testserver")
    answer = site.sign_in(client, site.key("analyst"))
    assert {"HttpOnly", "SameSite=lax", "Secure"} <= set(answer.headers["set-cookie"].split("; "))
    assert "max-age" in answer.headers["strict-transport-security"]
    with site.database.read() as connection:
        assert client.cookies["caretally_session"] not in str(
            connection.execute(select(BROWSER_SESSION)).one()
        )


def test_the_sign_in_form_must_be_our_own(site):
    secret = site.key("analyst")
    assert site.client().post("/sign-in", data={"key": secret}).status_code == 403
    stolen = form_token(site.client().get("/sign-in"))
    assert site.client().post("/sign-in", data={"key": secret, "csrf": stolen}).status_code == 403


def test_revoking_a_key_ends_its_sessions_and_links(site):
    secret, client, other = site.key("analyst"), site.client(), site.browser("analyst")
    site.sign_in(client, secret)
    link = links.sign_in_link(site.database, "", secret)
    assert signed_in(client)
    with site.database.write() as connection:
        keys.revoke(connection, keys.id_of(secret))
    assert not signed_in(client) and signed_in(other)
    assert site.client().get(link).status_code == 401
    with pytest.raises(CareTallyError):
        links.sign_in_link(site.database, "", secret)


def test_signing_out_ends_the_session_for_a_copied_cookie_too(site):
    client = site.browser("analyst")
    copied = site.client(cookies=dict(client.cookies))
    assert signed_in(copied)
    client.post("/sign-out", data={"csrf": form_token(client.get("/disputes"))})
    assert not signed_in(copied)


def test_use_keeps_a_session_alive_but_live_updates_do_not(site):
    client = site.browser("analyst")
    for _ in range(2):
        age(site, "seen_at", 29 * 60)
        assert signed_in(client)
    age(site, "seen_at", 29 * 60)
    assert signed_in(client, **{"X-CareTally-Refresh": "1"})
    age(site, "seen_at", 2 * 60)
    assert not signed_in(client)


def test_a_session_ends_after_twelve_hours_whatever_its_use(site):
    client = site.browser("analyst")
    age(site, "expires_at", 12 * 3600 - 60)
    assert signed_in(client)
    age(site, "expires_at", 60)
    assert not signed_in(client)


def test_a_link_works_once_and_holds_no_key(site):
    secret, first = site.key("analyst"), site.client()
    link = links.sign_in_link(site.database, "http://testserver/", secret, then="/feeds")
    ticket = parse_qs(urlsplit(link).query)["ticket"][0]
    assert secret[-20:] not in link and not signed_in(site.client(ticket))
    assert first.get(link).headers["location"] == "/feeds" and signed_in(first)
    assert site.client().get(link).status_code == 401
    assert first.get(link).headers["location"] == "/feeds"
    assert site.client().get(links.sign_in_link(site.database, "", secret, seconds=-1)).status_code == 401


def test_failures_are_limited_by_address_and_successes_cost_nothing(site, monkeypatch):
    site.configure(sign_in_attempts=3)
    secret, guesser = site.key("analyst"), site.client(client=("192.0.2.1", 1))
    attempts = [secret] * 4 + ["ct_wrong"] * 4 + [secret]
    assert [site.sign_in(guesser, key).status_code for key in attempts] == [303] * 4 + [401] * 3 + [429] * 2
    assert 0 < int(guesser.get("/sign-in/link?ticket=x").headers["retry-after"]) <= 300
    assert site.sign_in(site.client(client=("192.0.2.2", 1)), secret).status_code == 303
    refusals = [entry for entry in site.audited() if entry.action == "sign-in-refused"]
    assert [entry.address for entry in refusals] == ["192.0.2.1"] * 3 and "ct_wrong" not in str(refusals)

    later = type("Clock", (), {"monotonic": lambda: time.monotonic() + 301})
    monkeypatch.setattr(throttle, "time", later)
    assert site.sign_in(guesser, secret).status_code == 303


def test_commands_print_a_link_and_end_sessions(site):
    def command(*arguments, **env):
        return CliRunner().invoke(keys_app, [*arguments, "--data-dir", str(site.settings.data_dir)], env=env)

    key_id, client, other = keys.id_of(site.key("analyst", label="Ann")), site.client(), site.browser("admin")
    assert "No portal is running" in str(command("link", key_id).exception)
    client.get(command("link", key_id, CARETALLY_PORTAL_URL="http://testserver").stdout.strip())
    assert signed_in(client)
    assert command("sign-out", "Ann").stdout == "Sessions ended: 1\n"
    assert not signed_in(client) and signed_in(other)
    command("sign-out", "--everyone")
    assert not signed_in(other)
