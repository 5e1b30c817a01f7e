"""Seeded damage to sound files. A reader may reject anything, but may raise only Refused."""

import copy
import json
import os
import random
import re
import tracemalloc
from contextlib import suppress

import pytest

from caretally.ingest.formats import ccda, fhir, hl7v2
from caretally.ingest.formats.base import InputFile, Refused
from caretally.ingest.formats.hl7v2.acknowledgments import acknowledgment
from caretally_contracts import Event, to_json
from caretally_contracts.events import fact_event_adapter
from caretally_core.engine.facts import stored_fact
from tests.formats import clinical_feeds as feeds
from tests.formats import test_fhir, test_one_story

ROUNDS = int(os.environ.get("CARETALLY_FUZZ_ROUNDS", "100"))
ODD_TEXT = [
    "",
    " ",
    "0",
    "-1",
    "99999999",
    "2023",
    "18500101000000+9999",
    "29991231240000-9999",
    "1e99",
    "9" * 400,
    "x" * 3000,
    "²",
    "\x00",
    "\t",
    "a|b",
    "#",
    "#r1",
    "Patient/",
    "?identifier=|",
    "\\X00\\",
    "\\XFFFE\\",
    "D",
    "MB",
    "true",
]
ODD_JSON = [
    *ODD_TEXT,
    "\ud800",
    None,
    True,
    0,
    -1,
    1.5,
    10**30,
    1e300,
    float("nan"),
    [],
    {},
    [[]],
    [None],
    [{}],
    {"coding": 1},
]


def survives(reader, path, content):
    path.write_bytes(content)
    # Text that is not in the encoding it declares is reported by the caller, for every format alike.
    with suppress(Refused, UnicodeDecodeError):
        for item in reader.read(InputFile(path, path.name)):
            if isinstance(item, Event):
                stored_fact(fact_event_adapter().validate_json(to_json(item)))


def damaged(rng, content):
    data = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        pieces = (
            b"",
            rng.randbytes(2),
            bytes(data[other : other + 60]),
            bytes([rng.choice(b'|^~\\&\r<>"{}[]')]),
        )
        data[at : at + rng.choice((0, 1, 30))] = rng.choice(pieces)
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else data)


def with_odd_values(rng, text, pattern):
    return re.sub(pattern, lambda found: rng.choice(ODD_TEXT) if rng.random() < 0.02 else found[0], text)


def with_odd_json(rng, value):
    if isinstance(value, dict) and rng.random() > 0.01:
        return {key: with_odd_json(rng, child) for key, child in value.items() if rng.random() > 0.01}
    if isinstance(value, list) and rng.random() > 0.01:
        return [with_odd_json(rng, child) for child in value]
    return (
        copy.deepcopy(rng.choice(ODD_JSON))
        if isinstance(value, dict | list) or rng.random() < 0.03
        else value
    )


def test_damaged_hl7(tmp_path):
    merge = feeds.hl7("ADT^A40", feeds.pid(), "MRG|R6", feeds.segment("IN1", f17="SEL", f36="A1"))
    rng, sound = random.Random(1), f"BHS|^~\\&|\r{test_one_story.as_hl7()[0][1]}{merge}BTS|11\r"
    for _ in range(ROUNDS):
        survives(hl7v2, tmp_path / "feed", damaged(rng, sound.encode()))
        survives(hl7v2, tmp_path / "feed", with_odd_values(rng, sound, r"(?<=[|^])[^|^\r]*").encode())
        assert acknowledgment(damaged(rng, merge.partition("\r")[0].encode()), "AE").startswith(b"MSH")


def test_damaged_fhir(tmp_path):
    resources = [
        *(example for _, example in test_fhir.EXAMPLES),
        *(r for file in test_fhir.EXPORT.values() for r in file),
        feeds.patient(
            identifier=[test_fhir.MEMBER], link=[{"type": "replaces", "other": feeds.ref("Patient/p0")}]
        ),
        feeds.resource("ExplanationOfBenefit", **test_fhir.STAY),
        test_fhir.coverage(),
    ]
    rng, sound = random.Random(2), feeds.bundle(*((f"urn:uuid:{n}", r) for n, r in enumerate(resources)))
    for _ in range(ROUNDS):
        survives(fhir, tmp_path / "feed", damaged(rng, json.dumps(sound).encode()))
        survives(fhir, tmp_path / "feed", json.dumps(with_odd_json(rng, sound)).encode())
        survives(
            fhir,
            tmp_path / "feed",
            damaged(rng, feeds.ndjson(*(with_odd_json(rng, r) for r in resources)).encode()),
        )


def test_damaged_ccda(tmp_path):
    rng, sound = random.Random(3), test_one_story.as_ccda()[0][1]
    for _ in range(ROUNDS):
        survives(ccda, tmp_path / "feed", damaged(rng, sound.encode()))
        survives(ccda, tmp_path / "feed", with_odd_values(rng, sound, r'(?<==")[^"]*').encode())


NOTE = "x" * 8000
LARGE_FILES = {
    "hl7": (hl7v2, lambda count: feeds.oru(feeds.obx(), f"NTE|{NOTE}") * count),
    "bundle": (fhir, lambda count: json.dumps(feeds.bundle(*[feeds.observation(note=NOTE)] * count))),
    "ndjson": (fhir, lambda count: feeds.ndjson(feeds.observation(note=NOTE)) * count),
    "ccda": (
        ccda,
        lambda count: feeds.ccda(feeds.section("30954-2", *[feeds.cda_result(f'<a b="{NOTE}"/>')] * count)),
    ),
}


@pytest.mark.parametrize(("reader", "write"), LARGE_FILES.values(), ids=LARGE_FILES)
def test_memory_does_not_grow_with_the_file(tmp_path, reader, write):
    def peak(count):
        path = tmp_path / "feed"
        path.write_text(write(count))
        tracemalloc.start()
        try:
            items = reader.read(InputFile(path, "feed"))
            assert sum(item.type == "result-observed" for item in items) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    # The larger file has 4 MB more in it.
    assert peak(200) + 1_000_000 > peak(700)
