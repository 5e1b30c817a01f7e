"""Health information exchange: each field against its threshold, quarter by quarter."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from msgspec import Struct
from pydantic import JsonValue

from caretally_core.model.rating import CutPoint, MeasureResult
from caretally_core.model.tally import Tally, Total
from caretally_core.model.time import Year
from caretally_core.programs.bcbsm_hospital_p4p.component import Part, out_of
from caretally_core.programs.bcbsm_hospital_p4p.messages import (
    CAUSES,
    INAPPLICABLE,
    LACKING,
    QUARTERS,
    field_label,
    measure_id,
    quarter_of,
)
from caretally_core.programs.bcbsm_hospital_p4p.rules import (
    ExchangeMeasure,
    ExchangeRules,
    FieldRule,
    HospitalRules,
    MessageKind,
)
from caretally_core.programs.common.memo import Memo
from caretally_core.programs.common.rates import percent, plural, share

Cells = Mapping[tuple[str, str], Mapping[str, Total]]


class FieldCount(Struct):
    rule: FieldRule
    good: int
    applied: int

    @property
    def short(self) -> bool:
        """A field that applied to no message cannot fall short."""
        top, bottom = self.rule.bound.as_integer_ratio()
        return self.good * bottom < top * self.applied and not self.rule.waived

    @property
    def messages_to_recover(self) -> int | None:
        """Further conforming messages that bring the field back to its threshold."""
        bound = self.rule.bound
        return ceil((bound * self.applied - self.good) / (1 - bound)) if bound < 1 else None


class Quarter(NamedTuple):
    name: str
    messages: int
    fields: dict[str, FieldCount]
    short: list[str]
    points: Fraction


class Recovery(NamedTuple):
    """Points that the running quarter can still regain."""

    goal: str
    points: Fraction
    how: str


class Exchange(NamedTuple):
    part: Part
    recoveries: list[Recovery]
    margin: str


def quarter_points(fields_short: int, measure: ExchangeMeasure, rules: ExchangeRules) -> Fraction:
    credits = rules.credit_by_fields_short
    return (
        credits[fields_short] * Fraction(measure.points) / 4 if fields_short < len(credits) else Fraction(0)
    )


def _quarter(cells: Cells, kind: str, name: str, measure: ExchangeMeasure, rules: ExchangeRules) -> Quarter:
    sums = cells.get((measure_id(kind), name))
    if not sums:
        return Quarter(name, 0, {}, [], Fraction(0))
    messages, fields = int(sums["#counted"]), {}
    for field, rule in measure.fields.items():
        failures = cells.get((measure_id(kind, field), name), {})
        applied = int(messages - sums.get(INAPPLICABLE + field, 0) - failures.get("#excluded", 0))
        bad = int(failures.get("#missed", 0) + sums.get(LACKING + field, 0))
        fields[field] = FieldCount(rule, applied - bad, applied)
    short = [field for field, count in fields.items() if count.short]
    return Quarter(name, messages, fields, short, quarter_points(len(short), measure, rules))


def _explain(part: Part, cells: Cells, kind: str, measure: ExchangeMeasure, quarter: Quarter) -> None:
    label, working = f"{measure.title}, {quarter.name}", f"{plural(quarter.messages, 'message')} received"
    if quarter.fields:
        working += f"; {len(measure.scored) - len(quarter.short)} of {len(measure.scored)} fields conform"
    part.step(label, out_of(quarter.points, measure.points / 4), measure.section, working)
    for field in quarter.short:
        count, failures = quarter.fields[field], cells[measure_id(kind, field), quarter.name]
        causes = ", ".join(f"{int(failures[c]):,} {words}" for c, words in CAUSES.items() if c in failures)
        part.step(
            f"{label}: {field_label(field, count.rule)}",
            percent(Fraction(count.good, count.applied)),
            measure.section,
            f"{count.good:,} of {count.applied:,}, and {count.rule.at_least}% is needed. {causes}. "
            f"The outcomes of {measure_id(kind, field)} give the message ids.",
        )


def _field_results(
    kind: str, measure: ExchangeMeasure, quarters: list[Quarter]
) -> Iterator[tuple[str, MeasureResult]]:
    for field, rule in measure.scored.items():
        counts = [quarter.fields[field] for quarter in quarters]
        good, applied = sum(count.good for count in counts), sum(count.applied for count in counts)
        short = [quarter.name for quarter in quarters if field in quarter.short]
        level = f"Below {rule.at_least}% in {', '.join(short)}" if short else "Conforms"
        result = MeasureResult(
            numerator=good,
            denominator=applied,
            rate=round(good / applied, 6) if applied else None,
            title=f"{measure.title}: {field_label(field, rule)}",
            level="Waived" if rule.waived else level,
            cut_points=(
                CutPoint(level="Every quarter", rate=float(rule.bound), reached=not short, gaps=None),
            ),
        )
        yield measure_id(kind, field), result


def _unscored_rates(measure: ExchangeMeasure, quarters: list[Quarter]) -> JsonValue:
    rates: dict[str, JsonValue] = {}
    for field in measure.fields:
        if field not in measure.scored and (applied := sum(q.fields[field].applied for q in quarters)):
            rates[field] = round(sum(q.fields[field].good for q in quarters) / applied, 6)
    return rates


def _recovery(measure: ExchangeMeasure, quarter: Quarter, rules: ExchangeRules) -> Iterator[Recovery]:
    goal = f"{measure.title} points for {quarter.name}"
    if not quarter.messages:
        yield Recovery(
            goal, quarter_points(0, measure, rules), "No such message has been received this quarter."
        )
        return
    counts = [(quarter.fields[field].messages_to_recover, field) for field in quarter.short]
    needs = sorted((messages, field) for messages, field in counts if messages is not None)
    for mended in range(1, len(needs) + 1):
        if gain := quarter_points(len(quarter.short) - mended, measure, rules) - quarter.points:
            asks = (f"{field_label(f, measure.fields[f])} on the next {n:,}" for n, f in needs[:mended])
            yield Recovery(goal, gain, f"Send {'; '.join(asks)} messages where it applies.")
            return


def _thinnest(measure: ExchangeMeasure, quarter: Quarter) -> Iterator[tuple[int, str]]:
    for field, count in quarter.fields.items() if quarter.points else ():
        top, bottom = count.rule.bound.as_integer_ratio()
        if top and count.applied and not (field in quarter.short or count.rule.waived):
            lapses = count.good * bottom // top - count.applied + 1
            messages, label = plural(lapses, "more message"), field_label(field, count.rule)
            yield lapses, f"{measure.title}: {messages} without {label} would cost points in {quarter.name}."


class _Feed(NamedTuple):
    """One kind of message, over the quarters that have begun."""

    part: Part
    by_quarter: dict[str, JsonValue]
    unscored: JsonValue
    recoveries: list[Recovery]
    margins: list[tuple[int, str]]


def _feed(
    cells: Cells, kind: MessageKind, begun: Sequence[str], running: bool, rules: ExchangeRules
) -> _Feed:
    measure = rules.measures[kind]
    quarters = [_quarter(cells, kind, name, measure, rules) for name in begun]
    part = Part(sum((quarter.points for quarter in quarters), Fraction(0)))
    part.scores[f"{kind}_points"] = share(part.points)
    by_quarter: dict[str, JsonValue] = {}
    for quarter in quarters:
        _explain(part, cells, kind, measure, quarter)
        by_quarter[quarter.name] = {
            "points": share(quarter.points),
            "messages": quarter.messages,
            "fields_short": [*quarter.short],
        }
    if sent := [quarter for quarter in quarters if quarter.fields]:
        part.measures.update(_field_results(kind, measure, sent))
    return _Feed(
        part,
        by_quarter,
        _unscored_rates(measure, sent) if sent else None,
        list(_recovery(measure, quarters[-1], rules)) if running else [],
        list(_thinnest(measure, quarters[-1])) if running else [],
    )


def exchange_part(
    tally: Tally, claims_pilot: bool, year: Year, as_of: date, rules: HospitalRules, memo: Memo
) -> Exchange:
    """The memo is the hospital's."""
    cells = {(measure, stratum): sums for measure, stratum, sums in tally.cells()}
    running = as_of in year
    begun = (
        QUARTERS[: QUARTERS.index(quarter_of(as_of)) + 1] if running else QUARTERS if as_of > year.end else ()
    )
    part, recoveries, margins = Part(), list[Recovery](), list[tuple[int, str]]()
    by_quarter: dict[str, dict[str, JsonValue]] = {name: {} for name in begun}
    unscored: dict[str, JsonValue] = {}
    for kind in rules.exchange.measures:
        prefix = measure_id(kind)
        own = {key: sums for key, sums in cells.items() if key[0].startswith(prefix)}
        feed = memo.result(prefix, own, _feed, own, kind, begun, running, rules.exchange)
        part.points += feed.part.points
        part.scores |= feed.part.scores
        part.measures |= feed.part.measures
        part.steps += feed.part.steps
        recoveries += feed.recoveries
        margins += feed.margins
        for name, figures in feed.by_quarter.items():
            by_quarter[name][kind] = figures
        if feed.unscored is not None:
            unscored[kind] = feed.unscored
    if claims_pilot:
        part.points += Fraction(rules.claims_pilot.points)
        part.step(
            "Claims Pilot", f"{rules.claims_pilot.points}", "Claims Pilot Project", "Moved from readmissions"
        )
    part.step(
        "HIE points", out_of(part.points, rules.weights(claims_pilot)["hie"]), "Health Information Exchange"
    )
    part.scores.update(
        hie_points=share(part.points), hie_quarters={**by_quarter}, hie_unscored_fields=unscored
    )
    return Exchange(part, recoveries, min(margins)[1] if margins else "")
