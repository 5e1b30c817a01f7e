"""One name for each clinical specialty, however a roster spells it."""

import re
from functools import lru_cache

UNKNOWN = "unknown"

# NUCC taxonomy codes by prefix; the longest prefix that matches decides.
_TAXONOMY = {
    "family_medicine": "207Q00000X 207QA0505X 207QA0000X",
    "family_medicine_subspecialty": "207Q",
    "internal_medicine": "207R00000X",
    "internal_medicine_subspecialty": "207R",
    "general_practice": "208D",
    "geriatrics": "207QG0300X 207RG0300X",
    "pediatrics": "208000000X 2080A0000X",
    "pediatric_subspecialty": "2080",
    "obstetrics_gynecology": "207V00000X 207VG0400X 207VX0000X",
    "obstetrics_gynecology_subspecialty": "207V",
    "nurse_practitioner": "363L",
    "specialist_nurse_practitioner": "363LA2100X 363LC0200X 363LN 363LP0222X 363LX0106X",
    "physician_assistant": "363A",
    "surgical_physician_assistant": "363AS0400X",
    "clinical_nurse_specialist": "364S",
    "midwife": "367A 176B",
    "allergy_immunology": "207K 207RA0201X 207RI0001X",
    "anesthesiology": "207L 3675 367H",
    "cardiology": "207RC0000X 207RC0001X 207RI0011X 207RA0001X 207RA0002X",
    "cardiothoracic_surgery": "208G",
    "chiropractic": "111N",
    "colorectal_surgery": "208C",
    "critical_care": "207RC0200X",
    "dermatology": "207N",
    "emergency_medicine": "207P",
    "endocrinology": "207RE0101X",
    "gastroenterology": "207RG0100X 207RI0008X 207RT0003X",
    "general_surgery": "2086",
    "hematology_oncology": "207RH0000X 207RH0003X 207RX0202X",
    "hospice_palliative": "207QH0002X 207RH0002X",
    "hospitalist": "208M",
    "infectious_disease": "207RI0200X",
    "nephrology": "207RN0300X 2080P0210X",
    "neurology": "2084N 2084V",
    "neurosurgery": "207T",
    "ophthalmology": "207W",
    "optometry": "152W",
    "orthopedic_surgery": "207X",
    "otolaryngology": "207Y",
    "pain_medicine": "208V 207LP2900X",
    "pathology": "207Z",
    "pharmacist": "1835",
    "physical_medicine": "2081",
    "physical_therapy": "2251",
    "plastic_surgery": "2082 2086S0122X",
    "podiatry": "213E",
    "psychiatry": "2084",
    "psychology": "103T 103G",
    "counseling": "101Y 106H",
    "psychiatric_nurse_practitioner": "363LP0808X",
    "pulmonology": "207RP1001X",
    "radiation_oncology": "2085R0001X",
    "radiology": "2085",
    "rheumatology": "207RR0500X",
    "social_work": "1041",
    "urology": "2088",
    "vascular_surgery": "2086S0129X",
}
_BY_PREFIX = {prefix: name for name, prefixes in _TAXONOMY.items() for prefix in prefixes.split()}

