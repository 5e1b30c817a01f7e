"""The three ways out: SMTP, a signed webhook, or .eml files."""

import asyncio
import hmac
import json
import os
import ssl
import time
from base64 import b64encode
from collections.abc import AsyncIterator, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Protocol
from urllib.parse import urlsplit

import aiosmtplib
import httpx

from caretally.mailer.addresses import addresses_in
from caretally.mailer.letters import Letter, sender_parts
from caretally.mailer.settings import MailerSettings, webhook_key
from caretally_core.errors import UsageError
from caretally_core.runtime.data_dir import private_folder
from caretally_core.store.mail import State

_QUIT_SECONDS = 2
# These say that our login or TLS is wanting. Mending a setting cures that, so the mail waits.
_SMTP_SETUP_CODES = {530, 534, 535, 538}
# These say that the receiver dislikes this very webhook. Any other failure may pass.
_HTTP_REFUSALS = {400, 410, 413, 415, 422}


class Answer(NamedTuple):
    state: State
    """WAITING means: try again."""
    detail: str
    reached: Sequence[str] = ()
    wait_seconds: float = 0


class Channel(Protocol):
    name: str

    def send(self, letter: Letter) -> AbstractAsyncContextManager[Answer]:
        """A context, so that the answer is recorded before any time is spent on hanging up."""


def _failure(error: Exception) -> Answer:
    return Answer(State.WAITING, str(error) or type(error).__name__)


def _no_address(letter: Letter) -> Answer:
    if letter.mail.address.strip():
        return Answer(State.NO_ADDRESS, f"Not a usable address: {letter.mail.address}")
    return Answer(State.NO_ADDRESS, "The provider has no email address.")


def _is_permanent(code: int) -> bool:
    return 500 <= code < 600 and code not in _SMTP_SETUP_CODES


def _tls_context(settings: MailerSettings) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.mail_ca_file)
    except OSError as error:
        raise UsageError("CARETALLY_MAIL_CA_FILE: should be a readable file of PEM certificates") from error


class Smtp:
    name = "smtp"

    def __init__(self, settings: MailerSettings) -> None:
        self._settings = settings
        self._tls = None if settings.security == "none" else _tls_context(settings)

    def _client(self) -> aiosmtplib.SMTP:
        settings = self._settings
        return aiosmtplib.SMTP(
            hostname=settings.smtp_host,
            port=settings.port,
            username=settings.smtp_username,
            password=settings.smtp_password.get_secret_value() if settings.smtp_password else None,
            use_tls=settings.security == "tls",
            # Left at None, it would go on in the clear when the server offers no STARTTLS.
            start_tls=settings.security == "starttls",
            tls_context=self._tls,
            timeout=settings.mail_timeout_seconds,
        )

    async def _hand_over(self, client: aiosmtplib.SMTP, letter: Letter) -> Answer:
        everyone, unusable = addresses_in(letter.mail.address)
        wanted = [address for address in everyone if address not in letter.mail.reached.split()]
        if not wanted:
            return Answer(State.SENT, "Every address has it.") if everyone else _no_address(letter)
        sender = self._settings.mail_from
        await client.connect()
        try:
            errors, reply = await client.sendmail(
                sender_parts(sender)[1], wanted, letter.message(sender, everyone)
            )
            declined = {address: (error.code, error.message) for address, error in errors.items()}
        except aiosmtplib.SMTPRecipientsRefused as refusal:
            declined, reply = {e.recipient: (e.code, e.message) for e in refusal.recipients}, ""
        except aiosmtplib.SMTPDataError as error:
            declined, reply = dict.fromkeys(wanted, (error.code, error.message)), ""
        reached = [address for address in wanted if address not in declined]
        if not all(_is_permanent(code) for code, _ in declined.values()):
            state = State.WAITING
        else:
            state = State.SENT if reached or letter.mail.reached else State.REFUSED
        remarks = [f"{address}: {code} {message}" for address, (code, message) in declined.items()]
        remarks += (f"{text}: not a usable address" for text in unusable)
        return Answer(state, "; ".join(remarks) or reply, reached)

    @asynccontextmanager
    async def send(self, letter: Letter) -> AsyncIterator[Answer]:
        client = self._client()
        try:
            try:
                answer = await self._hand_over(client, letter)
            except aiosmtplib.SMTPResponseException as error:
                answer = Answer(State.WAITING, f"{error.code} {error.message}")
            except (aiosmtplib.SMTPException, OSError) as error:
                answer = _failure(error)
            yield answer
            with suppress(aiosmtplib.SMTPException, OSError):
                await client.quit(timeout=_QUIT_SECONDS)
        finally:
            client.close()


