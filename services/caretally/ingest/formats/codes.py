"""Feeds' names for code systems and their spellings of codes, turned into ours."""

import re
from datetime import date
from functools import lru_cache

LOCAL = "local"
ICD_10_START = date(2015, 10, 1)

# Each name is in the form that `_squeezed` gives: HL7 table 0396 ids, Tuva's code types, ends of URIs.
_NAMES = {
    "icd10cm": "icd10cm icd10 i10 i10c i10cm icd10dx icd10diagnosis",
    "icd10pcs": "icd10pcs i10p i10pcs cmsgovmedicarecodingicd10",
    "icd9cm": "icd9cm icd9 i9 i9c i9cm i9cdx icd9dx icd9cmdiagnosis",
    "icd9pcs": "icd9pcs i9cp icd9proc icd9cmprocedure cmsgovmedicarecodingicd9",
    "hcpcs": "hcpcs hcpc hpc cpt cpt4 c4 c5 cpt2 cptii cptcatii cpthcpcs hcpcscpt hcpcslevelii "
    "hcpcsreleasecodesets hcpcsallcodes",
    "loinc": "loinc ln loincorg",
    "snomed": "snomed snomedct sct snomedctus snomedctusedition snomedinfosct",
    "cvx": "cvx",
    "rxnorm": "rxnorm rxn rxcui",
    "ndc": "ndc ndc11",
    "revenue": "revenue revenuecode revenuecodes revenuecenter ubrev",
    "bill_type": "billtype typeofbill ubtob",
    "pos": "pos placeofservice placeofservicecodeset",
    "disposition": "disposition dischargestatus patdischargestatus",
}
_OIDS = {
    "6.90": "icd10cm",
    "6.3": "icd10cm",
    "6.4": "icd10pcs",
    "6.103": "icd9cm",
    "6.2": "icd9cm",
    "6.104": "icd9pcs",
    "6.12": "hcpcs",
    "6.14": "hcpcs",
    "6.285": "hcpcs",
    "6.1": "loinc",
    "6.96": "snomed",
    "12.292": "cvx",
    "6.59": "cvx",
    "6.88": "rxnorm",
    "6.69": "ndc",
    "6.301.3": "revenue",
    "6.301.1": "bill_type",
    "6.50": "pos",
    "6.301.5": "disposition",
}
_HL7_ROOT = "2.16.840.1.113883."
_SYSTEMS = {name: system for system, names in _NAMES.items() for name in names.split()}

# A spreadsheet takes these for numbers, and drops their leading zeros.
_WIDTHS = {"hcpcs": 5, "revenue": 4, "pos": 2, "disposition": 2, "cvx": 2, "ndc": 11, "icd10pcs": 7}
_NDC_PARTS = (5, 4, 2)
_WHOLE_NUMBER = re.compile(r"(\d+)\.0+")


def _squeezed(name: str) -> str:
    return re.sub(r"^https?://(www\.)?|[^a-z0-9]", "", name)


@lru_cache(maxsize=1024)
def system_of(name: str | None) -> str:
    """Our system for a name, URI or OID, in any letter case. One we do not know is `local`."""
    name = (name or "").strip().lower().removeprefix("urn:oid:").rstrip("/")
    if name.startswith(_HL7_ROOT):
        return _OIDS.get(name.removeprefix(_HL7_ROOT), LOCAL)
    if name.startswith(("http://snomed.info/sct", "https://snomed.info/sct")):
        return "snomed"
    return _SYSTEMS.get(_squeezed(name)) or _SYSTEMS.get(_squeezed(name.rpartition("/")[2]), LOCAL)


@lru_cache(maxsize=65_536)
def normal_code(system: str, code: str) -> str:
    """Upper case, with no dots in ICD codes, NDCs of 11 digits, and lost leading zeros put back."""
    code = code.strip().upper()
    if system == LOCAL:
        return code
    if system in ("icd10cm", "icd9cm", "icd9pcs"):
        return _icd_code(system, code)
    if whole := _WHOLE_NUMBER.fullmatch(code):
        code = whole[1]
    if system == "ndc" and len(parts := code.split("-")) == len(_NDC_PARTS):
        return "".join(part.zfill(width) for part, width in zip(parts, _NDC_PARTS, strict=True))
    if system == "bill_type":
        return code[1:] if len(code) == 4 and code[0] == "0" else code
    code = code.replace(".", "")
    return code.zfill(_WIDTHS.get(system, 0)) if code.isdigit() else code


def _icd_code(system: str, code: str) -> str:
    category, dot, rest = code.partition(".")
    # The dot shows how many zeros an ICD-9 code has lost: 42.0 is 042.0.
    if dot and category.isdigit() and system != "icd10cm":
        category = category.zfill(3 if system == "icd9cm" else 2)
    return (category + rest).replace(".", "").replace(" ", "")


def coding(system_name: str | None, code: str | None) -> str | None:
    """`system:code` for a feed's system and code, or None if there is no code."""
    system = system_of(system_name)
    normal = normal_code(system, code or "")
    return f"{system}:{normal}" if normal else None
