"""The segments of one 837 claim, from CLM to its last service line, as the fields of a Claim."""

from typing import Any

from caretally.ingest.formats.codes import ICD_10_START, normal_code
from caretally.ingest.formats.x12.segments import BadElement, Segment

Fields = dict[str, Any]

# Admitting diagnoses and reasons for a visit are left out: they are what was suspected, not what was found.
_PRINCIPAL, _OTHER = ("ABK", "BK"), ("ABF", "BF", "ABN", "BN")
_PRINCIPAL_PROCEDURE, _OTHER_PROCEDURES = ("BBR", "BR"), ("BBQ", "BQ")
_DRG = "DR"
_QUALIFIERS = frozenset((*_PRINCIPAL, *_OTHER, *_PRINCIPAL_PROCEDURE, *_OTHER_PROCEDURES, _DRG))
_ROLES = {"82": "rendering_npi", "71": "attending_npi", "77": "facility_npi", "FA": "facility_npi"}
_HCPCS_QUALIFIERS = ("HC", "CJ")
_STILL_A_PATIENT = "30"


def npi_of(name: Segment) -> str | None:
    """Other kinds of id are left out, since one of them is a social security number."""
    return (name[9] or None) if name[8] == "XX" else None


def _coded(system: str, written: str) -> str | None:
    return normal_code(system, written) or None


def _health_codes(segment: Segment) -> list[tuple[str, str]]:
    found = []
    for position in range(1, len(segment.elements)):
        qualifier, code = segment.components(position, 2)[:2]
        # Some senders put the element separator between a qualifier and its code.
        code = code or (
            "" if segment[position + 1] in _QUALIFIERS else segment.components(position + 1, 1)[0]
        )
        if qualifier in _QUALIFIERS and code and code not in _QUALIFIERS:
            found.append((qualifier, code))
    return found


def _read_date(segment: Segment, claim: Fields) -> None:
    kind = segment[1]
    if kind in ("434", "472"):
        claim["start"], claim["end"] = segment.period(3)
    elif kind == "435":
        claim["admitted_on"] = segment.day(3)
    elif kind == "096" and segment[2] == "D8":
        claim["discharged_on"] = segment.day(3)


def _read_header(header: list[Segment], claim: Fields) -> list[tuple[str, str]]:
    codes = []
    for segment in header:
        if segment.id == "SBR":
            # The rest tells of other payers, with their own ids for the patient and the claim.
            break
        if segment.id == "HI":
            codes += _health_codes(segment)
        elif segment.id == "DTP":
            _read_date(segment, claim)
        elif segment.id == "NM1" and segment[1] in _ROLES:
            claim[_ROLES[segment[1]]] = npi_of(segment)
        elif segment.id == "REF" and segment[1] == "F8":
            claim["payer_claim_id"] = segment[2]
        elif segment.id == "CL1":
            claim["admit_type"], claim["admit_source"] = segment[1] or None, segment[2] or None
            claim["discharge_disposition"] = _coded("disposition", segment[3])
    return codes


def _read_service(segment: Segment, line: Fields) -> None:
    institutional = segment.id == "SV2"
    if institutional:
        line["revenue_code"] = _coded("revenue", segment.required(1))
    elif segment[5]:
        line["place_of_service"] = _coded("pos", segment[5])
    qualifier, code, *modifiers = segment.components(1 + institutional, 2)
    if not code and not institutional:
        raise BadElement(segment, 1, "needs a qualifier and a procedure code")
    if qualifier in _HCPCS_QUALIFIERS:
        line["code"], line["modifiers"] = _coded("hcpcs", code), tuple(filter(None, modifiers[:4]))
    line["charged"], line["units"] = segment.amount(2 + institutional), segment.amount(4 + institutional)


def _read_lines(segments: list[Segment]) -> list[Fields]:
    lines: list[Fields] = []
    for segment in segments:
        if segment.id in ("SV1", "SV2"):
            lines.append({"number": len(lines) + 1})
            _read_service(segment, lines[-1])
        elif not lines:
            continue
        elif segment.id == "DTP" and segment[1] == "472":
            lines[-1]["start"], lines[-1]["end"] = segment.period(3)
        elif segment.id == "NM1" and segment[1] == "82":
            lines[-1]["rendering_npi"] = npi_of(segment)
        elif segment.id == "HCP":
            lines[-1]["allowed"] = segment.amount(2)
    return lines


def _add_codes(codes: list[tuple[str, str]], claim: Fields) -> None:
    diagnoses = [pair for kinds in (_PRINCIPAL, _OTHER) for pair in codes if pair[0] in kinds]
    procedures = [
        pair for kinds in (_PRINCIPAL_PROCEDURE, _OTHER_PROCEDURES) for pair in codes if pair[0] in kinds
    ]
    nine = bool(diagnoses) and len(diagnoses[0][0]) == 2
    # Some senders kept the ICD-9 qualifiers when they moved to ICD-10.
    if nine and claim.get("start", ICD_10_START) >= ICD_10_START:
        nine = any(code[0].isdigit() for _, code in diagnoses)
    claim["icd_version"] = 9 if nine else 10
    for name, pairs, system in (("diagnoses", diagnoses, "cm"), ("procedures", procedures, "pcs")):
        claim[name] = tuple(
            {normal_code(f"icd{claim['icd_version']}{system}", code): None for _, code in pairs}
        )
    claim["drg"] = next((code.zfill(3) for qualifier, code in codes if qualifier == _DRG), None)


def claim_fields(record: list[Segment], billing_npi: str | None, institutional: bool) -> Fields:
    """All but the claim's ids. `payer_claim_id` is REF*F8."""
    first_line = next((i for i, s in enumerate(record) if s.id in ("LX", "SV1", "SV2")), len(record))
    claim: Fields = {"billing_npi": billing_npi}
    codes = _read_header(record[1:first_line], claim)
    claim["lines"] = lines = _read_lines(record[first_line:])
    if "start" not in claim and (dated := [line for line in lines if "start" in line]):
        claim["start"], claim["end"] = (
            min(line["start"] for line in dated),
            max(line["end"] for line in dated),
        )
    _add_codes(codes, claim)
    facility, _, frequency = record[0].components(5, 3)[:3]
    if institutional or any("revenue_code" in line for line in lines):
        claim["claim_type"] = "institutional"
        claim["bill_type"] = _coded("bill_type", facility and facility + (frequency or "1"))
        claim["rendering_npi"] = claim.get("rendering_npi") or claim.get("attending_npi")
        claim["facility_npi"] = claim.get("facility_npi") or billing_npi
        if "admitted_on" in claim and claim.get("discharge_disposition") not in (None, _STILL_A_PATIENT):
            claim.setdefault("discharged_on", claim.get("end"))
    else:
        claim["place_of_service"] = _coded("pos", facility)
        # The guide leaves the rendering provider out when it is the billing provider.
        claim.setdefault("rendering_npi", billing_npi)
    for line in lines:
        for name in ("place_of_service", "rendering_npi"):
            if name in line and line[name] == claim.get(name):
                del line[name]
    return claim
