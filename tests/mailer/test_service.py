"""The mailer as real processes."""

import csv
import re
import signal
import time

import redis

from caretally_contracts import make_event, to_json
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.streams import DATA_FIELD, batch
from caretally_core.store import mail
from caretally_core.store.database import open_database
from tests.mailer.post_office import report
from tests.support.material import EXAMPLES
from tests.support.system import eventually


def announce(installation, *entries: bytes) -> None:
    settings = installation.settings
    with redis_address(settings) as url, redis.Redis.from_url(url) as client:
        for entry in entries:
            client.xadd(f"{settings.redis_prefix}:report-ready", {DATA_FIELD: entry})


def notice(number: int) -> bytes:
    return to_json(make_event(report(number), f"P{number}"))


def sent(installation) -> int:
    with installation.read() as connection:
        return mail.counts(connection)[mail.State.SENT]


def test_workers_mail_each_report_once_through_a_pause_a_stop_and_a_kill(installation, office):
    installation.env |= office.env | {
        "CARETALLY_MAIL_RETRY_SECONDS": "0.05",
        "CARETALLY_MAIL_TIMEOUT_SECONDS": "600",
    }

    # The first worker is paused with a mail in hand, and a second does the rest and leaves that one.
    first = installation.serve("mailer")
    office.answering.clear()
    announce(installation, b"not JSON", batch([b'{"type": "other"}', notice(1)]))
    eventually(lambda: office.received)
    # Not in the middle of a write, where it would hold up every writer on SQLite.
    with open_database(installation.settings) as database, database.write():
        first.send_signal(signal.SIGSTOP)
    try:
        office.answering.set()
        second = installation.serve("mailer")
        announce(installation, *[batch(map(notice, range(1, 6)))] * 3)
        eventually(lambda: sent(installation) == 4)
    finally:
        first.send_signal(signal.SIGCONT)
    eventually(lambda: sent(installation) == 5)
    first.terminate()
    first.wait(60)

    # Told to stop, a worker first waits for the server's answer.
    office.answering.clear()
    announce(installation, batch([notice(6)]))
    eventually(lambda: len(office.received) == 6)
    second.terminate()
    time.sleep(0.5)
    office.answering.set()
    assert second.wait(60) == 0
    assert sent(installation) == 6
    assert sorted(office.recipients) == [[f"p{n}@practice.example"] for n in range(1, 7)]

    # Killed between the server's taking a mail and its answer, it can only send the same message again.
    third = installation.serve("mailer")
    office.answering.clear()
    announce(installation, batch([notice(7)]))
    eventually(lambda: len(office.received) == 7)
    third.kill()
    third.wait()
    office.answering.set()
    installation.serve("mailer")
    eventually(lambda: sent(installation) == 7)
    assert len(office.received) == 8 and office.received[6].content == office.received[7].content
    with installation.read() as connection:
        assert [a.outcome for a in mail.attempts(connection, report(7).report_id)] == ["unknown", "sent"]
    assert "practice.example" not in installation.log


def test_published_reports_are_mailed_although_redis_lost_their_notices(embedded, office):
    embedded.env |= office.env | {
        "CARETALLY_PROGRAMS": "bcbsnc-maqip:2023",
        "CARETALLY_AS_OF": "2023-12-31",
    }
    embedded.serve("ingest", "tally", "rating")
    embedded.command("ingest", EXAMPLES / "maqip_2023/input", "--wait")
    embedded.command("reports", "publish")
    stream = f"{embedded.settings.redis_prefix}:report-ready"
    with redis_address(embedded.settings) as url, redis.Redis.from_url(url) as client:
        eventually(lambda: client.xlen(stream))
        embedded.stop()
        client.delete(stream)

    embedded.serve("mailer")
    eventually(lambda: sent(embedded) == 3)
    assert sorted(office.recipients) == [["elm@example.org"], ["eyes@example.org"], ["oak@example.org"]]
    with (EXAMPLES / "maqip_2023/input/eligibility.csv").open() as file:
        members = {row["person_id"] for row in csv.DictReader(file)}
    words = {
        word for m in office.messages for word in re.findall(r"[\w-]+", m.get_body(["plain"]).get_content())
    }
    assert "Oak" in words and not words & members
