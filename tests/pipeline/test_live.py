"""Real processes, on both backends."""

from datetime import date

import pytest

from caretally.tally.evaluating import LONGEST_ORDINARY_HISTORY
from caretally_contracts import ChartReturn, Claim, ClaimLine, make_event
from tests.support.material import EXAMPLES
from tests.support.system import eventually

MAQIP = ("--program", "bcbsnc-maqip:2023", "--as-of", "2024-05-31")


@pytest.fixture
def live(installation):
    """The example plan, with each service in a process of its own."""
    for service in ("tally", "rating", "ingest"):
        installation.serve(service, options=MAQIP)
    installation.command("ingest", EXAMPLES / "maqip_2023" / "input", "--wait")
    return installation


def oak(system):
    return system.ratings("bcbsnc-maqip", 2023)["OAK"]


def test_one_event_moves_the_right_rating_and_a_void_moves_it_back(live):
    before = live.ratings("bcbsnc-maqip", 2023)
    assert before["OAK"]["payment"] == "14000.00"

    # M00110's COPD is recaptured: 18 of 20 is 13 points, 16 with charts, so Tier 1 pays $150 for 112 members.
    visit = Claim(
        claim_id="LATE1",
        start=date(2023, 11, 2),
        rendering_npi="1999000019",
        diagnoses=("J44.9",),
        lines=(ClaimLine(code="99213"),),
    )
    live.post(make_event(visit, "M00110", sequence="2023-11-03"))
    eventually(lambda: oak(live)["payment"] == "16800.00")
    after = live.ratings("bcbsnc-maqip", 2023)
    assert after["OAK"]["measures"]["persistency"]["numerator"] == 18
    assert after["ELM"] == before["ELM"]

    live.post(make_event(Claim(claim_id="LATE1", frequency_code=8), "M00110", sequence="2023-11-04"))
    eventually(lambda: oak(live) == before["OAK"])

    # 19 of 20 charts is 4 points, 14 with persistency: Tier 1 again.
    live.post(make_event(ChartReturn(request_id="Q0020", returned_on=date(2023, 7, 1)), "M00001"))
    eventually(lambda: oak(live)["payment"] == "16800.00")

    # With so long a history that another process evaluates them, M00110's condition is recaptured again.
    copies = (visit.model_copy(update={"claim_id": f"LONG{n}"}) for n in range(LONGEST_ORDINARY_HISTORY))
    live.post(*(make_event(copy, "M00110") for copy in copies))
    eventually(lambda: oak(live)["measures"]["persistency"]["numerator"] == 18)
    assert "No differences" in live.command("verify").stdout

    for service in ("tally", "rating", "ingest"):
        with live.http(service) as http:
            assert http.get("/healthz").status_code == 200
            assert http.get("/readyz").json() == {"redis": "ok", "database": "ok"}
            assert "caretally_" in http.get("/metrics").text
    assert "M00" not in live.log
    assert '"warning"' not in live.log