# Spellings, once lower-cased and stripped of punctuation and filler. Numbers are CMS specialty codes.
_SPELLINGS = {
    "family_medicine": "family, family practice, family practitioner, family med, fp, fm, 08, 8",
    "internal_medicine": "internal, internal med, internist, general internal medicine, adult medicine, im, "
    "internal medicine pediatrics, med peds, 11",
    "general_practice": "general practitioner, general medicine, gp, primary care, pcp, 01, 1",
    "geriatrics": "geriatric, geriatric medicine, geriatrician, gerontology, 38",
    "pediatrics": "pediatric, pediatric medicine, pediatrician, paediatrics, peds, general pediatrics, "
    "adolescent medicine, 37",
    "obstetrics_gynecology": "ob gyn, obgyn, ob, gyn, obstetrics, gynecology, obstetrics gynaecology, "
    "obstetrician, gynecologist, obstetrician gynecologist, 16",
    "nurse_practitioner": "np, fnp, anp, agnp, crnp, aprn, arnp, advanced practice nurse, "
    "advanced practice registered nurse, advanced care practitioner, 50",
    "physician_assistant": "pa, pa c, physicians assistant, physician associate, "
    "physician assistant medical, 97",
    "cardiology": "cardiologist, cardiovascular disease, interventional cardiology, "
    "clinical cardiac electrophysiology, cardiac electrophysiology, 06, 6",
    "dermatology": "dermatologist, 07, 7",
    "emergency_medicine": "emergency, 93",
    "endocrinology": "endocrinologist, endocrinology diabetes metabolism, 46",
    "gastroenterology": "gastroenterologist, gi, 10",
    "general_surgery": "surgery, general surgeon, 02, 2",
    "hematology_oncology": "hematology, oncology, medical oncology, oncologist, 83, 90",
    "nephrology": "nephrologist, renal medicine, 39",
    "neurology": "neurologist, 13",
    "neurosurgery": "neurological surgery, 14",
    "ophthalmology": "ophthalmologist, opthalmology, retina specialist, 18",
    "optometry": "optometrist, 41",
    "orthopedic_surgery": "orthopedics, orthopaedics, orthopaedic surgery, orthopedic, 20",
    "otolaryngology": "ent, 04, 4",
    "podiatry": "podiatrist, 48",
    "psychiatry": "psychiatrist, 26",
    "pulmonology": "pulmonary disease, pulmonary medicine, pulmonologist, 29",
    "psychology": "psychologist, clinical psychologist, clinical psychology, 62, 68",
    "social_work": "social worker, clinical social worker, licensed clinical social worker, lcsw, 80",
    "counseling": "counselor, professional counselor, mental health counselor, marriage family therapist",
    "radiology": "diagnostic radiology, radiologist, 30",
    "rheumatology": "rheumatologist, 66",
    "urology": "urologist, 34",
}
_BY_NAME = {name.replace("_", " "): name for name in _TAXONOMY} | {
    spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split(", ")
}
_TAXONOMY_CODE = re.compile(r"\b\d{3}[0-9A-Z]{6}X\b")
_FILLER = frozenset({"and", "md", "do", "doctor", "certified"})
_PARENTS = ("internal medicine ", "family medicine ")
_SPECIALIST_NURSING = re.compile("acute care|critical care|neonatal|occupational")


@lru_cache(maxsize=4096)
def specialty_of(given: str) -> str:
    """The canonical name for a specialty's name, NUCC taxonomy code or CMS specialty code.

    A subspecialty is not its parent: a cardiologist is not `internal_medicine`. A name that is not
    known comes back in lower case with underscores, and an unknown code as it is, in lower case.
    """
    if found := _TAXONOMY_CODE.search(given.upper()):
        code = found.group()
        return next((_BY_PREFIX[code[:n]] for n in range(10, 3, -1) if code[:n] in _BY_PREFIX), code.lower())
    words = [word for word in re.findall(r"[a-z0-9]+", given.lower().replace("'", "")) if word not in _FILLER]
    name = " ".join(words)
    for spelling in (name, name.removesuffix(" physician")):
        if spelling in _BY_NAME:
            return _BY_NAME[spelling]
    if "nurse practitioner" in name and "psych" in name:
        return "psychiatric_nurse_practitioner"
    if "nurse practitioner" in name:
        return "specialist_nurse_practitioner" if _SPECIALIST_NURSING.search(name) else "nurse_practitioner"
    for parent in _PARENTS:
        # As NUCC writes them: "Internal Medicine, Cardiovascular Disease".
        if name.startswith(parent) and name.removeprefix(parent) in _BY_NAME:
            return _BY_NAME[name.removeprefix(parent)]
    return "_".join(words) or UNKNOWN
