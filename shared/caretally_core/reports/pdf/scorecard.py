"""The scorecard as a PDF."""

from functools import partial

from caretally_core.model.rating import MeasureResult
from caretally_core.programs.common.rates import dollars
from caretally_core.reports import wording
from caretally_core.reports.model import Report
from caretally_core.reports.pdf.pages import (
    BODY,
    CREAM,
    MUTED,
    NAVY,
    PORTRAIT,
    RED,
    RULE,
    SMALL,
    STRONG,
    TEAL,
    WASH,
    Content,
    Heading,
    Pages,
    Styled,
    Tile,
)
from caretally_core.reports.scorecard import Scorecard

_QUIET = BODY._replace(color=MUTED)


def _tiles(card: Scorecard) -> list[Tile]:
    report, change, earlier = card.report, card.payment_change, card.before.headline if card.before else {}
    tiles = [
        Tile(label, value, f"Was {earlier[label]}" if earlier.get(label, value) != value else "")
        for label, value in card.rating.headline.items()
    ]
    if report.pays:
        moved = "" if change is None else wording.dollar_change(change).capitalize()
        tiles.insert(0, Tile(wording.payment_label(report), dollars(card.rating.payment), moved, True))
    return tiles


def _path(pages: Pages, card: Scorecard) -> None:
    rating = card.rating
    if rating.next_levels:
        pages.section("The path to the next level")
        headings = (Heading("Goal", 31), Heading("Gaps", 7, True), Heading("Worth", 14, True), Heading("", 2))
        rows = (
            (
                Styled(level.goal, STRONG),
                str(gaps),
                Styled(f"+{dollars(level.worth)}", STRONG._replace(color=TEAL))
                if level.worth
                else Styled(dollars(level.worth), _QUIET),
                "",
                str(where),
            )
            for level, (_, gaps, _, where) in zip(rating.next_levels, card.next_levels().rows, strict=True)
        )
        pages.table((*headings, Heading("The fewest open gaps that reach it", 56)), rows)
        if len(rating.next_levels) > 1:
            pages.text(
                "Each line starts from today's results, so the amounts need not add up.", SMALL, after=6
            )
    if rating.margin:
        pages.callout("Margin", [rating.margin], WASH)


def _gauge(pages: Pages, result: MeasureResult, x: float, top: float, width: float) -> None:
    """The rate on a scale from 0 to 100%, with a tick at each cut point."""
    if result.rate is None or not 0 <= result.rate <= 1:
        return
    pages.box(x, top - 3, width, 5, RULE)
    pages.box(x, top - 3, width * result.rate, 5, TEAL)
    for cut in result.cut_points:
        if 0 <= cut.rate <= 1:
            pages.box(x + width * cut.rate - 0.35, top - 1, 0.7, 9, NAVY)


def _movement(card: Scorecard, measure: str) -> Content:
    change = card.rate_change(measure)
    if change is None:
        return ""
    if abs(change) < 0.0005:
        return Styled("0.0", _QUIET)
    better = (change < 0) == card.rating.measures[measure].lower_is_better
    return Styled(f"{change * 100:+.1f}", STRONG._replace(color=TEAL if better else RED))


def _measure_row(pages: Pages, card: Scorecard, measure: str) -> list[Content]:
    result = card.rating.measures[measure]
    return [
        wording.title(measure, card.titles) + " (lower is better)" * result.lower_is_better,
        f"{result.numerator:,} / {result.denominator:,}",
        Styled(wording.rate_text(result), _QUIET if result.rate is None else STRONG),
        _movement(card, measure),
        partial(_gauge, pages, result) if result.cut_points and result.rate is not None else "",
        result.level,
        f"{result.open:,}" if result.open else "",
        "" if result.margin is None else f"{result.margin:,}",
        wording.next_cut(result),
    ]


def _measures(pages: Pages, card: Scorecard) -> None:
    pages.section("Measures")
    rows = [_measure_row(pages, card, measure) for measure in card.rating.measures]
    wordy = any(len(result.level) > 12 for result in card.rating.measures.values())
    headings = (
        Heading("Measure", 156),
        Heading("Count", 62, True),
        Heading("Rate", 46, True),
        Heading("Change", 42, True),
        Heading("Cut points", 62),
        Heading("Level", 92 if wordy else 46),
        Heading("Open", 34, True),
        Heading("Can lose", 30, True),
        Heading("Next level", 114),
    )
    used = [x for x in range(len(headings)) if any(row[x] for row in rows)]
    pages.table([headings[x] for x in used], ([row[x] for x in used] for row in rows))
    key = {
        3: "“Change” is in percentage points.",
        4: "Bars run from 0 to 100%, with a tick at each cut point.",
        6: "“Open” results can still be met.",
        7: "“Can lose” is how many met results could be lost without losing the level.",
        8: "“Next level” gives the gaps to close, where the open ones are enough.",
    }
    pages.text(" ".join(sentence for x, sentence in key.items() if x in used), SMALL)


def scorecard_pdf(report: Report) -> bytes:
    card, pages = Scorecard(report), Pages(report, "Scorecard", PORTRAIT, confidential=False)
    rating = card.rating
    pages.tiles(_tiles(card))
    compared = (
        f"Changes are measured from the figures of {report.last_month.as_of}."
        if report.last_month
        else "There is no earlier month to compare with."
    )
    pages.text(f"{wording.standing(report)} {compared}", SMALL, after=6)
    if not rating.eligible:
        pages.callout("Not eligible", rating.reasons, CREAM)
    _path(pages, card)
    if rating.measures:
        _measures(pages, card)
    if report.changes:
        pages.section("What changed, and why")
        pages.text(f"Compared with: {report.changes.since}.", SMALL)
        for sentence in report.changes.summary:
            pages.text(sentence, after=2, bullet=True)
    if rating.steps:
        pages.section(f"How the {'payment' if report.pays else 'score'} is worked out")
        named = any(len(step.section) > 12 for step in rating.steps)
        headings = (Heading("Step", 30), Heading("Result", 15, True), Heading("", 2), Heading("Working", 48))
        rows = (
            (step.label, Styled(step.value, STRONG), "", step.working, Styled(step.section, SMALL))
            for step in rating.steps
        )
        pages.table((*headings, Heading("Manual section", 20 if named else 8)), rows)
    if rating.notes:
        pages.section("Notes")
        for note in rating.notes:
            pages.text(note, after=2, bullet=True)
    return pages.finish()
