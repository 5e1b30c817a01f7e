"""Settings of the portal alone. docs/access.md describes each."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, model_validator

from caretally_core.runtime.settings import EnvironmentSettings
from caretally_core.store.keys import Role

_LOOPBACK = ("127.0.0.1", "::1", "localhost")


def is_protected(url: str) -> bool:
    """Nobody on the network can read or alter what is sent there."""
    parts = urlsplit(url)
    return bool(parts.hostname) and (
        parts.scheme == "https" or (parts.scheme == "http" and parts.hostname in _LOOPBACK)
    )


class PortalSettings(EnvironmentSettings):
    portal_url: str | None = Field(None, pattern=r"^https?://\S+$")
    session_hours: float = Field(12, gt=0, le=24 * 30)
    session_idle_minutes: float = Field(30, ge=2)
    sign_in_attempts: int = Field(10, ge=1)
    """Failed sign-ins that one address may make in five minutes."""

    find_care_public: bool = False
    find_care_searches: int = Field(120, ge=1)
    """Searches that one address may make in a minute without signing in."""

    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_scopes: str = "openid profile email"
    oidc_role_claim: str = "roles"
    oidc_provider_claim: str = "provider_id"
    oidc_roles: dict[str, Role] = {}
    """The role for each value of the role claim. A value that is not listed gives none."""

    @model_validator(mode="after")
    def _check_oidc(self) -> Self:
        if self.oidc_issuer is None:
            return self
        if not is_protected(self.oidc_issuer):
            raise ValueError("CARETALLY_OIDC_ISSUER must start with https://.")
        for name in ("oidc_client_id", "oidc_roles", "portal_url"):
            if not getattr(self, name):
                raise ValueError(f"CARETALLY_OIDC_ISSUER needs CARETALLY_{name.upper()} too.")
        return self
