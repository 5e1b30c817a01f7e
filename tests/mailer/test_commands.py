import json
import time

import pytest
from typer.testing import CliRunner

from caretally.cli.main import build_app
from caretally_contracts import to_json
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.model.rating import Rating
from caretally_core.store import bulk
from caretally_core.store.tables.rating import RATING
from tests.mailer.post_office import report

FIRST, SECOND, THIRD = (report(number).report_id for number in (1, 2, 3))


@pytest.fixture
def command(desk, office):
    """`caretally mail`, after one mail was sent, one was refused and one had no address."""
    office.recipient_replies["p2@practice.example"] = "550 No such user"
    desk.queue(report(1), report(2), report(3, email=None))
    desk.deliver(**office.settings)
    app = build_app()

    def run(*arguments):
        line = ["mail", *arguments, "--data-dir", str(desk.data_dir)]
        result = CliRunner().invoke(app, line, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        desk.now = time.time()
        return result.stdout

    return run


def test_the_log_lists_each_mail_and_its_attempts(command):
    undelivered = json.loads(command("list", "--state", "undelivered", "--json"))
    assert [(m["provider_id"], m["state"]) for m in undelivered] == [("P2", "refused"), ("P3", "no_address")]
    assert "1 shown. In all: 1 sent, 1 refused, 1 no_address." in command("list", "--provider", "P1")
    [attempt] = json.loads(command("show", SECOND, "--json"))["history"]
    assert (attempt["channel"], attempt["outcome"]) == ("smtp", "refused")
    assert "550 No such user" in command("show", SECOND)


def test_retrying_everything_leaves_sent_mail_alone(command, desk, office):
    office.recipient_replies.clear()
    assert command("retry", "--all") == "Queued 2 of 2.\n"
    desk.deliver(**office.settings)
    assert office.recipients == [["p1@practice.example"], ["p2@practice.example"]]
    assert desk.outcomes(2) == ["refused", "sent"]


def test_a_retry_can_name_another_address(command, desk, office):
    command("retry", "--provider", "P3", "--to", "new@practice.example")
    desk.deliver(**office.settings)
    assert office.recipients[-1] == ["new@practice.example"]


def test_a_retry_takes_the_address_that_the_roster_has_now(command, desk, office):
    mended = to_json(Rating(provider_id="P3", eligible=True, email="mended@practice.example"))
    with desk.database.write() as connection:
        bulk.upsert(
            connection, RATING, [("bcbsnc-maqip", 2023, "2023-12", "P3", report().as_of, 1, "0", mended, 0)]
        )
    command("retry", THIRD)
    desk.deliver(**office.settings)
    assert office.recipients[-1] == ["mended@practice.example"]


def test_a_copy_that_is_asked_for_has_a_message_id_of_its_own(command, desk, office):
    command("retry", FIRST, "--again")
    desk.deliver(**office.settings)
    assert [message["Message-ID"] for message in office.messages] == [
        f"<report.{FIRST}@plan.example>",
        f"<report.{FIRST}-2@plan.example>",
    ]


def test_retries_that_would_do_harm_are_refused(command, desk):
    for arguments, error, complaint in [
        ([], UsageError, "Name reports"),
        (["--all", "--again"], UsageError, "needs the reports named"),
        (["--all", "--to", "a@b.example"], UsageError, "several providers"),
        ([THIRD, "--to", "nobody"], UsageError, "not a usable address"),
        ([FIRST, SECOND], CareTallyError, "--again"),
        (["0000"], CareTallyError, "More than one"),
        (["%"], CareTallyError, "no mail"),
    ]:
        with pytest.raises(error, match=complaint):
            command("retry", *arguments)
    assert [desk.mail(n).state for n in (1, 2, 3)] == ["sent", "refused", "no_address"]
