"""Damaged tables, X12, events and archives give events or named rejects, and never a reader's own fault."""

import gzip
import os
import random
import re
import tracemalloc

import pytest

from caretally.ingest.formats.tables import blocks, grouping, parsing
from caretally.ingest.reading import read_file
from caretally_contracts import Event, to_json
from tests.formats.delivered import Delivered
from tests.formats.test_reading import zipped
from tests.formats.test_tables_as_saved import CLEAN, workbook
from tests.formats.x12_files import (
    INSTITUTIONAL,
    claim,
    dependent,
    enrollment,
    interchange,
    parties,
    subscriber,
)

ROUNDS = int(os.environ.get("CARETALLY_FUZZ_ROUNDS", "120"))
STAY = (
    "CLM*H1*9***11:A:1~DTP*434*RD8*20230301-20230305~DTP*435*D8*20230301~CL1*1*7*01~"
    "HI*BK:4019*DR:64~LX*1~SV2*120**9*DA*4~"
)
COVERAGE = "HD*021**HMO~DTP*348*D8*20230101~DTP*349*D8*20231231~LX*1~NM1*P3*1*A*B****XX*1~PLA*2*1P*20230501~"
CLAIMS = (
    "claim_id,claim_line_number,person_id,claim_start_date,claim_end_date,claim_line_end_date,revenue_center_code,"
    "paid_amount,diagnosis_code_1,diagnosis_code_2,frequency_code,file_date,data_source\n"
    'C1,1,M1,3/14/2013,3/15/2013,,0450,"1,200.50",250.00,V700,1,2023-04-01 10:00+02:00,a\n'
    "C2,1,M2,2023-01-02,,,,5,I10,,8,,\n"
    "C1,2,M1,3/4/2013,,3/15/2013,0001,1200.5,4019,,1,2023-04-01 10:00+02:00,a\n"
)
SEEDS = {
    "837P": interchange(parties() + claim() + dependent("TED") + claim("K2", 7, "K1")) * 2,
    "837I": interchange(parties() + STAY, INSTITUTIONAL),
    "834": enrollment(subscriber() + COVERAGE + subscriber("024", "DTP*357*D8*20230630~") + "HD*002**HLT~"),
    "claims": CLAIMS,
    "fills": "claim_id,person_id,dispensing_date,ndc_code,quantity,days_supply,frequency_code\n"
    "R1,M1,2023-01-05,1-2-3,30,30,\nR1,M1,2023-01-05,1-2-3,-30,30,\nR1,M1,2023-01-06,7,30,30,7\n",
    "eligibility": CLEAN,
    "results": "person_id,observation_date,code,result,status\n"
    "M1,44999,85354-9,128/78,F\nM1,1-Mar-23,4548-4,>7.5%,X\n",
    "conditions": "person_id,recorded_date,onset_date,resolved_date,code\n"
    "M1,2023-05-01,2020-01-01,2021-01-01,I10\n",
    "events": b"[" + b",\n".join(map(to_json, Delivered(CLAIMS).events)) + b"]",
    "zip": zipped({"a.csv": CLEAN, "b.gz": gzip.compress(CLEAN.encode())}),
    "workbook": workbook(Members=[line.split(",") for line in CLEAN.splitlines()]),
}
ODD = [
    *(
        b"",
        b"\0",
        b"\xff",
        b'"',
        b"\n",
        b"~",
        b"*",
        b":",
        b",",
        b"|",
        b".",
        b"-",
        b"0",
        b"ISA*",
        b"~SE~",
        b"~ST*837~",
    ),
    *(
        b"9" * 400,
        b"1e99",
        b"99991231",
        b"00010101",
        b"18500102",
        b"24:61",
        "²".encode(),
        "٣".encode(),
        b"NULL",
    ),
]


def damaged(content, chance):
    pieces = re.split(rb"([*~:,\n])", content)
    for _ in range(chance.randint(1, 5)):
        at, other = chance.randrange(len(pieces)), chance.randrange(len(pieces))
        piece, cut = pieces[at], chance.randint(0, len(pieces[at]))
        pieces[at] = chance.choice(
            [
                chance.choice(ODD),
                pieces[other],
                b"".join(pieces[other : other + 12]),
                piece[:cut] + chance.randbytes(1) + piece[cut + 1 :],
                piece[:cut] + chance.choice(ODD) + piece[cut:],
            ]
        )
    return b"".join(pieces[: chance.choice([None] * 9 + [other])])


@pytest.mark.parametrize("name", SEEDS)
def test_damage_never_trips_a_reader(name):
    content = SEEDS[name] if isinstance(SEEDS[name], bytes) else SEEDS[name].encode()
    assert Delivered(content).events
    chance = random.Random(name)
    for _ in range(ROUNDS):
        sent = damaged(content, chance)
        assert not [reject.cause for reject in Delivered(sent).rejects if "unexpected" in reject.cause], sent


def scattered_claims(count):
    lines = (f"C{number % (count // 2)},{number},M1,2023-02-01\n" for number in range(count))
    return "claim_id,claim_line_number,person_id,claim_start_date\n" + "".join(lines)


def x12_claims(count):
    return interchange(parties() + claim() * count)


@pytest.mark.parametrize(("make", "count"), [(scattered_claims, 2_100), (x12_claims, 1_000)])
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, make, count):
    monkeypatch.setattr(parsing, "_REMEMBERED_CELLS", 100)
    monkeypatch.setattr(grouping, "_FEW_CHARACTERS", 100)
    monkeypatch.setattr(blocks, "CHARACTERS_A_COLUMN", 100)
    peaks = []
    for size in (2, count, count * 2):
        (tmp_path / "big").write_text(make(size))
        tracemalloc.start()
        assert all(isinstance(item, Event) or item.suffix for item in read_file(tmp_path / "big", "big"))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # Holding the extra rows or claims would take several times this.
    assert peaks[2] - peaks[1] < 150_000
