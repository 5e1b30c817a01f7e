"""An SMTP server on loopback that keeps what it is given, and a mailer's queue with a clock of its own."""

import asyncio
import email
import email.policy
import socket
import threading
from datetime import date
from decimal import Decimal

import uvloop
from aiosmtpd.controller import Controller

from caretally.mailer.channels import choose_channel
from caretally.mailer.courier import Courier
from caretally.mailer.settings import MailerSettings
from caretally_contracts import ReportReady
from caretally_core.store import mail

SENDER = "Quality team <quality@plan.example>"
PORTAL = "https://portal.plan.example"


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def parsed(content: bytes):
    return email.message_from_bytes(content, policy=email.policy.default)


def report(number=1, **changes) -> ReportReady:
    fields = {
        "program": "bcbsnc-maqip",
        "year": 2023,
        "provider_id": f"P{number}",
        "report_id": f"{number:032x}",
        "month": "2023-11",
        "revision": 1,
        "stage": "monthly",
        "as_of": date(2023, 11, 30),
        "provider_name": f"Practice {number}",
        "email": f"p{number}@practice.example",
        "payment": Decimal("12345.60"),
        "headline": {"Stars": "4.5"},
    }
    return ReportReady(**fields | changes)


class PostOffice:
    def __init__(self, host="127.0.0.1", port=None, **options):
        self.host, self.port, self._options, self._server = host, port or free_port(), options, None
        self.received = []
        self.recipient_replies: dict[str, str] = {}
        self.data_reply = "250 Queued"
        self.answering = threading.Event()
        """While it is clear, a message is kept but not yet answered."""
        self.answering.set()

    def open(self) -> "PostOffice":
        self._server = Controller(self, self.host, self.port, ready_timeout=60, **self._options)
        self._server.start()
        return self

    def close(self) -> None:
        self.answering.set()
        if self._server:
            self._server.stop()
        self._server = None

    @property
    def settings(self) -> dict:
        return {
            "smtp_host": self.host,
            "smtp_port": self.port,
            "smtp_security": "none",
            "mail_from": SENDER,
        }

    @property
    def env(self) -> dict[str, str]:
        given = self.settings | {"portal_url": PORTAL}
        return {f"CARETALLY_{name.upper()}": str(value) for name, value in given.items()}

    @property
    def messages(self):
        return [parsed(envelope.content) for envelope in self.received]

    @property
    def recipients(self) -> list[list[str]]:
        return [envelope.rcpt_tos for envelope in self.received]

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.recipient_replies:
            envelope.rcpt_tos.append(address)
        return self.recipient_replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if self.data_reply.startswith("250"):
            self.received.append(envelope)
        while not self.answering.is_set():
            await asyncio.sleep(0.01)
        return self.data_reply


class Desk:
    def __init__(self, database, data_dir):
        self.database, self.data_dir = database, data_dir
        self.now = 1_700_000_000.0

    def queue(self, *reports) -> int:
        with self.database.write() as connection:
            return mail.queue(connection, reports, self.now)

    def courier(self, **given) -> Courier:
        settings = MailerSettings(**given)
        channel = choose_channel(settings, self.data_dir)
        return Courier(self.database, settings, channel, lambda: PORTAL, lambda: self.now)

    def deliver(self, *, after=0, **settings) -> bool:
        self.now += after
        return uvloop.run(self.courier(**settings).deliver_due())

    def mail(self, number=1) -> mail.Mail:
        with self.database.read() as connection:
            return mail.find(connection, report(number).report_id)

    def outcomes(self, number=1) -> list[str]:
        with self.database.read() as connection:
            return [attempt.outcome for attempt in mail.attempts(connection, report(number).report_id)]
