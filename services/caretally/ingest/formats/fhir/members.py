"""Patient and Coverage: demographics, enrollment, member ids and merges."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Literal

from caretally.ingest.formats.clinical_records import (
    MAX_TEXT,
    SEXES,
    Chart,
    PlanId,
    Trust,
    Unused,
    names_payer,
    retraction,
)
from caretally.ingest.formats.fhir.directory import beneficiary_name, own_names
from caretally.ingest.formats.fhir.elements import Element
from caretally.ingest.formats.fhir.resource import Resource, plan_id
from caretally_contracts import Enrollment, Fact, IdentityLink, Patient

_NOT_INSURANCE = {"pay", "dental", "dentprg", "vispol"}
_PRODUCTS = re.compile(r"\b(hmo|ppo|pos|epo)\b")


def patient(resource: Resource) -> Iterator[Fact | tuple[Chart, Fact]]:
    body = resource.body
    born = body.time("birthDate")
    name = min(body.all("name"), key=lambda name: name.text("use") != "official", default=body["name"])
    address = min(body.all("address"), key=lambda a: a.text("use") == "old", default=body["address"])
    yield Patient(
        birth_date=born.exact_day if born else None,
        death_date=body.day("deceasedDateTime"),
        sex=SEXES.get(body.text("gender").upper(), "unknown"),
        last_name=name.text("family")[:MAX_TEXT] or None,
        first_name=name.text("given")[:MAX_TEXT] or None,
        zip_code=address.text("postalCode")[:5] or None,
        state=address.text("state") or None,
    )
    for link in body.all("link"):
        if link.text("type") in ("replaces", "replaced-by"):
            charts = resource.chart, resource.chart_of(link["other"])
            survivor, former = charts if link.text("type") == "replaces" else reversed(charts)
            yield (
                former,
                IdentityLink(same_as=survivor.subject, same_as_authority=survivor.authority, basis="merge"),
            )
    yield from _link(resource, body, [])


def _link(resource: Resource, person: Element | None, coverages: list[Element]) -> Iterator[Fact]:
    """A patient and each of their coverages weigh the same candidates, and so give the same link."""
    if person:
        names = [
            f"of {name}" for name in own_names(person, resource.full_url if person is resource.body else "")
        ]
    else:
        names = [beneficiary_name(resource.patient_reference)]
    coverages = coverages + [
        found for name in names for found in resource.directory.matches("Coverage", name)
    ]
    coverages = [c for c in coverages if c.word("status") in ("active", "") and _is_insurance(c)]
    # A member id from a policy that has since been replaced says less than today's.
    ends = [coverage["period"].last_day("end") or date.max for coverage in coverages]
    current = [coverage for coverage, end in zip(coverages, ends, strict=True) if end == max(ends)]
    candidates = [found for found in map(plan_id, person.all("identifier") if person else ()) if found]
    for coverage in coverages if resource.options.payer else current:
        candidates += _member_ids(resource, coverage, bool(person and person.text("birthDate")))
    if link := resource.chart.link(candidates, resource.options.payer):
        yield link


def _is_insurance(coverage: Element) -> bool:
    return _NOT_INSURANCE.isdisjoint(coverage.words("type"))


def _insurer(resource: Resource, coverage: Element) -> list[str]:
    """Its name first, if that is known, and then its ids."""
    payor = coverage["payor"]
    organization = resource.find(payor, "Organization") or payor
    names = (payor.text("display"), organization.text("name"))
    return list(filter(None, (*names, *(i.text("value") for i in organization.all("identifier")))))


def _member_ids(resource: Resource, coverage: Element, has_birth_date: bool) -> Iterator[PlanId]:
    insurer = " ".join(_insurer(resource, coverage))
    yield from filter(None, (plan_id(identifier, insurer) for identifier in coverage.all("identifier")))
    relationship, subscriber = coverage.words("relationship"), coverage["subscriber"].text("reference")
    holds_policy = subscriber and subscriber == coverage["beneficiary"].text("reference")
    # With no word on it, the birth date is what keeps a subscriber's id from a dependent's record.
    unstated = has_birth_date and not coverage["subscriber"] and not coverage.text("dependent")
    if "self" in relationship or (not relationship and (holds_policy or unstated)):
        yield PlanId(Trust.OWN_POLICY, coverage.text("subscriberId"), insurer)


def _line_of_business(words: str) -> Literal["medicare_advantage", "commercial", "medicaid"] | None:
    if "medicare" in words:
        return "medicare_advantage"
    return "medicaid" if "medicaid" in words else "commercial" if "commercial" in words else None


def coverage(resource: Resource) -> Iterator[Fact]:
    body, payer = resource.body, resource.options.payer
    if not _is_insurance(body):
        raise Unused("Coverage resources for self-payment, dental or vision plans")
    insurer = _insurer(resource, body)
    if payer and insurer and not names_payer(" ".join(insurer), payer):
        raise Unused("Coverage resources of other payers")
    start, end = body.period("period")
    classes = {entry.word("type"): entry.text("value") for entry in body.all("class")}
    grouping = body["grouping"]  # STU3's form of the classes
    if start:
        names = (
            *(entry.text("name") for entry in body.all("class")),
            grouping.text("subGroup"),
            *insurer[:1],
        )
        words = " ".join((*names, *body.words("type"), body.display("type"))).lower()
        product = _PRODUCTS.search(words)
        span = Enrollment(
            start=start,
            end=end,
            line_of_business=_line_of_business(words),
            payer=next(iter(insurer), None),
            plan=classes.get("plan") or grouping.text("plan") or grouping.text("subPlan") or None,
            product=product[1] if product else None,
            group_id=classes.get("group") or grouping.text("group") or None,
        )
        # Some servers mark a policy that has run its course as cancelled.
        if resource.withdrawn and not (resource.status == "cancelled" and end):
            yield retraction(Enrollment, span.fact_id(resource.chart.subject))
            return
        resource.require_status("active", "cancelled")
        yield span
    yield from _link(resource, resource.find(resource.patient_reference, "Patient"), [body])
    if not start:
        raise Unused("Coverage resources with no start date, which give no enrollment")
