"""Writes drugs/ndc.txt: the products in an FDA NDC Directory that have a class that some measure uses.

python scripts/build_starter_ndc.py product.txt "April 2019"
"""

import sys
from pathlib import Path

from caretally.ingest.reading import read_paths
from caretally_contracts import Event, ReferenceImport
from caretally_core.reference.drugs.names import drug_named
from caretally_core.reference.imports import content_of
from caretally_core.reference.shipped import FOLDER


def main(directory: str, edition: str) -> None:
    facts = [item.data for item in read_paths([Path(directory)]) if isinstance(item, Event)]
    (imported,) = (fact for fact in facts if isinstance(fact, ReferenceImport))
    lines = [f"# From the FDA's NDC Directory of {edition} (public domain), by scripts/build_starter_ndc.py."]
    for description, codes in sorted(content_of(imported).drugs["ndc"].items()):
        if (drug := drug_named(description)) and drug.classes:
            lines.append(f"{description}\t{' '.join(codes)}")
    (FOLDER / "drugs" / "ndc.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
