"""Decides whose facts are whose, when EHRs know a member by record numbers of their own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple, cast

from caretally_contracts import Attribution, Enrollment, Fact, IdentityLink, Patient
from caretally_contracts.membership import Person
from caretally_core.engine.amendments import reconciled
from caretally_core.engine.facts import StoredFact, records_of
from caretally_core.model.record import Record

_MESSAGE, _MERGE, _CROSSWALK = range(3)
_TRUST = {"message": _MESSAGE, "merge": _MERGE, "crosswalk": _CROSSWALK}


class Identifier(NamedTuple):
    authority: str
    """Empty for the plan's own member ids."""
    subject: str


class Gathered(NamedTuple):
    records: list[Record[Fact]]
    withheld: list[StoredFact]
    """Facts under this id that may be someone else's, and so count for nobody."""


class _Link(NamedTuple):
    """Of two links from one identifier, the greater holds."""

    trust: int
    to_a_member: bool
    version: str
    target: Identifier


class _Route(NamedTuple):
    end: Identifier | None
    """None if the links go round in a circle."""
    unproven: Identifier | None = None
    """The record number that only a message, or its spelling, ties to the member."""


def _birth_dates(facts: Iterable[StoredFact], kind: str) -> set[date | None]:
    return {cast(Person, fact.record().data).birth_date for fact in facts if fact.kind == kind} - {None}


class _Identities:
    """The links among a set of facts, which do not depend on which member is asked about."""

    def __init__(self, facts: Sequence[StoredFact], require_links: bool) -> None:
        self.facts: dict[Identifier, list[StoredFact]] = defaultdict(list)
        for fact in facts:
            if not fact.same_as:
                self.facts[Identifier(fact.authority, fact.subject)].append(fact)
        self._require_links = require_links
        self._members = {
            f.subject for f in facts if not f.authority and f.kind in (Enrollment.KIND, Attribution.KIND)
        }
        self._offered: dict[Identifier, list[_Link]] = defaultdict(list)
        for fact in facts:
            if fact.same_as:
                self._offer(fact)
        for identifier in self._ambiguous(facts):
            self._offered[identifier] = [link for link in self._offered[identifier] if link.trust != _MESSAGE]
        self._links = {identifier: max(links) for identifier, links in self._offered.items() if links}
        self._links |= self._inherited()

    def _ambiguous(self, facts: Sequence[StoredFact]) -> Iterator[Identifier]:
        """The plan's own ids that it gives to more than one person, as a family's member id is."""
        stated: dict[Identifier, list[StoredFact]] = defaultdict(list)
        for fact in facts:
            if fact.same_as and not fact.authority and fact.key.endswith("/message"):
                stated[Identifier("", fact.subject)].append(fact)
        for identifier, links in stated.items():
            targets = {link.same_as or "" for link in links}
            shared = len(targets) > 1 or any(link.contested for link in links)
            enrolled = identifier.subject in self._members
            if shared or (enrolled and not self._born_alike(identifier.subject, *targets)):
                yield identifier

    def _born_alike(self, first: str, second: str) -> bool:
        one, other = (self.facts.get(Identifier("", subject), ()) for subject in (first, second))
        return not _birth_dates(one, Enrollment.KIND).isdisjoint(_birth_dates(other, Enrollment.KIND))

    def contradicts(self, facts: Iterable[StoredFact], member_id: str) -> bool:
        births = _birth_dates(facts, Patient.KIND)
        enrolled = _birth_dates(self.facts.get(Identifier("", member_id), ()), Enrollment.KIND)
        return bool(births and enrolled and births.isdisjoint(enrolled))

    def _may_be(self, identifier: Identifier, member_id: str) -> bool:
        return member_id in self._members and not self.contradicts(self.facts.get(identifier, ()), member_id)

    def _spells_a_member_id(self, identifier: Identifier) -> bool:
        return not self._require_links and self._may_be(identifier, identifier.subject)

    def _offer(self, fact: StoredFact) -> None:
        link, identifier = cast(IdentityLink, fact.record().data), Identifier(fact.authority, fact.subject)
        target = Identifier(link.same_as_authority or "", link.same_as)
        to_a_member = (
            link.basis == "message" and not target.authority and self._may_be(identifier, target.subject)
        )
        # A record that goes by the member id already is not led away by a Medicare or other insurer's number.
        if link.basis != "message" or to_a_member or not self._spells_a_member_id(identifier):
            self._offered[identifier].append(_Link(_TRUST[link.basis], to_a_member, fact.version, target))

    def _link_from(self, identifier: Identifier) -> _Link | None:
        # A crosswalk row that names no authority applies to that id from any feed.
        own, general = self._links.get(identifier), self._links.get(Identifier("", identifier.subject))
        if general and general.trust == _MESSAGE and identifier.authority and self._require_links:
            return own
        if own and general:
            return general if general.trust == _CROSSWALK > own.trust else own
        return own or general

    def _inherited(self) -> dict[Identifier, _Link]:
        """A record that survives a merge takes over the member of the record it absorbed, if it has none."""
        choices: dict[Identifier, list[_Link]] = defaultdict(list)
        for former, links in self._offered.items():
            merge = max((link for link in links if link.trust == _MERGE), default=None)
            survivor = self.route(merge.target).end if merge else None
            if not survivor or not survivor.authority or self._spells_a_member_id(survivor):
                continue
            links = [*links, *self._offered.get(Identifier("", former.subject), ())]
            to_the_plan = [link for link in links if link.trust != _MERGE and not link.target.authority]
            if self._spells_a_member_id(former):
                to_the_plan.append(_Link(_MESSAGE, True, "", Identifier("", former.subject)))
            choices[survivor] += [max(to_the_plan)] if to_the_plan else []
        return {s: max(links) for s, links in choices.items() if len({link.target for link in links}) == 1}

    def route(self, start: Identifier) -> _Route:
        seen, current, unproven = {start}, start, None
        while (link := self._link_from(current)) and link.target != current:
            if link.target in seen:
                return _Route(None)
            unproven = current if link.trust == _MESSAGE else unproven
            seen.add(current := link.target)
        return _Route(current, current if current.authority else unproven)


