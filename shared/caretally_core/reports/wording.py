"""How figures are put into words, the same in every format."""

from collections.abc import Mapping
from decimal import Decimal

from caretally_core.model.rating import MeasureResult, NextLevel, Rating
from caretally_core.programs.common.rates import dollars, exact, percent, plural
from caretally_core.reports.model import Report


def dollar_change(difference: Decimal) -> str:
    return f"{'up' if difference > 0 else 'down'} {dollars(abs(difference))}" if difference else "unchanged"


def rate_text(result: MeasureResult) -> str:
    return "Not rated" if result.rate is None else percent(exact(result.rate))


def titles_of(rating: Rating) -> dict[str, str]:
    return {measure: result.title for measure, result in rating.measures.items() if result.title}


def title(measure: str, titles: Mapping[str, str]) -> str:
    return titles.get(measure) or measure.replace("_", " ").capitalize()


def gaps_to_close(level: NextLevel, titles: Mapping[str, str]) -> str:
    return "; ".join(f"{count:,} in {title(measure, titles)}" for measure, count in level.gaps.items())


def next_cut(result: MeasureResult) -> str:
    """The nearest cut point that is not reached, and the open gaps that would reach it, if any would."""
    ahead = [cut for cut in result.cut_points if not cut.reached]
    if not ahead or result.rate is None:
        return ""
    cut = (max if result.lower_is_better else min)(ahead, key=lambda cut: cut.rate)
    target = f"{cut.level} at {cut.rate * 100:.4g}%"
    return target if cut.gaps is None else f"{target}: {plural(cut.gaps, 'gap')}"


def payment_label(report: Report) -> str:
    return "Final payment" if report.stage == "final" else "Projected payment"


def standing(report: Report) -> str:
    if report.stage == "final":
        return "These results are final. A correction is issued as a new revision."
    if report.as_of >= report.final_on:
        return f"The year closed on {report.final_on}. These results stand only once they are published."
    return f"These results can change until the year's results become final on {report.final_on}."


def erasure_notice(report: Report) -> str:
    if not report.erasures:
        return ""
    members = plural(sum(erasure.members for erasure in report.erasures), "member")
    days = ", ".join(sorted({str(erasure.on) for erasure in report.erasures}))
    return f"Redacted on {days}: the rows of {members} were erased. The scorecard's totals still count them."


def made_with(report: Report) -> str:
    overridden = ", with the plan's own settings" if report.overrides else ""
    versions = f"Rules {report.rules_version}{overridden}. Reference data {report.reference_version}."
    return f"Report {report.id}. {versions}" if report.id else versions
