"""What the tests add to the example plan, and aids for asking about it."""

from tests.portal.site import MAQIP

MARKUP = "<script>alert(1)</script>\"'&"
ODD_PROVIDER = "../a/b c?d#e%2F<i>é"
ODD_MEMBER = "x/../<b>?1"
SHARED_MEMBER = "M00001"
"""OAK's member, whose chart was also requested from ELM."""
DELIVERY_ID = "d" * 32


def outcomes(client, provider="OAK", **query):
    answer = client.get(f"/v1{MAQIP}/worklist", params={"provider": provider, "per_page": 500, **query})
    return answer.raise_for_status().json()["items"]


def rating(client, provider="OAK"):
    return client.get(f"/v1{MAQIP}/providers/{provider}").raise_for_status().json()["rating"]


def request_about(outcome, provider="OAK", **changes):
    """The body of a dispute that attests to a service."""
    about = {name: outcome[name] for name in ("member_id", "measure", "key")}
    asked = {"asks": "met", "service_date": "2023-06-01", "statement": "It is in the chart."}
    return {"program": "bcbsnc-maqip", "year": 2023, "provider_id": provider, **about, **asked, **changes}


def screening_gap(client, number=0, status="open"):
    return outcomes(client, measure="colorectal_screening", status=status)[number]
