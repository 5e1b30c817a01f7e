"""Delivers the mails that are due. Any number of workers may do so at once."""

import asyncio
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from sqlalchemy.exc import DBAPIError

from caretally.mailer import metrics
from caretally.mailer.channels import Answer, Channel
from caretally.mailer.letters import Letter, one_line
from caretally.mailer.settings import MailerSettings
from caretally_core.runtime.logs import fault, log
from caretally_core.runtime.loops import until_done
from caretally_core.store import mail
from caretally_core.store.database import Database
from caretally_core.store.mail import Attempt, Mail, State

_LONGEST_PAUSE_SECONDS = 3600
_LONGEST_DETAIL = 500
_MAILS_PER_LOOK = 200


def pause_after(failures: int, first_seconds: float) -> float:
    return min(first_seconds * 2.0 ** min(failures - 1, 40), _LONGEST_PAUSE_SECONDS)


class Courier:
    def __init__(
        self,
        database: Database,
        settings: MailerSettings,
        channel: Channel,
        portal_url: Callable[[], str],
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._database, self._settings, self._channel = database, settings, channel
        self._portal_url, self._clock = portal_url, clock
        self.busy = asyncio.Lock()
        """Held for the whole of an attempt. Whoever takes it can stop the worker between two mails."""

    def _due(self) -> list[str]:
        with self._database.read() as connection:
            return mail.due(connection, self._clock(), _MAILS_PER_LOOK)

    def _pause(self, item: Mail) -> float:
        return pause_after(item.attempts - item.earlier_attempts, self._settings.mail_retry_seconds)

    def _begin(self, report_id: str) -> Mail | None:
        """The attempt is committed first, so that one cut short by a crash is logged and backs off."""
        now = self._clock()
        with self._database.write() as connection:
            found = mail.find(connection, report_id)
            if found is None or found.state != State.WAITING or found.due_at > now:
                return None
            begun = found._replace(attempts=found.attempts + 1, updated_at=now)
            begun = begun._replace(due_at=now + self._pause(begun))
            if not mail.replace(connection, found, begun):
                return None
            attempt = Attempt(report_id, begun.attempts, self._channel.name, "unknown", "", now)
            mail.log_attempt(connection, attempt)
        return begun

    def _record(self, begun: Mail, answer: Answer) -> str:
        now, state, detail = self._clock(), answer.state, one_line(answer.detail, _LONGEST_DETAIL)
        if state == State.WAITING and now - begun.queued_at >= self._settings.mail_give_up_hours * 3600:
            state = State.EXPIRED
        outcome = "deferred" if state == State.WAITING else state.value
        ended = begun._replace(
            state=state.value,
            detail=detail,
            reached=" ".join(dict.fromkeys([*begun.reached.split(), *answer.reached])),
            due_at=now + max(self._pause(begun), min(answer.wait_seconds, _LONGEST_PAUSE_SECONDS)),
            updated_at=now,
        )
        with self._database.write() as connection:
            # If the database restarted and dropped our lock, another worker may have begun since.
            # A success of ours still stands.
            latest = mail.find(connection, begun.report_id)
            if latest and (latest == begun or (state == State.SENT and latest.state != State.SENT)):
                mail.replace(connection, latest, ended._replace(attempts=latest.attempts))
            attempt = Attempt(
                begun.report_id, begun.attempts, self._channel.name, outcome, detail, begun.updated_at
            )
            mail.log_attempt(connection, attempt)
        return outcome

    async def _finish(self, begun: Mail, answer: Answer) -> None:
        outcome = await until_done("record a mail", lambda: asyncio.to_thread(self._record, begun, answer))
        metrics.ATTEMPTS.labels(outcome).inc()
        say = log.info if answer.state == State.SENT else log.warning
        say("mail attempted", report=begun.report_id, channel=self._channel.name, outcome=outcome)

    async def _attempt(self, begun: Mail) -> None:
        answer = None
        try:
            async with self._channel.send(Letter(begun, begun.report(), self._portal_url())) as answer:
                await self._finish(begun, answer)
        except Exception as error:
            log.error("a mail failed unexpectedly", report=begun.report_id, **fault(error))
            if answer is None:
                await self._finish(begun, Answer(State.WAITING, f"{type(error).__name__}: {error}"))

    async def _deliver(self, report_id: str) -> bool:
        async with self.busy:
            held = ExitStack()
            try:
                ours = await asyncio.to_thread(
                    held.enter_context, mail.exclusively(self._database, report_id)
                )
                begun = await asyncio.to_thread(self._begin, report_id) if ours else None
                if begun:
                    await self._attempt(begun)
                return begun is not None
            finally:
                with suppress(DBAPIError):
                    await asyncio.to_thread(held.close)

    async def deliver_due(self) -> bool:
        """Returns whether any mail was attempted."""
        return any([await self._deliver(report_id) for report_id in await asyncio.to_thread(self._due)])
