"""Works out what differs between two of a provider's reports, and why."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Set
from decimal import Decimal

from caretally_core.model.outcome import Status
from caretally_core.model.program import ROSTER
from caretally_core.programs.common.rates import dollars, plural
from caretally_core.reports.model import Change, Changes, Item, Records, Report
from caretally_core.reports.wording import dollar_change

JOINED = "Member joined"
LEFT = "Member left"
NEW_EVIDENCE = "New evidence"
VOIDED = "Evidence voided"
CORRECTED = "Record corrected"
TIME = "Time passed"
RULES = "Rules changed"
REFERENCE = "Reference data changed"
PLAN_DATA = "Provider roster or program inputs changed"

_Pair = tuple[Item | None, Item | None]


def _cited(item: Item | None) -> set[str]:
    return {evidence.fact for evidence in item.evidence} if item else set()


def _roster(report: Report) -> set[str]:
    return {item.member_id for item in report.items if item.measure == ROSTER}


def _differing(before: Report, after: Report) -> dict[tuple[str, str, str], _Pair]:
    old = {(item.member_id, item.measure, item.key): item for item in before.items}
    new = {(item.member_id, item.measure, item.key): item for item in after.items}
    pairs = ((identity, old.get(identity), new.get(identity)) for identity in old.keys() | new.keys())
    found = {identity: (a, b) for identity, a, b in pairs if not (a and b and a.status == b.status)}
    return {identity: found[identity] for identity in sorted(found)}


class _Judge:
    def __init__(
        self, before: Report, after: Report, records: Mapping[str, Records], withdrawn: Set[str]
    ) -> None:
        self._before, self._after, self._records, self._withdrawn = before, after, records, withdrawn
        was, now = _roster(before), _roster(after)
        self.joined, self.left = now - was, was - now
        self.rules_changed = (before.rules_version, before.overrides) != (
            after.rules_version,
            after.overrides,
        )
        self.reference_changed = before.reference_version != after.reference_version

    def cause(self, member_id: str, old: Item | None, new: Item | None) -> str:
        if old is None and member_id in self.joined:
            return JOINED
        if new is None and member_id in self.left:
            return LEFT
        lost, gained = _cited(old) - _cited(new), _cited(new) - _cited(old)
        if not lost.isdisjoint(self._withdrawn):
            return VOIDED
        lapsed = old and new and (old.status, new.status) == (Status.OPEN, Status.MISSED)
        if lapsed and old and old.due and old.due < self._after.as_of:
            return TIME
        if new and any(e.fact in gained and e.day and e.day > self._before.as_of for e in new.evidence):
            return NEW_EVIDENCE
        was, now = self._before.records.get(member_id), self._records[member_id]
        if was == now:
            return self._not_from_records()
        # An unmet result cites who the member is and what was looked at, which need not be new.
        proven = gained and new and new.status in (Status.MET, Status.EXCLUDED)
        if proven or was is None or (gained and now.total > was.total):
            return NEW_EVIDENCE
        if now.total > was.total:
            # A record that ends a result need not be cited, and may have come with a new date.
            same_day = self._before.as_of == self._after.as_of
            return NEW_EVIDENCE if same_day else f"{NEW_EVIDENCE} or {TIME.lower()}"
        return VOIDED if now.total < was.total else CORRECTED

    def _not_from_records(self) -> str:
        """Where several things changed at once, each is named: which of them did it is not known."""
        possible = {
            RULES: self.rules_changed,
            REFERENCE: self.reference_changed,
            TIME: self._before.as_of != self._after.as_of,
        }
        return (
            " or ".join(cause for cause, happened in possible.items() if happened).capitalize() or PLAN_DATA
        )


def _summary(before: Report, after: Report, judge: _Judge, causes: Mapping[str, int]) -> Iterator[str]:
    old, new = before.rating, after.rating
    if after.pays:
        moved = f", from {dollars(old.payment)} to {dollars(new.payment)}" * (old.payment != new.payment)
        yield f"The payment is {dollar_change(new.payment - old.payment)}{moved}."
    if old.eligible != new.eligible:
        yield f"The provider is {'now' if new.eligible else 'no longer'} eligible."
    for label, value in new.headline.items():
        if old.headline.get(label, value) != value:
            yield f"{label} went from {old.headline[label]} to {value}."
    if judge.joined or judge.left:
        yield f"{plural(len(judge.joined), 'member')} joined and {len(judge.left):,} left."
    if causes:
        listed = "; ".join(f"{cause.lower()} ({count:,})" for cause, count in causes.items())
        yield f"{plural(sum(causes.values()), 'result')} changed: {listed}."
    elif old == new:
        yield "No figure and no member's result changed."
    elif judge.joined or judge.left or judge.rules_changed or judge.reference_changed:
        yield "No member's result changed."
    else:
        yield "No member's result changed. What moved is the date, costs, program inputs or peers' results."
    if before.rules_version != after.rules_version:
        yield f"The rules changed from version {before.rules_version} to {after.rules_version}."
    if before.overrides != after.overrides:
        yield "The plan changed its settings for this program."
    if judge.reference_changed:
        yield f"The reference data changed from {before.reference_version} to {after.reference_version}."
    if before.erasures:
        yield "The report before was redacted, and the members erased from it are not compared."


def compare(
    before: Report,
    after: Report,
    records_of: Callable[[Collection[str]], Mapping[str, Records]],
    withdrawn_among: Callable[[Collection[str]], Set[str]],
) -> Changes:
    """The two look-ups give members' records as they are now, and which facts have been voided."""
    differing = _differing(before, after)
    records = records_of({member_id for member_id, _, _ in differing})
    lost = {fact for old, new in differing.values() for fact in _cited(old) - _cited(new)}
    judge = _Judge(before, after, records, withdrawn_among(lost))
    items = tuple(
        Change(
            *identity,
            old.status if old else "",
            new.status if new else "",
            judge.cause(identity[0], old, new),
        )
        for identity, (old, new) in differing.items()
    )
    counted = Counter(change.cause for change in items if change.measure != ROSTER)
    causes = dict(sorted(counted.items(), key=lambda pair: (-pair[1], pair[0])))
    return Changes(
        since=f"{before.edition}, as of {before.as_of}",
        report_id=before.id,
        payment_before=Decimal(before.figures["payment"]),
        causes=causes,
        summary=tuple(_summary(before, after, judge, causes)),
        items=items,
    )
