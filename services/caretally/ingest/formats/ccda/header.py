"""Who a document is about, which version it is, and the member ids in its payers section."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.formats.ccda.document import attribute
from caretally.ingest.formats.ccda.values import span, templates, text_of
from caretally.ingest.formats.clinical_records import (
    SEXES,
    BadRecord,
    Chart,
    PlanId,
    Trust,
    label,
    moment,
    version,
)
from caretally_contracts import Patient

_ROLE = "recordTarget/patientRole"
_CUSTODIAN = "custodian/assignedCustodian/representedCustodianOrganization"
_SOCIAL_SECURITY = "2.16.840.1.113883.4.1"
_MEDICARE = ("2.16.840.1.113883.4.927", "2.16.840.1.113883.4.572")
_POLICY, _PAYER = "61", "87"
# Self-pay, in the Source of Payment Typology.
_NO_INSURER = "81"


def _patient_ids(root: Element) -> list[Element]:
    return [
        i
        for i in root.iterfind(f"{_ROLE}/id")
        if not i.get("nullFlavor") and (i.get("extension") or i.get("root"))
    ]


def chart_of(root: Element, options: ReadOptions) -> Chart:
    if len(root.findall(_ROLE)) > 1:
        raise BadRecord(_ROLE, "the document is about more than one patient")
    ids = _patient_ids(root)
    # A root alone identifies a patient only if it is a UUID. A bare OID names the issuer, and fits everyone.
    ids = [i for i in ids if i.get("extension") or "-" in i.get("root", "")]
    if not ids:
        raise BadRecord(f"{_ROLE}/id", "gives no record number for the patient")
    best = min(ids, key=lambda i: (i.get("root") == _SOCIAL_SECURITY, i.get("root") in _MEDICARE))
    custodian = ".".join(
        filter(None, (attribute(root, f"{_CUSTODIAN}/id", name) for name in ("root", "extension")))
    )
    sender = label(f"ccda/{custodian or text_of(root, f'{_CUSTODIAN}/name') or ''}")
    issuer = best.get("root") if best.get("extension") else ""
    return Chart(
        best.get("extension") or best.get("root", ""), label(issuer or sender), options.source or sender
    )


def version_of(root: Element) -> str:
    written = moment(attribute(root, "effectiveTime", "value"), "ClinicalDocument/effectiveTime")
    if not written:
        raise BadRecord("ClinicalDocument/effectiveTime", "is required, to tell which document is the later")
    number = attribute(root, "versionNumber", "value")
    return version(
        written, number.zfill(6) if number.isascii() and number.isdigit() and len(number) <= 6 else "0" * 6
    )


def described(root: Element) -> Patient:
    person = f"{_ROLE}/patient"
    born = moment(attribute(root, f"{person}/birthTime", "value"), f"{person}/birthTime")
    died = moment(attribute(root, f"{person}/deceasedTime", "value"), f"{person}/deceasedTime")
    return Patient(
        birth_date=born.exact_day if born else None,
        death_date=died.day if died else None,
        sex=SEXES.get(attribute(root, f"{person}/administrativeGenderCode", "code").upper(), "unknown"),
        last_name=text_of(root, f"{person}/name/family"),
        first_name=text_of(root, f"{person}/name/given"),
        zip_code=(text_of(root, f"{_ROLE}/addr/postalCode") or "")[:5] or None,
        state=text_of(root, f"{_ROLE}/addr/state"),
    )


def medicare_ids(root: Element) -> list[PlanId]:
    ids = (i for i in _patient_ids(root) if i.get("root") in _MEDICARE)
    return [PlanId(Trust.GOVERNMENT_NUMBER, i.get("extension", ""), "Medicare") for i in ids]


def policy_ids(root: Element, entry: Element) -> Iterator[PlanId]:
    """The covered party's ids, where that is the patient and the id is not merely the policy holder's."""
    born, written = attribute(root, f"{_ROLE}/patient/birthTime", "value")[:8], span(root)[0]
    for policy in entry.iter("act"):
        covered = policy.find("participant[@typeCode='COV']/participantRole")
        if (
            _POLICY not in templates(policy)
            or covered is None
            or attribute(policy, "code", "code") == _NO_INSURER
        ):
            continue
        ended = attribute(policy, "participant[@typeCode='COV']/time/high", "value")[:8]
        if written and len(ended) == 8 and ended < f"{written:%Y%m%d}":
            continue
        if attribute(covered, "playingEntity/birthTime", "value")[:8] not in ("", born):
            continue
        member_id, role = (
            attribute(covered, "id[@extension]", "extension"),
            attribute(covered, "code", "code"),
        )
        holder_id = attribute(
            policy, "participant[@typeCode='HLD']/participantRole/id[@extension]", "extension"
        )
        if role.upper() == "SELF" or (holder_id and holder_id != member_id):
            payers = (p for p in policy.iterfind("performer") if _PAYER in templates(p))
            names = (
                name
                for payer in payers
                for name in (
                    text_of(payer, ".//representedOrganization/name"),
                    attribute(payer, ".//id", "extension"),
                )
            )
            yield PlanId(Trust.OWN_POLICY, member_id, " ".join(filter(None, names)))
