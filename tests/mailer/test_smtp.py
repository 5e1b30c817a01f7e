import asyncio
import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from caretally.mailer.courier import pause_after
from caretally_core.store import mail, reports
from caretally_core.store.database import open_database
from caretally_core.store.reports import Draft, Published
from tests.mailer.post_office import PORTAL, Desk, parsed, report

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:aiosmtpd", "ignore:Requiring AUTH")
LOGIN = {"smtp_username": "caretally", "smtp_password": "correct horse"}


def test_a_report_is_mailed_once_however_often_it_is_announced(desk, office):
    assert desk.queue(report(), report()) == 1
    desk.deliver(**office.settings)
    assert desk.queue(report()) == 0
    assert not desk.deliver(after=86_400, **office.settings)

    assert office.recipients == [["p1@practice.example"]]
    assert office.received[0].mail_from == "quality@plan.example"
    text = office.messages[0].get_body(["plain"]).get_content()
    assert f"{PORTAL}/programs/bcbsnc-maqip/2023/providers/P1" in text
    assert "Stars: 4.5" in text and "Projected payment: $12,345.60" in text
    assert (desk.mail().state, desk.outcomes()) == ("sent", ["sent"])


def test_mail_waits_out_an_outage_with_doubling_pauses(desk, office):
    office.close()
    desk.queue(report())
    tried = [desk.deliver(after=wait, **office.settings) for wait in (0, 9, 1, 19, 1)]
    assert tried == [True, False, True, False, True]

    office.open()
    assert desk.deliver(after=40, **office.settings)
    assert desk.outcomes() == ["deferred", "deferred", "deferred", "sent"]
    assert len(office.received) == 1


def test_the_pause_stops_growing_at_an_hour():
    assert [pause_after(n, 10) for n in (1, 2, 9, 10, 100_000)] == [10, 20, 2560, 3600, 3600]


def test_mail_expires_after_five_days(desk, office):
    office.data_reply = "451 Try later"
    desk.queue(report())
    for wait in (0, 119 * 3600, 3600, 3600):
        desk.deliver(after=wait, **office.settings)
    assert desk.outcomes() == ["deferred", "deferred", "expired"]
    assert "451 Try later" in desk.mail().detail


@pytest.mark.parametrize(
    ("stage", "reply", "state"),
    [
        ("recipient", "550 No such user", "refused"),
        ("recipient", "450 Greylisted", "waiting"),
        ("recipient", "530 Authentication required", "waiting"),
        ("data", "554 Looks like spam", "refused"),
        ("data", "452 Out of space", "waiting"),
    ],
)
def test_only_a_permanent_refusal_ends_the_attempts(desk, office, stage, reply, state):
    if stage == "data":
        office.data_reply = reply
    else:
        office.recipient_replies["p1@practice.example"] = reply
    desk.queue(report())
    desk.deliver(**office.settings)
    assert (desk.mail().state, desk.mail().detail) == (state, f"p1@practice.example: {reply}")
    assert desk.deliver(after=3600, **office.settings) == (state == "waiting")


def test_each_of_several_addresses_gets_one_copy(desk, office):
    office.recipient_replies = {"b@x.example": "450 Greylisted", "c@x.example": "550 Gone"}
    desk.queue(report(email="a@x.example; b@x.example, c@x.example"))
    desk.deliver(**office.settings)
    del office.recipient_replies["b@x.example"]
    desk.deliver(after=10, **office.settings)

    assert office.recipients == [["a@x.example"], ["b@x.example"]]
    assert office.received[0].content == office.received[1].content
    assert (desk.mail().state, desk.mail().detail) == ("sent", "c@x.example: 550 Gone")


def test_missing_addresses_are_recorded_and_hold_up_no_other_mail(desk, office):
    desk.queue(report(1, email=None), report(2, email="ask the front desk"), report(3))
    desk.deliver(**office.settings)
    assert [desk.mail(n).state for n in (1, 2, 3)] == ["no_address", "no_address", "sent"]
    assert desk.mail(2).detail == "Not a usable address: ask the front desk"