def signature(key: bytes, message_id: str, timestamp: int, body: bytes) -> str:
    """The `v1` scheme of Standard Webhooks."""
    return (
        "v1," + b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()
    )


class Webhook:
    """Posts even for a provider with no address: the plan's own mailer may know one."""

    name = "webhook"

    def __init__(self, settings: MailerSettings, url: str, secret: str) -> None:
        self._url, self._key = url, webhook_key(secret)
        self._tls, self._timeout = _tls_context(settings), settings.mail_timeout_seconds
        self._may_use_proxy = urlsplit(url).hostname not in ("localhost", "127.0.0.1", "::1")

    async def _post(self, letter: Letter) -> Answer:
        content = {
            "type": letter.report.KIND,
            "timestamp": datetime.fromtimestamp(letter.mail.queued_at, UTC).isoformat(),
            "data": letter.report.model_dump(mode="json"),
            "mail": {
                "to": addresses_in(letter.mail.address).usable,
                "subject": letter.subject,
                "text": letter.text(),
                "html": letter.html(),
                "link": letter.link,
            },
        }
        body, now = json.dumps(content).encode(), int(time.time())
        headers = {
            "content-type": "application/json",
            "webhook-id": letter.id,
            "webhook-timestamp": str(now),
            "webhook-signature": signature(self._key, letter.id, now, body),
        }
        async with (
            asyncio.timeout(self._timeout),
            httpx.AsyncClient(verify=self._tls, timeout=None, trust_env=self._may_use_proxy) as client,
            client.stream("POST", self._url, content=body, headers=headers) as response,
        ):
            status, wait = response.status_code, response.headers.get("retry-after", "")
        detail = f"HTTP {status} {response.reason_phrase}"
        if response.is_success:
            return Answer(State.SENT, detail)
        if status in _HTTP_REFUSALS:
            return Answer(State.REFUSED, detail)
        return Answer(State.WAITING, detail, wait_seconds=float(wait) if wait.isdecimal() else 0)

    @asynccontextmanager
    async def send(self, letter: Letter) -> AsyncIterator[Answer]:
        try:
            answer = await self._post(letter)
        except (httpx.HTTPError, OSError) as error:
            answer = _failure(error)
        yield answer


class Files:
    name = "file"

    def __init__(self, folder: Path, sender: str | None) -> None:
        self._folder, self._sender = folder, sender

    def _write(self, letter: Letter) -> Answer:
        if not (recipients := addresses_in(letter.mail.address).usable):
            return _no_address(letter)
        path = private_folder(self._folder) / f"{letter.id}.eml"
        draft = path.with_suffix(".draft")
        try:
            with draft.open("wb") as file:
                file.write(letter.message(self._sender, recipients))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        except OSError as error:
            return _failure(error)
        return Answer(State.SENT, f"Written to {self._folder.name}/{path.name}", recipients)

    @asynccontextmanager
    async def send(self, letter: Letter) -> AsyncIterator[Answer]:
        yield await asyncio.to_thread(self._write, letter)


def choose_channel(settings: MailerSettings, data_dir: Path) -> Channel:
    if settings.smtp_host:
        return Smtp(settings)
    if settings.webhook_url and settings.webhook_secret:
        return Webhook(
            settings, settings.webhook_url.get_secret_value(), settings.webhook_secret.get_secret_value()
        )
    return Files(data_dir / "mail", settings.mail_from)
