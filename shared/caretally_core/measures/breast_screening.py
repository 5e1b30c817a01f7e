"""Breast cancer screening."""

from caretally_contracts import Condition, Procedure
from caretally_core.measures.shared.exclusions import MeasureRules, ruled_out
from caretally_core.measures.shared.findings import demographics, findings, on_record, services
from caretally_core.measures.shared.windows import DayOfYear
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, excluded, gap, met
from caretally_core.model.record import Entry
from caretally_core.model.time import Period, Year

_SIDE_MODIFIERS = {"LT": "left", "RT": "right", "50": "both"}
_MASTECTOMIES = frozenset(f"{kind}_mastectomy" for kind in ("left", "right", "bilateral", "unilateral"))


class BreastRules(MeasureRules):
    window_opens: DayOfYear


def breast_screening(member: History, year: Year, rules: BreastRules) -> Outcome | None:
    if member.sex != "female" or member.age_on(year.end) not in rules.ages:
        return None
    if out := _both_breasts_removed(member, year) or ruled_out(member, year, rules):
        return out
    window = Period(rules.window_opens.of(year), year.end)
    if mammograms := services(member, "mammography", during=window):
        return met(f"Mammogram on {mammograms[-1].day}", mammograms[-1])
    reason = f"No mammogram since {window.start}"
    return gap(reason, *demographics(member), action="Order a mammogram", due=year.end)


def _both_breasts_removed(member: History, year: Year) -> Outcome | None:
    if on_record(member).isdisjoint(_MASTECTOMIES):
        return None
    removed: dict[str | None, Entry] = {}
    for side, value_set in (("left", "left"), ("right", "right"), ("both", "bilateral")):
        for entry in findings(member, f"{value_set}_mastectomy", during=year.ever()):
            removed.setdefault(side, entry)
    for entry in findings(member, "unilateral_mastectomy", during=year.ever()):
        for modifier in entry.line.modifiers if entry.line else ():
            removed.setdefault(_SIDE_MODIFIERS.get(modifier), entry)
        if isinstance(entry.record.data, Procedure | Condition):
            removed.setdefault(entry.record.data.side, entry)
    if "both" in removed:
        return excluded("Bilateral mastectomy", removed["both"])
    if "left" in removed and "right" in removed:
        return excluded("Mastectomy on both sides", removed["left"], removed["right"])
    return None
