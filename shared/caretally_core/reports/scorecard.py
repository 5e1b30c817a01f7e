"""The scorecard as tables. It holds totals only, and names no member."""

import json
from collections.abc import Iterator
from decimal import Decimal

from caretally_core.model.rating import MeasureResult
from caretally_core.reports import wording
from caretally_core.reports.model import Report
from caretally_core.reports.sheets import Cell, Column, Row, Sheet


class Scorecard:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.rating = report.rating
        self.before = report.last_month.rating if report.last_month else None
        self.titles = wording.titles_of(self.rating)

    @property
    def payment_change(self) -> Decimal | None:
        return self.rating.payment - self.before.payment if self.before else None

    def earlier(self, measure: str) -> MeasureResult | None:
        return self.before.measures.get(measure) if self.before else None

    def rate_change(self, measure: str) -> float | None:
        """Since last month, as a share of 1."""
        now, earlier = self.rating.measures[measure].rate, self.earlier(measure)
        return (
            round(now - earlier.rate, 6) if now is not None and earlier and earlier.rate is not None else None
        )

    def notes(self) -> list[str]:
        return [*self.rating.notes, *filter(None, [wording.erasure_notice(self.report)])]

    def results(self) -> Sheet:
        rating, before = self.rating, self.before
        eligible = {True: "Yes", False: "No"}
        rows: list[Row] = [
            ("Eligible", eligible[rating.eligible], eligible[before.eligible] if before else None, None),
            *(
                (name, value, before.headline.get(name) if before else None, None)
                for name, value in rating.headline.items()
            ),
        ]
        if self.report.pays:
            label = wording.payment_label(self.report)
            rows.insert(0, (label, rating.payment, before.payment if before else None, self.payment_change))
        columns = (
            Column("label", "Result", 32),
            Column("value", "Now", 28, "dollars"),
            Column("last_month", "Last month", 28, "dollars"),
            Column("change", "Change", 14, "dollars"),
        )
        return Sheet("Results", columns, rows)

    def measures(self) -> Sheet:
        columns = (
            Column("id", "Measure ID", 26),
            Column("label", "Measure", 42),
            Column("numerator", "Numerator", 12, "count"),
            Column("denominator", "Denominator", 14, "count"),
            Column("rate", "Rate", 9, "share"),
            Column("last_month", "Last month", 12, "share"),
            Column("change", "Change", 10, "share"),
            Column("level", "Level", 24),
            Column("open", "Open", 8, "count"),
            Column("excluded", "Excluded", 11, "count"),
            Column("margin", "Can lose", 11, "count"),
            Column("note", "Next level", 38),
        )
        rows: list[Row] = []
        for measure, result in self.rating.measures.items():
            earlier = self.earlier(measure)
            rows.append(
                (
                    *(measure, wording.title(measure, self.titles), result.numerator, result.denominator),
                    *(
                        result.rate,
                        earlier.rate if earlier else None,
                        self.rate_change(measure),
                        result.level,
                    ),
                    *(result.open, result.excluded, result.margin, wording.next_cut(result)),
                )
            )
        return Sheet("Measures", columns, rows)

    def next_levels(self) -> Sheet:
        columns = (
            Column("label", "Goal", 30),
            Column("open", "Gaps to close", 14, "count"),
            Column("value", "Worth", 14, "dollars"),
            Column("note", "Where", 80),
        )
        rows: list[Row] = [
            (
                *(level.goal, sum(level.gaps.values()), level.worth if self.report.pays else None),
                ". ".join(filter(None, (wording.gaps_to_close(level, self.titles), level.note))),
            )
            for level in self.rating.next_levels
        ]
        return Sheet("Next levels", columns, rows)

    def steps(self) -> Sheet:
        columns = (
            Column("label", "Step", 44),
            Column("value", "Result", 20),
            Column("note", "Working", 60),
            Column("id", "Manual section", 28),
        )
        rows = [(step.label, step.value, step.working, step.section) for step in self.rating.steps]
        return Sheet("Working", columns, rows)

    def remarks(self) -> Sheet:
        changes = self.report.changes
        rows: list[Row] = [("Not eligible", reason) for reason in self.rating.reasons]
        rows += [("Margin", self.rating.margin)] if self.rating.margin else []
        rows += [(f"Since: {changes.since}", sentence) for sentence in changes.summary] if changes else []
        rows += [("Note", note) for note in self.notes()]
        return Sheet("Notes", (Column("label", "About", 32), Column("note", "Note", 110)), rows)

    def sheets(self) -> list[Sheet]:
        optional = (self.next_levels(), self.steps(), self.remarks())
        return [self.results(), self.measures(), *(sheet for sheet in optional if sheet.rows)]

    def flattened(self) -> Sheet:
        """Every table in one, for CSV: the first column says which a row is from."""
        names = (
            *("id", "label", "value", "numerator", "denominator", "rate", "last_month", "change"),
            *("level", "open", "excluded", "margin", "note"),
        )
        rows: list[Row] = [
            (sheet.title.lower().replace(" ", "_"), *map(record.get, names))
            for sheet in (*self.sheets(), about(self.report))
            for record in sheet.records()
        ]
        return Sheet("Scorecard", [Column(name, name) for name in ("section", *names)], rows)


def _facts(report: Report) -> Iterator[tuple[str, Cell]]:
    yield "Provider ID", report.provider_id
    yield "Provider", report.figures.get("name")
    yield "Program", f"{report.program_title} ({report.program})"
    yield "Measurement year", str(report.year)
    yield "Edition", report.edition
    yield "As of", report.as_of
    yield "Standing", wording.standing(report)
    yield "Last month is as of", report.last_month.as_of if report.last_month else None
    yield "Changes are since", report.changes.since if report.changes else None
    yield "Report ID", report.id
    yield "Rules version", report.rules_version
    yield "Reference version", report.reference_version
    yield (
        "The plan's own settings",
        json.dumps(report.overrides, sort_keys=True) if report.overrides else None,
    )
    yield "Redaction", wording.erasure_notice(report)


def about(report: Report) -> Sheet:
    columns = (Column("label", "About", 26), Column("value", "This report", 100))
    return Sheet("About", columns, [fact for fact in _facts(report) if fact[1]])