def test_an_answer_that_never_comes_repeats_the_very_same_message(desk, office):
    office.answering.clear()
    desk.queue(report())
    desk.deliver(mail_timeout_seconds=1, **office.settings)
    office.answering.set()
    desk.deliver(after=10, **office.settings)
    first, second = office.received
    assert first.content == second.content
    assert desk.outcomes() == ["deferred", "sent"]


def test_workers_share_the_queue_and_never_take_a_mail_that_is_in_hand(installation, office):
    with open_database(installation.settings) as database:
        desk = Desk(database, installation.data_dir)
        desk.queue(*map(report, range(1, 13)))

        async def three_workers():
            await asyncio.gather(*(desk.courier(**office.settings).deliver_due() for _ in range(3)))

        with mail.exclusively(database, report(1).report_id) as held:
            desk.now += 86_400
            asyncio.run(three_workers())
            assert held and desk.mail(1).attempts == 0
        desk.deliver(**office.settings)
    assert sorted(office.recipients) == sorted([f"p{n}@practice.example"] for n in range(1, 13))


def test_the_sweep_finds_announced_reports_that_have_no_mail(installation):
    def published(number, notice):
        place = (report(number).report_id, "bcbsnc-maqip", 2023, f"P{number}", 1, "2023-11", 1, "monthly")
        return Draft(Published(*place, report().as_of, 0, "0", "", 0, ""), notice, b"")

    with open_database(installation.settings) as database, database.write() as connection:
        reports.add(connection, [published(1, report(1)), published(2, report(2)), published(3, None)])
        mail.queue(connection, [report(1)], 0)
        assert mail.unqueued(connection, 10) == [report(2)]


def test_with_no_server_set_mail_is_written_to_files(desk):
    desk.queue(report(), report(2, report_id="../../outside"), report(3, email=None))
    desk.deliver()
    files = sorted((desk.data_dir / "mail").iterdir())
    assert sorted(parsed(path.read_bytes())["To"] for path in files) == [
        "p1@practice.example",
        "p2@practice.example",
    ]
    assert files[0].name == f"{1:032x}.eml" and desk.mail(3).state == "no_address"


@pytest.fixture
def secure(open_office, tmp_path):
    """Opens a server that wants TLS and a login, and gives it with the settings that suit it."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"caretally", b"correct horse"), handled=False)

    def opened(security, name="127.0.0.1"):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert(name).configure_cert(context)
        options = {"tls_context": context, "require_starttls": True}
        if security == "tls":
            options = {"ssl_context": context, "auth_require_tls": False}
        office = open_office(authenticator=check, auth_required=True, **options)
        trust = {"smtp_security": security, "mail_ca_file": tmp_path / "ca.pem"}
        return office, office.settings | LOGIN | trust

    return opened


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_tls_with_a_login_delivers_once_the_settings_are_right(desk, secure, security):
    office, settings = secure(security)
    desk.queue(report())
    desk.deliver(**settings | {"mail_ca_file": None})
    assert "certificate verify failed" in desk.mail().detail
    desk.deliver(after=10, **settings | {"smtp_password": "wrong"})
    assert desk.mail().detail.startswith("535") and not office.received

    desk.deliver(after=20, **settings)
    assert desk.mail().state == "sent" and len(office.received) == 1


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_certificate_for_another_name_is_refused(desk, secure, security):
    office, settings = secure(security, name="other.example")
    desk.queue(report())
    desk.deliver(**settings)
    assert "mismatch" in desk.mail().detail and not office.received


def test_mail_never_falls_back_to_the_clear(desk, office):
    desk.queue(report())
    desk.deliver(**office.settings | {"smtp_security": None})
    assert "STARTTLS" in desk.mail().detail
    assert desk.mail().state == "waiting" and not office.received
