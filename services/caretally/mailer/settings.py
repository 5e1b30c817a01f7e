"""Settings of the mailer alone."""

from base64 import b64decode
from email.utils import parseaddr
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, FilePath, SecretStr, field_validator, model_validator

from caretally.mailer.addresses import mailbox
from caretally_core.runtime.settings import EnvironmentSettings

_SHORTEST_WEBHOOK_KEY = 24
_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def webhook_key(secret: str) -> bytes:
    """`whsec_` marks a key in Base64, as in Standard Webhooks. Any other text is the key itself."""
    if secret.startswith("whsec_"):
        return b64decode(secret.removeprefix("whsec_"), validate=True)
    return secret.encode()


def _check_url(url: str) -> None:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("should be a URL that starts with https:// or http://")
    if " " in url or not url.isprintable():
        raise ValueError("should have no blanks or control characters")


class MailerSettings(EnvironmentSettings):
    portal_url: str | None = None
    mail_from: str | None = None

    smtp_host: str | None = Field(None, pattern=r"^[\w.:-]+$")
    smtp_port: int | None = Field(None, ge=1, le=65535)
    smtp_security: Literal["starttls", "tls", "none"] | None = None
    smtp_username: str | None = None
    smtp_password: SecretStr | None = None

    webhook_url: SecretStr | None = None
    webhook_secret: SecretStr | None = None

    mail_ca_file: FilePath | None = None
    mail_timeout_seconds: float = Field(60, gt=0, le=600)
    mail_retry_seconds: float = Field(10, gt=0, le=3600)
    mail_give_up_hours: float = Field(120, gt=0, le=8760)

    @field_validator("smtp_security", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("portal_url", "webhook_url")
    @classmethod
    def _is_url(cls, url: str | SecretStr | None) -> str | SecretStr | None:
        if url:
            _check_url(url if isinstance(url, str) else url.get_secret_value())
        return url

    @field_validator("mail_from")
    @classmethod
    def _is_sender(cls, sender: str | None) -> str | None:
        if sender and not (sender.isprintable() and mailbox(parseaddr(sender)[1])):
            raise ValueError("should be one address, such as `Quality team <quality@example.org>`")
        return sender

    @field_validator("webhook_secret")
    @classmethod
    def _is_key(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret and len(webhook_key(secret.get_secret_value())) < _SHORTEST_WEBHOOK_KEY:
            raise ValueError(f"should be at least {_SHORTEST_WEBHOOK_KEY} bytes long")
        return secret

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.smtp_host and self.webhook_url:
            raise ValueError("Set CARETALLY_SMTP_HOST or CARETALLY_WEBHOOK_URL, not both.")
        if self.webhook_url and not self.webhook_secret:
            raise ValueError("Set CARETALLY_WEBHOOK_SECRET, which webhooks are signed with.")
        if self.smtp_host and not self.mail_from:
            raise ValueError("Set CARETALLY_MAIL_FROM to the address that mail is sent from.")
        if self.smtp_host and self.smtp_host.count(":") == 1:
            raise ValueError("CARETALLY_SMTP_HOST takes no port. Give that in CARETALLY_SMTP_PORT.")
        if bool(self.smtp_username) != bool(self.smtp_password):
            raise ValueError("Set both CARETALLY_SMTP_USERNAME and CARETALLY_SMTP_PASSWORD, or neither.")
        if self.smtp_password and self.security == "none":
            raise ValueError("A password is sent only over TLS: CARETALLY_SMTP_SECURITY cannot be none.")
        return self

    @property
    def security(self) -> str:
        return self.smtp_security or ("tls" if self.smtp_port == _USUAL_PORTS["tls"] else "starttls")

    @property
    def port(self) -> int:
        return self.smtp_port or _USUAL_PORTS[self.security]
