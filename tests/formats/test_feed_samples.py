"""Public Tuva, Synthea and X12 files, against counts that were made without our readers."""

import csv
from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from caretally_contracts import Attribution
from tests.formats.delivered import Delivered
from tests.support.material import SAMPLES, needs_samples

pytestmark = needs_samples
EXPECTED = defaultdict(dict)
if SAMPLES.is_dir():
    for row in csv.DictReader((SAMPLES / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        EXPECTED[row["file"]][row["fact"]] = row["value"]
REFUSED = {
    "x12_837/imsweb_x12_no_isa_line.txt": "no ISA segment",
    "x12_834/lfh_reinstate-member-eligiblity-ins.834": "gives no date",
}


def under(folder):
    names = (path.relative_to(SAMPLES).as_posix() for path in (SAMPLES / folder).rglob("*") if path.is_file())
    return sorted(name for name in names if name not in REFUSED)


@pytest.mark.parametrize("name", REFUSED)
def test_faulty_files(name):
    assert REFUSED[name] in Delivered(SAMPLES / name).cause


@pytest.mark.parametrize("name", under("x12_837"))
def test_837(name):
    delivered, expected = Delivered(SAMPLES / name), EXPECTED[name]
    claims = [event.data for event in delivered.content]
    assert len(claims) == int(expected["clm_segments"])
    assert len({claim.claim_id.split("/")[1] for claim in claims}) == int(expected["distinct_clm01"])
    assert sum(len(claim.lines) for claim in claims) == int(expected["service_lines"])
    assert delivered.replies[0].content.count("\nAK2*") == int(expected["st_segments"])
    assert all(claim.diagnoses for claim in claims)
    # The other source's files do not balance: their lines add up to less than their claims.
    if "/lfh_" in name:
        assert sum(line.charged for claim in claims for line in claim.lines) == Decimal(expected["sum_clm02"])


@pytest.mark.parametrize("name", [name for name in under("x12_837") if "/lfh_" in name])
def test_837_service_lines_agree_with_pyx12(name):
    theirs = []
    with (SAMPLES / name).open() as stream:
        for segment in pytest.importorskip("pyx12.x12file").X12Reader(stream):
            if (kind := segment.get_seg_id()) in ("SV1", "SV2"):
                positions = ("02", "04") if kind == "SV1" else ("03", "05")
                theirs.append(tuple(Decimal(segment.get_value(position)) for position in positions))
    assert [
        (line.charged, line.units) for claim in Delivered(SAMPLES / name).facts for line in claim.lines
    ] == theirs


@pytest.mark.parametrize("name", under("x12_834"))
def test_834(name):
    delivered = Delivered(SAMPLES / name)
    assert delivered.rejects == []
    members = len({event.subject for event in delivered.events}) or delivered.skipped.total()
    assert members == int(EXPECTED[name]["ins_segments"])


@pytest.mark.parametrize("name", under("synthea_csv"))
def test_synthea(name):
    delivered = Delivered(SAMPLES / name)
    assert delivered.rejects == []
    facts = [fact for fact in delivered.facts if not isinstance(fact, Attribution)]
    assert len(facts) + delivered.skipped.total() == int(EXPECTED[name]["rows"])


def test_different_synthea_records_get_different_ids():
    names = ("procedures", "imaging_studies", "devices", "medications")
    facts = {fact for name in names for fact in Delivered(SAMPLES / f"synthea_csv/dverma/{name}.csv").facts}
    assert len({(fact.KIND, fact.record_id) for fact in facts}) == len(facts) > 0


@pytest.mark.parametrize("name", under("tuva"))
def test_tuva(name):
    with (SAMPLES / name).open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    events = Delivered(SAMPLES / name).content
    if not name.endswith("medical_claim.csv"):
        subjects = [row.get("person_id") or row.get("patient_id") or row["npi"] for row in rows]
        assert Counter(event.subject for event in events) == Counter(subjects)
        return
    claims = {event.data.claim_id: event.data for event in events}
    assert len(claims) == len(events)
    assert {key: len(claim.lines) for key, claim in claims.items()} == Counter(
        row["claim_id"] for row in rows
    )
    for row in rows:
        claim = claims[row["claim_id"]]
        (line,) = (line for line in claim.lines if line.number == int(row["claim_line_number"]))
        assert (line.code or "", claim.start.isoformat()) == (row["hcpcs_code"], row["claim_start_date"])
        assert set(claim.diagnoses) == {row[f"diagnosis_code_{number}"] for number in range(1, 26)} - {""}
