"""Checks drug classes against the FDA's own, and NDC look-up against every package in its directory.

python benchmarks/drug_classes.py FOLDER        (which holds product.txt and package.txt)

The FDA's pharmacologic class column is one that CareTally never reads, so it is an independent answer.
"""

import csv
import re
import sys
import time
from collections import Counter
from pathlib import Path

from caretally.ingest.reading import read_paths
from caretally_contracts import Event, ReferenceImport, to_json
from caretally_core.reference.loading import load_reference

FDA_CLASSES = {
    "statin": "HMG-CoA Reductase Inhibitor",
    "ras_antagonist": "Angiotensin Converting Enzyme Inhibitor|Angiotensin 2 Receptor Blocker"
    "|Renin Inhibitor",
    "diabetes_adherence": "Biguanide|Sulfonylurea|Thiazolidinedione|Dipeptidyl Peptidase 4 Inhibitor"
    "|GLP-1 Receptor Agonist|Glinide|Sodium-Glucose Cotransporter 2 Inhibitor",
    "insulin": "Insulin|Insulin Analog",
}


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="cp1252", errors="replace", newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))


def main(folder: str) -> None:
    started = time.process_time()
    (event,) = (item for item in read_paths([Path(folder, "product.txt")]) if isinstance(item, Event))
    print(
        f"Read in {time.process_time() - started:.1f} s of CPU, to an event of {len(to_json(event)):,} bytes"
    )
    assert isinstance(event.data, ReferenceImport)
    resolve = load_reference([event.data]).drugs.resolve

    products = rows(Path(folder, "product.txt"))
    print(
        f"{len(products):,} products\n\n| Class | Both | Only the FDA | Only CareTally |\n|---|--:|--:|--:|"
    )
    classed = [(row["PHARM_CLASSES"], resolve(row["PRODUCTNDC"], None, None)) for row in products]
    for name, theirs in FDA_CLASSES.items():
        pattern = re.compile(rf"(^|,) ?({theirs}) \[EPC\]")
        counts = Counter(
            (bool(pattern.search(fda)), bool(d and name in d.classes)) for fda, d in classed if fda
        )
        print(f"| {name} | {counts[True, True]:,} | {counts[True, False]} | {counts[False, True]} |")

    answers = Counter[str]()
    for row in rows(Path(folder, "package.txt")):
        code, expected = row["NDCPACKAGECODE"], resolve(row["PRODUCTNDC"], None, None)
        if expected and re.fullmatch(r"\d+-\d+-\d+", code):
            padded = "".join(part.zfill(n) for part, n in zip(code.split("-"), (5, 4, 2), strict=True))
            for spelling in (code, code.replace("-", ""), padded, padded.lstrip("0")):
                drug = resolve(spelling, None, None)
                answers["right" if drug == expected else "wrong" if drug else "unclassified"] += 1
    print(f"\nFour spellings of each package: {dict(answers)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
