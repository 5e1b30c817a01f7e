from datetime import date

import pytest
from sqlalchemy import insert

from caretally_contracts import ChartRequest, Claim, Enrollment, Practice, make_event
from caretally_core.store.tables.ingest import DELIVERY, REJECT
from tests.portal.plan import DELIVERY_ID, MARKUP, ODD_MEMBER, ODD_PROVIDER, SHARED_MEMBER
from tests.portal.site import events_in, open_site
from tests.support.material import EXAMPLES


def _additions():
    born = {"birth_date": date(1955, 1, 1), "sex": "female", "line_of_business": "medicare_advantage"}
    request = {"requested_on": date(2023, 11, 1)}
    return [
        *(make_event(Practice(practice_id=id_, name=MARKUP), id_) for id_ in (ODD_PROVIDER, "..")),
        make_event(
            Enrollment(start=date(2020, 1, 1), last_name="=1+1", first_name=MARKUP, **born), ODD_MEMBER
        ),
        make_event(
            ChartRequest(request_id=MARKUP, practice_id=ODD_PROVIDER, **request), ODD_MEMBER, origin=MARKUP
        ),
        make_event(ChartRequest(request_id="FOR-ELM", practice_id="ELM", **request), SHARED_MEMBER),
        make_event(Claim(claim_id=MARKUP, start=date(2023, 1, 5)), "STRANGER"),
    ]


@pytest.fixture(scope="package")
def _loaded(tmp_path_factory):
    with open_site(tmp_path_factory.mktemp("portal")) as site:
        site.score(date(2023, 10, 15), "bcbsnc-maqip:2023")
        site.feed(*events_in(EXAMPLES / "maqip_2023" / "input"), *_additions())
        site.score(date(2023, 11, 15))
        site.publish()
        site.feed_raw(b'[{"type": "claim-coded", "subject": "M00001"}]')
        with site.database.write() as connection:
            sent = {"id": DELIVERY_ID, "name": MARKUP, "channel": "upload", "sender": "lab", "state": "done"}
            counts = {"events": 7, "rejected": 1, "skipped": b"{}", "received_at": 1.7e9, "updated_at": 1.7e9}
            connection.execute(insert(DELIVERY).values(sent | counts))
            connection.execute(insert(REJECT).values((DELIVERY_ID, 1, MARKUP, "line 9", "sex", MARKUP)))
        yield site


@pytest.fixture
def site(_loaded, tmp_path):
    """A copy of the example plan as of 2023-11-15, with one published report for each practice."""
    with _loaded.copy(tmp_path) as copy:
        yield copy
