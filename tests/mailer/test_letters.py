from decimal import Decimal

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from caretally.mailer.addresses import addresses_in
from caretally.mailer.letters import Letter, one_line
from caretally.mailer.settings import MailerSettings
from caretally.portal.links import scorecard_path
from caretally_core.errors import UsageError
from caretally_core.runtime.settings import from_environment
from caretally_core.store.mail import Mail
from tests.mailer.post_office import PORTAL, SENDER, parsed, report

HEADERS = ["From", "To", "Subject", "Date", "Message-ID", "Auto-Submitted", "MIME-Version", "Content-Type"]


def letter(**changes) -> Letter:
    return Letter(Mail("", "", b"", "", "", "waiting", "", 1, 0, 1, 0, 0, 0), report(**changes), PORTAL + "/")


@settings(max_examples=40)
@given(st.text(min_size=1, max_size=300).filter(one_line))
@example("Oak Street\r\nBcc: other@practice.example")
@example("=?utf-8?q?Oak=0D=0ABcc:_other@practice.example?=")
@example("Clínica São José 診療所")
@example("x" * 2000)
def test_any_name_stays_text_in_the_subject(name):
    content = letter(provider_name=name).message(SENDER, ["p1@practice.example"])
    message = parsed(content)
    assert sorted(message.keys()) == sorted(HEADERS)
    assert message["Subject"].strip().startswith(f"{one_line(name)}: November 2023 report")
    assert content.isascii() and max(map(len, content.split(b"\r\n"))) <= 998
    assert b"\n" not in content.replace(b"\r\n", b"")


def test_markup_stays_text_and_an_id_stays_in_its_path_segment():
    written = letter(
        provider_name="<script>x</script>", headline={"<b>": "=1+1 & <i>"}, provider_id='../a b?"'
    )
    html = parsed(written.message(SENDER, ["a@b.example"])).get_body(["html"]).get_content()
    assert "&lt;script&gt;x" in html and "=1+1 &amp; &lt;i&gt;" in html
    assert not any(tag in html for tag in ("<script", "<b>", "<i>"))
    assert written.link == f"{PORTAL}/programs/bcbsnc-maqip/2023/providers/..%2Fa%20b%3F%22"


@pytest.mark.parametrize("provider_id", ["P1", "12/34-5", "Clínica #1", ".", ".."])
def test_the_link_is_the_portals_own_address_for_the_scorecard(provider_id):
    assert letter(provider_id=provider_id).link == PORTAL + scorecard_path("bcbsnc-maqip", 2023, provider_id)


def test_the_wording_follows_the_stage_and_revision():
    revised, final = letter(revision=2), letter(stage="final")
    assert "November 2023 report (revision 2)" in revised.subject and "replaces" in revised.text()
    assert "final report" in final.subject and "  Payment: $12,345.60" in final.text()
    assert "can change" in revised.text() and "can change" not in final.text()


def test_the_payment_is_given_once_and_not_where_there_is_none():
    assert letter(headline={"Award": "$12,345.60"}).text().count("$12,345.60") == 1
    assert "$" not in letter(payment=Decimal(0)).text()


@pytest.mark.parametrize(
    ("text", "usable", "unusable"),
    [
        (" Office@Practice.Example ", ["Office@practice.example"], []),
        ("a@x.example;b@x.example, A@X.example", ["a@x.example", "b@x.example"], []),
        ('"Front desk, a@old.example" <desk@x.example>', ["desk@x.example"], []),
        ("mailto:o'neil+q@x.example.", ["o'neil+q@x.example"], []),
        ("info@bücher.example", ["info@xn--bcher-kva.example"], []),
        ("n/a", [], []),
        ("a@@x.example b@ c@x..example d@x.example", ["d@x.example"], ["a@@x.example", "b@", "c@x..example"]),
        ("josé@x.example", [], ["josé@x.example"]),
        ("=?utf-8?q?a?=@x.example", [], ["=?utf-8?q?a?=@x.example"]),
    ],
)
def test_addresses_as_people_write_them(text, usable, unusable):
    assert addresses_in(text) == (usable, unusable)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"smtp_host": "localhost"}, "CARETALLY_MAIL_FROM"),
        ({"smtp_host": "localhost:25", "mail_from": SENDER}, "takes no port"),
        ({"mail_from": "nobody"}, "CARETALLY_MAIL_FROM: should be one address"),
        ({"smtp_username": "u"}, "or neither"),
        ({"smtp_username": "u", "smtp_password": "p", "smtp_security": "NONE"}, "only over TLS"),
        ({"webhook_url": "http://localhost/"}, "CARETALLY_WEBHOOK_SECRET"),
        ({"webhook_url": "http://localhost/", "smtp_host": "localhost"}, "not both"),
        ({"webhook_secret": "short"}, "at least 24 bytes"),
        ({"webhook_secret": "whsec_not base64"}, "CARETALLY_WEBHOOK_SECRET"),
        ({"portal_url": "portal.plan.example"}, "CARETALLY_PORTAL_URL: should be a URL"),
    ],
)
def test_settings_that_cannot_work_are_refused(given, complaint):
    with pytest.raises(UsageError, match=complaint):
        from_environment(MailerSettings, **given)


def test_the_port_and_the_kind_of_tls_imply_each_other():
    choices = [MailerSettings(**s) for s in ({}, {"smtp_port": 465}, {"smtp_security": "tls"})]
    assert [(s.security, s.port) for s in choices] == [("starttls", 587), ("tls", 465), ("tls", 465)]
