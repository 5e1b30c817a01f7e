"""The public sample files: every record is accounted for, and slower libraries agree with what we read."""

import csv
import json
from collections import Counter, defaultdict
from decimal import Decimal

import hl7
import pytest

from benchmarks import ecqm_agreement
from caretally.ingest.formats.base import InputFile, ReadOptions
from caretally.ingest.formats.ccda.document import Document
from caretally.ingest.formats.hl7v2.batches import split_messages
from caretally.ingest.formats.hl7v2.message import parse
from caretally.ingest.reading import read_file
from caretally_contracts import Result
from tests.formats.clinical_feeds import Read
from tests.support.material import EXAMPLES, SAMPLES, needs_samples

# Faults that the files really have.
REJECTS = {
    "hl7v2/ms_ORU-R01-01.hl7": {"gives no code for the observation": 1},
    "fhir_bulk/cumulus/MedicationDispense.ndjson": {"is required, or else whenPrepared": 1},
    "ccda/hl7_CCD_1.xml": {"is not a real date, written year first": 1, "end is before start": 1},
    "ccda/hl7_Consultation_Note.xml": {"is not a real date, written year first": 1},
    "ccda/hl7_History_and_Physical.xml": {"is not a real date, written year first": 1},
    "ccda/hl7_Referral_Note.xml": {"is not a real date, written year first": 2},
}


def samples(*folders):
    counts = defaultdict(dict)
    if SAMPLES.is_dir():
        with (SAMPLES / "expected.tsv").open() as table:
            for name, fact, value in csv.reader(table, delimiter="\t"):
                if name.startswith(folders) and value.isdigit() and not name.endswith(".csv"):
                    counts[name][fact] = int(value)
    return pytest.mark.parametrize(("name", "counts"), counts.items(), ids=list(counts))


def read_sample(name):
    found = Read(read_file(SAMPLES / name, name))
    assert Counter(reject.cause for reject in found.rejects) == REJECTS.get(name, {})
    assert all(event.origin.startswith(name) for event in found.events)
    return found


@pytest.mark.parametrize("name", ["line_feeds.hl7", "latin1.hl7", "uuid_reference.json"])
def test_awkward_examples(name):
    expected = json.loads((EXAMPLES / "awkward/expected.json").read_text())[name]
    found = Read(read_file(EXAMPLES / "awkward" / name, name))
    assert not found.rejects
    assert [event.subject for event in found.events if event.type == expected["type"]] == expected["subjects"]


@samples("hl7v2/")
def test_hl7_samples(name, counts):
    found = read_sample(name)
    raws = list(split_messages([(SAMPLES / name).read_bytes()]))
    messages = [parse(raw.lines) for raw in raws]
    assert len(messages) == counts["msh_count"]
    assert Counter(f"message_type:{m.type}^{m.trigger}" for m in messages) == {
        fact: count for fact, count in counts.items() if fact.startswith("message_type")
    }
    unused = sum(len(message.all("OBX")) for message in messages if message.type == "ORM")
    unused += found.skipped.get("results that are not final", 0)
    assert len(found.facts(Result)) + len(found.rejects) + unused == counts["obx_count"]
    for raw, message in zip(raws, messages, strict=True):
        theirs = hl7.parse(b"\r".join(raw.lines).decode())
        assert theirs["PID.F3"] == message.first("PID").get(3)
        for number, obx in enumerate(message.all("OBX"), 1):
            for field in (2, 3, 5, 11):
                assert theirs.extract_field("OBX", number, field).split() == obx.get(field).split()


@samples("fhir_bundle/", "fhir_bulk/")
def test_fhir_samples(name, counts):
    found = read_sample(name)
    converted = {event.origin for event in found.events if event.type != "identity-linked"}
    seen = Counter("resource:" + origin.rpartition("(")[2].partition("/")[0] for origin in converted)
    for what, count in found.skipped.items():
        seen[f"resource:{what.split()[0]}"] += count
    seen.update("resource:" + reject.field.partition(".")[0] for reject in found.rejects)
    assert seen == {fact: count for fact, count in counts.items() if fact.startswith("resource:")}


@needs_samples
def test_fhir_resources_reads_the_same_observations():
    from fhir.resources.R4B.observation import Observation

    name = "fhir_bulk/pathling/Observation.ndjson"
    ours = {result.record_id: result for result in read_sample(name).facts(Result)}
    theirs = [
        Observation.model_validate_json(line) for line in (SAMPLES / name).read_text().splitlines()[::5]
    ]
    measured = [observation for observation in theirs if observation.valueQuantity]
    assert len(measured) > 200
    for observation in measured:
        result = ours[
            f"{observation.subject.reference.removeprefix('Patient/')}/Observation/{observation.id}"
        ]
        assert (result.start, result.codes[0]) == (
            observation.effectiveDateTime.date(),
            f"loinc:{observation.code.coding[0].code}",
        )
        assert abs(result.value - observation.valueQuantity.value) < Decimal("1e-9")


@samples("ccda/")
def test_ccda_samples(name, counts):
    found = read_sample(name)
    document = Document(InputFile(SAMPLES / name, name))
    assert len(list(document.entries())) == counts["entries"]
    assert len(list(document.root.iter("section"))) == counts["sections"]
    converted = {event.origin for event in found.events if " line " in event.origin}
    assert len(converted) + len(found.rejects) + sum(found.skipped.values()) >= counts["entries"]


@needs_samples
@pytest.mark.parametrize("name", ["hl7v2/ms_ADT-A03-01.hl7", "ccda/hl7_Discharge_Summary.xml"])
def test_auditing_adds_one_event_and_changes_no_other(name):
    plain, audited = (
        read_sample(name),
        Read(read_file(SAMPLES / name, name, ReadOptions(audit_messages=True))),
    )
    assert (audited.events[1:], audited.rejects) == (plain.events, plain.rejects)


@needs_samples
@pytest.mark.parametrize("ecqm", ecqm_agreement.MEASURES)
def test_agreement_with_the_ecqm_test_patients(ecqm):
    cases = list(ecqm_agreement.compare(SAMPLES / "ecqm", ecqm, ecqm_agreement.ECQM_SETTINGS[ecqm]))
    assert len(cases) > 60
    assert sum(case.agrees for case in cases) >= ecqm_agreement.TARGET * len(cases)
