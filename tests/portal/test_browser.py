"""The real services, used through a real browser."""

import shutil
from datetime import date

import pytest

from caretally_contracts import Claim, ClaimLine, make_event
from tests.portal.site import MAQIP
from tests.support.material import EXAMPLES

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")
OFF_THE_NETWORK = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
PATIENCE = 60_000


@pytest.fixture
def browser():
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=CHROMIUM, args=OFF_THE_NETWORK)
        yield launched
        launched.close()


def sign_in(browser, address, key, **options):
    page = browser.new_context(**options).new_page()
    page.set_default_timeout(PATIENCE)
    page.goto(address)
    page.get_by_label("Access key").fill(key)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(address)
    return page


def test_a_practice_watches_a_claim_move_its_payment_downloads_a_report_and_wins_a_dispute(embedded, browser):
    expect = playwright.expect
    expect.set_options(timeout=PATIENCE)
    scored = ("--program", "bcbsnc-maqip:2023", "--as-of", "2023-12-31")
    embedded.serve("tally", "rating", "ingest", "portal", options=scored)
    embedded.command("ingest", EXAMPLES / "maqip_2023" / "input", "--wait")
    portal, key = embedded.url("portal"), embedded.key("practice", "OAK")

    card = sign_in(browser, f"{portal}{MAQIP}/providers/OAK", key)
    complaints = []
    card.context.on("console", lambda message: complaints.append(message.text))
    card.context.on("weberror", lambda error: complaints.append(error.error))
    payment = card.locator('[data-watch="Projected payment"]')
    expect(payment).to_have_text("$14,000")
    card.get_by_text("How the payment is worked out").click()
    steps_open = card.locator("#steps").evaluate("steps => steps.open")
    gaps = card.context.new_page()
    gaps.goto(f"{portal}{MAQIP}/worklist?measure=persistency")
    expect(gaps.get_by_role("link", name="M00110")).to_be_visible()

    # M00110's COPD is recaptured: 18 of 20 is 13 points, 16 with charts, so Tier 1 pays $150 for 112 members.
    visit = Claim(
        claim_id="LATE1",
        start=date(2023, 11, 2),
        rendering_npi="1999000019",
        diagnoses=("J44.9",),
        lines=(ClaimLine(code="99213"),),
    )
    embedded.post(make_event(visit, "M00110"))
    expect(gaps.get_by_role("link", name="M00110")).to_have_count(0)
    expect(payment).to_have_text("$16,800")
    expect(card.get_by_role("status")).to_contain_text("Projected payment is now $16,800.")
    assert card.locator("#steps").evaluate("steps => steps.open") == steps_open

    card.get_by_role("link", name="Reports").click()
    with card.expect_download() as download:
        card.get_by_role("link", name="Scorecard, preliminary, as CSV").click()
    assert "16800" in download.value.path().read_text(encoding="utf-8-sig").replace(",", "")

    gaps.goto(f"{portal}{MAQIP}/worklist?measure=colorectal_screening")
    gaps.locator("tbody a").first.click()
    gaps.get_by_role("link", name="Dispute this : Colorectal").click()
    gaps.get_by_label("Date of the service").fill("2023-06-01")
    gaps.get_by_label("What should the reviewer know").fill("Colonoscopy at another center.")
    gaps.get_by_role("button", name="Send for review").click()
    expect(gaps.get_by_text("Opened by test practice")).to_be_visible()
    review = sign_in(browser, gaps.url, embedded.key("analyst"), java_script_enabled=False)
    review.get_by_role("button", name="Accept").click()
    expect(gaps.locator("#standing")).to_contain_text("Attested by test practice, accepted by test analyst")
    assert complaints == []

    embedded.command("keys", "revoke", key)
    expect(gaps.get_by_role("heading", name="Sign in")).to_be_visible()
    assert "M00" not in embedded.log and key not in embedded.log