def gather(member_id: str, facts: Sequence[StoredFact], *, require_links: bool = False) -> Gathered:
    """A member's records, from the facts and tombstones of their id and of every id linked to it.

    An unlinked record number that equals a member id is taken as that member, unless `require_links` is set.
    Neither that nor a member id in a message holds where the birth dates differ. A crosswalk always holds.
    """
    for fact in facts:
        if fact.authority or fact.same_as:
            return _gather_linked(member_id, facts, require_links)
    return Gathered(records_of(reconciled(facts)), [])


def _gather_linked(member_id: str, facts: Sequence[StoredFact], require_links: bool) -> Gathered:
    identities = _Identities(facts, require_links)
    groups: dict[_Route, list[StoredFact]] = defaultdict(list)
    for identifier, held in identities.facts.items():
        route = identities.route(identifier)
        if (route.end or identifier).subject == member_id:
            groups[route] += held
    own: list[StoredFact] = []
    withheld: list[StoredFact] = []
    for (end, unproven), group in groups.items():
        unlinked = end is None or (require_links and end.authority)
        contradicted = unproven is not None and identities.contradicts(group, member_id)
        (withheld if unlinked or contradicted else own).extend(group)
    # An EHR's idea of a patient's coverage must not lengthen what the plan itself says.
    if any(fact.kind == Enrollment.KIND and not fact.authority for fact in own):
        own = [fact for fact in own if fact.kind != Enrollment.KIND or not fact.authority]
    return Gathered(records_of(reconciled(own)), sorted(f for f in withheld if f.body))


def owners(
    identifiers: Iterable[Identifier], facts: Sequence[StoredFact], *, require_links: bool = False
) -> dict[Identifier, str]:
    """The member id that each identifier leads to, whether its facts count or are withheld."""
    identities = _Identities(facts, require_links)
    return {
        identifier: (identities.route(identifier).end or identifier).subject for identifier in identifiers
    }
