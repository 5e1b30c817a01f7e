"""What a mail says: a report's totals and a link. Nothing here can reach a patient's data."""

import calendar
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.header import Header
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, formataddr, parseaddr
from hashlib import blake2b
from html import escape
from urllib.parse import quote

from caretally.mailer.addresses import mailbox
from caretally_contracts import ReportReady
from caretally_core.catalog.programs import program_class
from caretally_core.errors import UsageError
from caretally_core.programs.common.rates import dollars
from caretally_core.store.mail import Mail

_STAND_IN_SENDER = "CareTally <caretally@localhost>"
_LONGEST_TEXT = 200
_POLICY = SMTP.clone(cte_type="7bit", refold_source="none")
_CLOSING = "This message holds no patient data. Sign in to the portal to see the members behind each number."


def one_line(text: str, longest: int = _LONGEST_TEXT) -> str:
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= longest else line[: longest - 3] + "..."


def _program_title(program_id: str) -> str:
    with suppress(UsageError):
        return program_class(program_id).TITLE
    return one_line(program_id)


def _month_name(month: str) -> str:
    year, number = map(int, month.split("-"))
    return f"{calendar.month_name[number]} {year}" if 1 <= number <= 12 else month


def _header_text(name: str, text: str) -> str:
    """Encoded here, because the email package would decode any =?...?= in the text, line breaks and all."""
    plain = text.isascii() and "=?" not in text
    return Header(text, "us-ascii" if plain else "utf-8", header_name=name).encode(maxlinelen=76)


@dataclass(frozen=True)
class Letter:
    mail: Mail
    report: ReportReady
    portal_url: str

    @property
    def id(self) -> str:
        """The same on every attempt, and safe in a header or a file name."""
        plain = self.report.report_id
        if not (plain.isascii() and plain.isalnum() and len(plain) <= 64):
            plain = blake2b(plain.encode(), digest_size=16).hexdigest()
        return plain if self.mail.copy_number == 1 else f"{plain}-{self.mail.copy_number}"

    @property
    def link(self) -> str:
        program, provider = (quote(part, safe="") for part in (self.report.program, self.report.provider_id))
        # A browser resolves these two as folders, however they are quoted.
        if provider in (".", ".."):
            provider = f"?id={provider}"
        return f"{self.portal_url.rstrip('/')}/programs/{program}/{self.report.year}/providers/{provider}"

    @property
    def _provider(self) -> str:
        return one_line(self.report.provider_name) or one_line(self.report.provider_id)

    @property
    def _edition(self) -> str:
        report = self.report
        name = "final report" if report.stage == "final" else f"{_month_name(report.month)} report"
        return name if report.revision <= 1 else f"{name} (revision {report.revision})"

    @property
    def _program(self) -> str:
        return f"{_program_title(self.report.program)} {self.report.year}"

    @property
    def subject(self) -> str:
        return f"{self._provider}: {self._edition}, {self._program}"

    def _opening(self) -> list[str]:
        sentences = [
            f"The {self._edition} for {self._provider} is ready.",
            f"It covers {self._program}, as of {self.report.as_of.isoformat()}.",
        ]
        if self.report.revision > 1:
            sentences.append("It replaces the earlier revision.")
        if self.report.stage != "final":
            sentences.append("Results can change until the final report.")
        return sentences

    def _totals(self) -> dict[str, str]:
        totals = {one_line(label): one_line(value) for label, value in self.report.headline.items()}
        payment = dollars(self.report.payment)
        # Some programs pay nothing, and some headlines already give the payment.
        if self.report.payment and payment not in totals.values():
            totals["Payment" if self.report.stage == "final" else "Projected payment"] = payment
        return totals

    def text(self) -> str:
        totals = "\n".join(f"  {label}: {value}" for label, value in self._totals().items())
        parts = ("\n".join(self._opening()), totals, f"Open the scorecard:\n{self.link}", _CLOSING)
        return "\n\n".join(filter(None, parts)) + "\n"

    def html(self) -> str:
        cell = "padding:6px 0;border-bottom:1px solid #d9dee3"
        rows = "".join(
            f'<tr><th scope="row" style="{cell};text-align:left;font-weight:normal">{escape(label)}</th>'
            f'<td style="{cell};text-align:right;font-weight:bold">{escape(value)}</td></tr>\n'
            for label, value in self._totals().items()
        )
        return (
            '<!doctype html>\n<html lang="en"><body style="font:16px/1.5 Arial,sans-serif;color:#1c2733">\n'
            f'<div style="max-width:560px">\n<h1 style="font-size:20px">{escape(self._provider)}</h1>\n'
            f"<p>{escape(' '.join(self._opening()))}</p>\n"
            f'<table style="width:100%;border-collapse:collapse">\n{rows}</table>\n'
            f'<p><a href="{escape(self.link)}">Open the scorecard</a></p>\n'
            f'<p style="font-size:13px;color:#55616d">{_CLOSING}</p>\n</div></body></html>\n'
        )

    def message(self, sender: str | None, recipients: list[str]) -> bytes:
        name, address = sender_parts(sender)
        message = EmailMessage(policy=_POLICY)
        headers = {
            "From": formataddr((name, address)),
            "To": ",\n ".join(recipients),
            "Subject": _header_text("Subject", self.subject),
            "Date": format_datetime(datetime.fromtimestamp(self.mail.queued_at, UTC)),
            "Message-ID": f"<report.{self.id}@{address.rpartition('@')[2]}>",
            "Auto-Submitted": "auto-generated",
        }
        for header, value in headers.items():
            message.set_raw(header, value)
        message.set_content(self.text())
        message.add_alternative(self.html(), subtype="html")
        message.set_boundary(f"=_{blake2b(self.id.encode(), digest_size=12).hexdigest()}")
        return message.as_bytes()


def sender_parts(sender: str | None) -> tuple[str, str]:
    name, address = parseaddr(sender or _STAND_IN_SENDER)
    return name, mailbox(address) or address
