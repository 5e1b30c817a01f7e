"""Members of the Tuva Project's public samples, whose 2018 outcomes were worked out from the raw rows."""

from datetime import date
from functools import cache

import pytest

from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from tests.support.material import SAMPLES, needs_samples
from tests.support.scoring import score_events


@cache
def outcomes(layout):
    events = [item for item in read_paths([SAMPLES / "tuva" / f"{layout}_layout"]) if isinstance(item, Event)]
    return score_events(events, "bcbsnc-maqip", 2018, date(2019, 5, 31)).outcomes


CASES = [
    # The only member still enrolled in December. Marked long-term institutional, aged 74.
    ("current", "10113", "colorectal_screening", "", "excluded", "Long-term"),
    # In the ED on October 14; the only claim of the next week is for nail care.
    ("current", "10113", "ed_follow_up", "2018-10-14", "missed", ""),
    # Z85.038 in May 2017.
    ("current", "10", "colorectal_screening", "", "excluded", "Colorectal cancer"),
    # The hospice flag on March's enrollment row.
    ("current", "1003", "colorectal_screening", "", "excluded", "Hospice"),
    # Inpatient February 20 to 23; bedside claims in March have no facility bill. Office visit on March 22.
    ("current", "10007", "readmissions", "2018-02-23", "met", ""),
    ("current", "10007", "patient_engagement", "2018-02-23", "met", "2018-03-22"),
    ("current", "10007", "ed_follow_up", "2018-03-06", "missed", ""),
    ("current", "10007", "ed_follow_up", "2018-03-20", "met", "2018-03-22"),
    # No coverage in April, and none from September.
    ("current", "10007", "breast_screening", "", "excluded", "second gap"),
    # A one-day observation bill on March 6; inpatient April 7 to 10, and April 17 to 24.
    ("current", "10046", "readmissions", "2018-03-06", "excluded", "same day"),
    ("current", "10046", "readmissions", "2018-04-10", "missed", "2018-04-17"),
    ("current", "10046", "readmissions", "2018-04-24", "met", ""),
    ("current", "10046", "ed_follow_up", "2018-04-06", "excluded", "Admitted"),
    ("current", "10046", "patient_engagement", "2018-04-24", "missed", ""),
    # 81528, with coverage that lacks only December; and G0328.
    ("older", "10878", "colorectal_screening", "", "met", "2018-06-29"),
    ("older", "11636", "colorectal_screening", "", "met", "2018-08-12"),
    # Nursing facility claims from January 14 to June 24, aged 85.
    ("older", "11842", "blood_pressure_control", "", "excluded", "Long-term"),
    # Admitted from the ED on July 29, home on the 31st, office visit the next day.
    ("older", "11221", "ed_follow_up", "2018-07-29", "excluded", "Admitted"),
    ("older", "11221", "patient_engagement", "2018-07-31", "met", "2018-08-01"),
    # The clinician dates the ED visit September 8 and the hospital the 9th. Office visit on the 14th.
    ("older", "13038", "ed_follow_up", "2018-09-08", "met", "2018-09-14"),
    ("older", "13038", "ed_follow_up", "2018-09-09", "excluded", "Too soon"),
    # Inpatient August 9 to 11, and no claim at all in the next 30 days.
    ("older", "11912", "readmissions", "2018-08-11", "met", ""),
    ("older", "11912", "medication_reconciliation", "2018-08-11", "missed", ""),
]


@needs_samples
@pytest.mark.parametrize(("layout", "member", "measure", "key", "status", "why"), CASES)
def test_outcome(layout, member, measure, key, status, why):
    [outcome] = [o for o in outcomes(layout)[member] if (o.measure, o.key) == (measure, key)]
    assert outcome.status == status and why in outcome.reason
    assert outcome.provider_id == ("1518910660" if member == "10113" else "unattributed")
