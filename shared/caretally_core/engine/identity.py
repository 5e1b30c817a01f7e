"""Decides whose facts are whose, when EHRs know a member by record numbers of their own."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple, cast

from caretally_contracts import Enrollment, Fact, IdentityLink, Patient
from caretally_contracts.membership import Person
from caretally_core.engine.facts import StoredFact
from caretally_core.model.record import Record

_TRUST = {"message": 0, "merge": 1, "crosswalk": 2}


class Identifier(NamedTuple):
    authority: str
    subject: str


class Gathered(NamedTuple):
    records: list[Record[Fact]]
    withheld: list[StoredFact]
    """Facts under this id that may be someone else's, and so count for nobody."""


def _links(facts: Iterable[StoredFact]) -> dict[Identifier, Identifier]:
    ranked = []
    for fact in facts:
        if fact.same_as:
            link = cast(IdentityLink, fact.data())
            target = Identifier(link.same_as_authority or "", link.same_as)
            ranked.append(
                (_TRUST[link.basis], fact.version, target, Identifier(fact.authority, fact.subject))
            )
    return {identifier: target for _, _, target, identifier in sorted(ranked)}


def _follow(start: Identifier, links: Mapping[Identifier, Identifier]) -> Identifier | None:
    """Where the links from an identifier end. None if they go round in a circle."""
    seen, current = {start}, start
    # A link that names no authority applies to that id from any feed.
    while target := links.get(current) or links.get(Identifier("", current.subject)):
        if target == current:
            break
        if target in seen:
            return None
        seen.add(current := target)
    return current


def _birth_dates(facts: Iterable[StoredFact], kind: str) -> set[date | None]:
    return {cast(Person, fact.data()).birth_date for fact in facts if fact.kind == kind} - {None}


def gather(member_id: str, facts: Sequence[StoredFact], *, require_links: bool = False) -> Gathered:
    """A member's records, from the facts of their id and of every id linked to it.

    An unlinked record number that equals a member id is taken as that member, unless the birth dates differ
    or `require_links` is set.
    """
    if not any(fact.authority or fact.same_as for fact in facts):
        return Gathered([fact.record() for fact in facts], [])
    links = _links(facts)
    groups: dict[Identifier | None, list[StoredFact]] = {}
    for fact in facts:
        end = _follow(Identifier(fact.authority, fact.subject), links)
        if not fact.same_as and (end.subject if end else fact.subject) == member_id:
            groups.setdefault(end, []).append(fact)
    withheld = groups.pop(None, [])
    own = groups.pop(Identifier("", member_id), [])
    enrolled_births = _birth_dates(own, Enrollment.KIND)
    for group in groups.values():
        births = _birth_dates(group, Patient.KIND)
        contradicted = births and enrolled_births and births.isdisjoint(enrolled_births)
        (withheld if require_links or contradicted else own).extend(group)
    return Gathered([fact.record() for fact in own], sorted(withheld))
