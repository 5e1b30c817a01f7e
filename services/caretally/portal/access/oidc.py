"""Sign-in through the plan's own identity provider: OpenID Connect's code flow, with PKCE."""

import hashlib
import hmac
import secrets
import ssl
import time
from base64 import urlsafe_b64encode
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import quote_plus, urlsplit

import httpx
import jwt

from caretally.portal.settings import PortalSettings, is_protected
from caretally_core.store.keys import Role
from caretally_core.store.sessions import Person

CALLBACK = "/sign-in/oidc/callback"
# Never the HS family, whose key is a secret that we hold too, nor "none".
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"]
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
_WIDEST_FIRST = (Role.ADMIN, Role.ANALYST, Role.PRACTICE, Role.FEED)
_CLOCK_SKEW_SECONDS = 60
_REMEMBER_SECONDS = 3600
_TIMEOUT_SECONDS = 10


class Refused(Exception):
    """The message is fit to show and to log."""


class Unreachable(Refused):
    pass


class Attempt(NamedTuple):
    """Kept in the browser between leaving for the identity provider and coming back."""

    state: str
    nonce: str
    verifier: str

    @staticmethod
    def new() -> "Attempt":
        return Attempt(*(secrets.token_urlsafe(32) for _ in Attempt._fields))


def same(first: object, second: str) -> bool:
    return isinstance(first, str) and hmac.compare_digest(
        first.encode(errors="replace"), second.encode(errors="replace")
    )


@cache
def _trust() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _json(method: str, url: str, **options: Any) -> dict[str, Any]:
    # Plain HTTP is only ever to loopback, and must not go through a proxy.
    options |= {"verify": _trust(), "trust_env": urlsplit(url).scheme == "https"}
    try:
        response = httpx.request(method, url, timeout=_TIMEOUT_SECONDS, **options)
        if response.status_code in (400, 401):
            raise Refused("The identity provider refused the sign-in.")
        answer = response.raise_for_status().json()
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise Unreachable("The identity provider does not answer.") from error
    if not isinstance(answer, dict):
        raise Unreachable("The identity provider's answer is not a JSON object.")
    return answer


def _values(claims: dict[str, Any], name: str) -> list[str]:
    """A claim by its whole name, or else by a dotted path such as realm_access.roles."""
    found: Any = claims
    for part in [name] if name in claims else name.split("."):
        found = found.get(part) if isinstance(found, dict) else None
    values = (str(v) for v in (found if isinstance(found, list) else [found]) if type(v) in (str, int))
    return [value for value in values if value.strip() and value.isprintable() and len(value) <= 256]


def person_from(claims: dict[str, Any], settings: PortalSettings) -> Person:
    granted = {settings.oidc_roles.get(value) for value in _values(claims, settings.oidc_role_claim)}
    role = next((role for role in _WIDEST_FIRST if role in granted), None)
    subjects = _values(claims, "sub")
    if role is None or not subjects:
        raise Refused("Your account has no role in CareTally. Ask the plan for access.")
    providers = _values(claims, settings.oidc_provider_claim) if role is Role.PRACTICE else [""]
    if len(providers) != 1:
        raise Refused("Your account must name exactly one provider. Ask the plan to correct it.")
    name = next(value for c in ("email", "preferred_username", "name", "sub") for value in _values(claims, c))
    return Person(f"oidc:{subjects[0]}", name.strip(), role.value, providers[0] or None)


class IdentityProvider:
    def __init__(self, settings: PortalSettings) -> None:
        self._settings = settings
        self._issuer, self._client_id = settings.oidc_issuer or "", settings.oidc_client_id or ""
        self._callback = (settings.portal_url or "").rstrip("/") + CALLBACK
        self._discovered: tuple[float, dict[str, Any]] = (0, {})

    def _discover(self) -> dict[str, Any]:
        if self._discovered[0] <= time.monotonic():
            found = _json("GET", f"{self._issuer.rstrip('/')}/.well-known/openid-configuration")
            if str(found.get("issuer")).rstrip("/") != self._issuer.rstrip("/"):
                raise Unreachable("The identity provider names another issuer than CARETALLY_OIDC_ISSUER.")
            if not all(is_protected(str(found.get(name))) for name in _ENDPOINTS):
                raise Unreachable("The identity provider's endpoints must all use https.")
            self._discovered = time.monotonic() + _REMEMBER_SECONDS, found
        return self._discovered[1]

    def address(self, attempt: Attempt) -> str:
        challenge = urlsafe_b64encode(hashlib.sha256(attempt.verifier.encode()).digest()).rstrip(b"=")
        query = {
            "response_type": "code",
            "client_id": self._client_id,
            "redirect_uri": self._callback,
            "scope": self._settings.oidc_scopes,
            "state": attempt.state,
            "nonce": attempt.nonce,
            "code_challenge": challenge.decode(),
            "code_challenge_method": "S256",
        }
        return str(httpx.URL(self._discover()["authorization_endpoint"]).copy_merge_params(query))

    def _exchange(self, code: str, attempt: Attempt) -> str:
        found, secret = self._discover(), self._settings.oidc_client_secret
        form = {"grant_type": "authorization_code", "code": code, "code_verifier": attempt.verifier}
        form |= {"redirect_uri": self._callback, "client_id": self._client_id}
        methods, basic = found.get("token_endpoint_auth_methods_supported"), None
        if secret and methods and "client_secret_basic" not in methods:
            form["client_secret"] = secret.get_secret_value()
        elif secret:
            basic = quote_plus(self._client_id), quote_plus(secret.get_secret_value())
        return str(_json("POST", found["token_endpoint"], data=form, auth=basic).get("id_token"))

    def _claims(self, token: str) -> dict[str, Any]:
        found = self._discover()
        key_id = jwt.get_unverified_header(token).get("kid")
        # Fetched for each sign-in, so a key that is new or withdrawn takes effect at once.
        keys = jwt.PyJWKSet.from_dict(_json("GET", found["jwks_uri"])).keys
        fitting = [k for k in keys if key_id in (None, k.key_id) and k.public_key_use in (None, "sig")]
        if len(fitting) != 1:
            raise jwt.InvalidTokenError
        return jwt.decode(
            token,
            fitting[0].key,
            _ALGORITHMS,
            audience=self._client_id,
            issuer=found["issuer"],
            leeway=_CLOCK_SKEW_SECONDS,
            options={"require": ["exp", "iat", "iss", "aud", "sub"]},
        )

    def finish(self, code: str, attempt: Attempt) -> Person:
        try:
            claims = self._claims(self._exchange(code, attempt))
        except (jwt.PyJWTError, TypeError, ValueError) as error:
            raise Refused("The identity provider's token could not be verified.") from error
        if (
            not same(claims.get("nonce"), attempt.nonce)
            or claims.get("azp", self._client_id) != self._client_id
        ):
            raise Refused("The identity provider's token is for another sign-in.")
        return person_from(claims, self._settings)
