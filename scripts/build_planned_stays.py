"""Writes value_sets/planned_stays.yaml from AHRQ's Clinical Classifications Software (CCS), version 2019.1.

python scripts/build_planned_stays.py ccs_dx_icd10cm_2019_1.csv ccs_pr_icd10pcs_2019_1.csv

CMS's planned readmission algorithm names CCS categories. Each becomes the shortest prefixes that cover it,
so that most codes added since 2019 fall where their neighbors do.
"""

import csv
import sys
import textwrap
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from caretally_core.reference.shipped import FOLDER

SHORTEST_PREFIX = 3
CHEMOTHERAPY, REHABILITATION, TRANSPLANT = "45", "254", "64 105 176"
POTENTIALLY_PLANNED = """
1 2 3 5 9 10 12 33 36 38 40 42 43 44 45 51 52 53 55 56 59 66 67 74 78 79 84 85 86 94 96 99 104 106 107 109
113 114 118 119 120 123 124 125 129 132 142 147 148 152 153 154 158 159 160 161 162 163 164 166 167 172 175
211 224
"""
ACUTE = """
2 3 4 5 7 8 9 54 55 60 61 63 76 77 78 82 83 84 85 87 89 90 91 92 93 99 100 102 104 107 109 112 116 118 120
122 123 124 125 126 127 128 129 130 131 135 137 139 140 142 145 146 148 153 154 157 159 165 168 172 197 198
210 245 246 247 249 250 251 252 259 650 651 652 653 656 658 660 663 670
"""
# Acute members of mixed categories: heart, gallbladder, pancreas, COVID-19, new injuries, complications.
ALSO_ACUTE = (
    "I110 I16* I21* I26* I30* I33* I40* I44* I47..I50* K800* K810 K812 K830* K85* U071 [ST]?????[ABC]"
)


def categories(path: str) -> dict[str, str]:
    with Path(path).open(encoding="latin-1", newline="") as stream:
        return {row[0].strip("'"): row[1].strip("' ") for row in list(csv.reader(stream))[1:]}


def covering(codes: list[str], wanted: set[str], length: int) -> Iterator[str]:
    for prefix, group in groupby(codes, lambda code: code[:length]):
        members = list(group)
        inside = sum(code in wanted for code in members)
        if inside == len(members):
            yield prefix if length >= 7 else prefix + "*"
        elif inside:
            yield from covering(members, wanted, length + 1)


def listing(system: str, category_of: dict[str, str], chosen: str, more: str = "") -> str:
    numbers = set(chosen.split())
    wanted = {code for code, number in category_of.items() if number in numbers}
    text = " ".join([*covering(sorted(category_of), wanted, SHORTEST_PREFIX), more])
    lines = textwrap.fill(text, 110, initial_indent=" " * 6, subsequent_indent=" " * 6)
    return f"    {system}: >-\n{lines}\n"


def main(diagnosis_file: str, procedure_file: str) -> None:
    diagnoses, procedures = categories(diagnosis_file), categories(procedure_file)
    text = (
        "# Written by scripts/build_planned_stays.py.\n"
        'version: "2026.1"\n'
        "source: The AHRQ CCS 2019.1 categories that CMS's planned readmission algorithm names\n"
        "sets:\n"
        f"  chemotherapy:\n{listing('icd10cm', diagnoses, CHEMOTHERAPY)}"
        "    icd9cm: V580 V581*\n    snomed: 367336001 703423002 394894008\n"
        f"  rehabilitation:\n{listing('icd10cm', diagnoses, REHABILITATION)}"
        "    icd9cm: V52* V57*\n"
        f"  organ_transplant:\n{listing('icd10pcs', procedures, TRANSPLANT)}"
        "    hcpcs: 32851..32854 33935 33945 38240 38241 44135 44136 47135 48554 50360 50365 50380 S2065\n"
        "    snomed: 70536003 88039007 232657004 32413006 58776007 58390007 234336002\n"
        f"  potentially_planned_procedure:\n{listing('icd10pcs', procedures, POTENTIALLY_PLANNED)}"
        f"  acute_condition:\n{listing('icd10cm', diagnoses, ACUTE, ALSO_ACUTE)}"
        "  perinatal_condition:\n    source: ICD-10-CM chapter 16 and liveborn infants; ICD-9-CM\n"
        "    icd10cm: P* Z38*\n    icd9cm: 760..779* V30..V39*\n"
    )
    (FOLDER / "value_sets" / "planned_stays.yaml").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
