"""How many of the codes in the Tuva Project's quality measure value sets the starter sets hold.

python benchmarks/value_set_recall.py quality_measures__value_sets.csv
"""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from caretally.ingest.reading import read_paths
from caretally_contracts import Event, ReferenceImport
from caretally_core.reference.drugs.vocabulary import vocabulary
from caretally_core.reference.imports import content_of
from caretally_core.reference.loading import load_reference


class Trial(NamedTuple):
    value_set: str
    system: str
    code: str
    found: bool


def trials(path: Path) -> Iterator[Trial]:
    """Each distinct code of each of their sets that has a counterpart of ours."""
    facts = [item.data for item in read_paths([path]) if isinstance(item, Event)]
    (imported,) = (fact for fact in facts if isinstance(fact, ReferenceImport))
    wanted = {
        (name, system, code)
        for each in content_of(imported).sets
        for name in each.into
        for system, codes in each.codes.items()
        for code in codes
    }
    reference = load_reference()
    for name, system, code in sorted(wanted):
        if name in vocabulary().classes and system in ("ndc", "rxnorm"):
            ndc, rxnorm = (code, None) if system == "ndc" else (None, code)
            drug = reference.drugs.resolve(ndc, rxnorm, None)
            yield Trial(name, system, code, drug is not None and name in drug.classes)
        else:
            yield Trial(name, system, code, name in reference.value_sets.containing(system)[code])


def main(path: str) -> None:
    tried = list(trials(Path(path)))
    print("| System | Codes | Held | Recall |\n|---|--:|--:|--:|")
    for system in (*sorted({trial.system for trial in tried}), "all"):
        found = [trial.found for trial in tried if system in (trial.system, "all")]
        print(f"| {system} | {len(found):,} | {sum(found):,} | {sum(found) / len(found):.1%} |")
    print("\nMissed")
    for (name, system), count in Counter(trial[:2] for trial in tried if not trial.found).most_common():
        examples = [t.code for t in tried if t[:2] == (name, system) and not t.found][:6]
        print(f"  {name} {system}: {count:,}, such as {' '.join(examples)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
