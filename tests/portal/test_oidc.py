import socket
import ssl
import threading

import httpx
import pytest

from caretally.portal.settings import PortalSettings
from caretally_core.errors import UsageError
from caretally_core.runtime.settings import from_environment
from tests.portal.identity_provider import CLIENT, SECRET, MockProvider, new_key
from tests.portal.site import MAQIP

_NO_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
SETTINGS = {
    "portal_url": "http://testserver",
    "oidc_client_id": CLIENT,
    "oidc_client_secret": SECRET,
    "oidc_roles": {"clinic": "practice", "quality": "analyst"},
}


@pytest.fixture(scope="module")
def _running():
    with MockProvider() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def provider(_running, site):
    _running.reset()
    site.configure(oidc_issuer=_running.url, **SETTINGS)
    return _running


def callback_for(client, start="/sign-in/oidc"):
    return httpx.get(client.get(start).headers["location"], trust_env=False, verify=_NO_TLS).headers[
        "location"
    ]


def me(client):
    return client.get("/v1/me").json()


def test_claims_become_a_role_and_a_provider(site, provider):
    client = site.client()
    assert "/sign-in/oidc?next=%2Fdisputes" in client.get("/sign-in?next=/disputes").text
    callback = callback_for(client, "/sign-in/oidc?next=/disputes%3Fstate%3Dopen")
    kept = dict(client.cookies)
    assert client.get(callback).headers["location"] == "/disputes?state=open"
    assert me(client) == {"name": "nurse@example.org", "role": "practice", "provider_id": "OAK"}
    assert [client.get(f"{MAQIP}/providers/{each}").status_code for each in ("OAK", "ELM")] == [200, 404]
    assert site.audited()[0].actor == "oidc:u1"
    assert site.client(cookies=kept).get(callback).status_code == 401


def test_the_widest_role_wins_from_a_nested_claim_with_the_secret_in_the_body(site, provider):
    site.configure(oidc_issuer=provider.url, oidc_role_claim="realm.roles", **SETTINGS)
    provider.claims |= {"realm": {"roles": ["clinic", "quality"]}}
    provider.metadata = {"token_endpoint_auth_methods_supported": ["client_secret_post"]}
    client = site.client()
    client.get(callback_for(client))
    assert (me(client)["role"], me(client)["provider_id"]) == ("analyst", None)


def refused(site):
    client = site.client()
    return client.get(callback_for(client)).status_code == 401 and "role" not in me(client)


def test_a_token_that_is_wrong_in_any_one_way_is_refused(site, provider):
    site.configure(oidc_issuer=provider.url, sign_in_attempts=100, **SETTINGS)
    for change in (
        *({"nonce": "another"}, {"nonce": None}, {"aud": "another"}, {"azp": "another"}),
        *({"iss": f"{provider.url}/another"}, {"exp": 1}, {"exp": None}, {"sub": None}),
        *({"roles": ["admin"]}, {"roles": None}, {"provider_id": None}, {"provider_id": ["OAK", "ELM"]}),
    ):
        provider.reset()
        provider.claims |= change
        assert refused(site), change
    provider.reset()
    assert not refused(site)
    for provider.signing in ((new_key(), "RS256"), (SECRET, "HS256"), (None, "none")):
        assert refused(site), provider.signing[1]


def test_a_sign_in_can_be_finished_only_by_the_browser_that_began_it(site, provider):
    first, second = site.client(), site.client()
    firsts, seconds = callback_for(first), callback_for(second)
    assert site.client().get(firsts).status_code == 401
    # The state is right, but the code was issued for the other browser's challenge.
    assert second.get(firsts.partition("&")[0] + "&" + seconds.partition("&")[2]).status_code == 401
    assert first.get(seconds).status_code == 401


def test_a_provider_that_is_away_or_misnamed_is_reported(site, provider):
    provider.metadata = {"issuer": f"{provider.url}/another"}
    assert "another issuer" in site.client().get("/sign-in/oidc").text
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        site.configure(oidc_issuer=f"http://127.0.0.1:{silent.getsockname()[1]}", **SETTINGS)
        assert site.client().get("/sign-in/oidc").status_code == 502


def test_oidc_is_off_until_it_is_fully_set_up(site):
    assert site.client().get("/sign-in/oidc").status_code == 404
    with pytest.raises(UsageError, match="https"):
        from_environment(PortalSettings, oidc_issuer="http://login.example.org", **SETTINGS)
    with pytest.raises(UsageError, match="OIDC_ROLES"):
        from_environment(
            PortalSettings, oidc_issuer="https://login.example.org", **SETTINGS | {"oidc_roles": {}}
        )
