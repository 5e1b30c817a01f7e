"""What a panel's rating lacks or assumes."""

from collections.abc import Iterator, Mapping

from caretally_core.measures.readmissions import ExpectedReadmission
from caretally_core.programs.carefirst_pcmh import inputs
from caretally_core.programs.carefirst_pcmh.appraisal import Appraisal, Appraiser
from caretally_core.programs.carefirst_pcmh.clinical import SURVEY, UNSCORED
from caretally_core.programs.carefirst_pcmh.engagement import QUARTERS, quarter_of
from caretally_core.programs.carefirst_pcmh.fees import FEES
from caretally_core.programs.carefirst_pcmh.ledger import ACCOUNT
from caretally_core.programs.carefirst_pcmh.peers import Settlement
from caretally_core.programs.carefirst_pcmh.rules import RISK_ADJUSTED
from caretally_core.programs.common.rates import dollars, plural

Note = tuple[str, str]
"""The input table that is missing or incomplete, if one is, and what follows from that."""

_PANELS, _YEARS, _BASE = inputs.PanelRow.TABLE, inputs.PanelYear.TABLE, inputs.BasePeriod.TABLE
_TRENDS, _RISK, _TIERS = inputs.Trend.TABLE, inputs.RiskScores.TABLE, inputs.Benchmark.TABLE


def _composition(panel: Appraisal, appraiser: Appraiser) -> Iterator[Note]:
    rules, row, size = appraiser.rules.panels, panel.panel.row, panel.size
    if not panel.panel.declared:
        yield _PANELS, "The panel is taken to be an independent group, in effect since its first PCP joined."
    if panel.terms is None:
        yield _YEARS, "An award is taken to be the panel's first in a row."
    if not row.size_exception:
        if size.pcps > rules.maximum_pcps and row.panel_type != "collaborative":
            yield "", f"The panel has {size.pcps} PCPs; more than {rules.maximum_pcps} needs an exception."
        if size.lapses_on and not panel.standing.barred and size.lapses_on < panel.panel.active.end:
            needs = f"needs {rules.minimum_pcps} by {size.lapses_on} to stay in the program"
            yield "", f"The panel has {plural(size.pcps, 'PCP')}, and {needs}."
    left_out = appraiser.left_out()
    practices = {seat.practice_id for seat in panel.seats if seat.start <= appraiser.today <= seat.end}
    for practice in sorted(practices & left_out.keys()):
        yield "", f"Practice {practice} has {plural(left_out[practice], 'PCP')} in no panel; all must join."


def _account(panel: Appraisal, appraiser: Appraiser) -> Iterator[Note]:
    for benefit, budget in panel.account.in_use.items():
        if not budget.base:
            yield _BASE, f"There is no {benefit} budget: the claims do not cover each base year."
        elif budget.pmpm is None:
            yield _TRENDS, f"There is no {benefit} budget: the claims do not give each year's trend."
        elif not budget.risk_adjusted:
            yield _RISK, f"The {benefit} budget is not adjusted for risk."
        elif unscored := budget.spending.unscored_months:
            yield _RISK, f"The {benefit} burden score leaves out {plural(unscored, 'member month')}."
    if appraiser.trends.measured and panel.account.credits is not None:
        years = ", ".join(map(str, appraiser.trends.measured))
        yield _TRENDS, f"The trend for {years} is measured from the claims of all the plan's adults."
    if panel.cost is None and panel.account.gross_debits:
        yield _RISK, "The panel is not ranked on cost."
    if unpriced := int(panel.tally.amount(ACCOUNT, "unpriced")):
        yield "", f"Claim lines and fills with no allowed amount, counted at any amount paid: {unpriced:,}."


def _clinical(panel: Appraisal, appraiser: Appraiser, titles: Mapping[str, str]) -> Iterator[Note]:
    rows = panel.scorecard
    if not appraiser.benchmarks:
        yield _TIERS, "The manual publishes no tiers, so no measure earns points."
    elif bare := [titles[name] for name, row in rows.items() if row.value is not None and not row.thresholds]:
        yield _TIERS, f"Left out of the clinical score: {'; '.join(bare)}."
    if appraiser.made_up_benchmarks:
        yield "", "The tier benchmarks are made up."
    for name in RISK_ADJUSTED:
        table = ExpectedReadmission.TABLE if name == "readmissions" else inputs.ExpectedUse.TABLE
        unscored = panel.tally.counts(name, UNSCORED)
        if count := unscored.counted or unscored.denominator:
            left = f"leaves out {plural(count, 'member' if unscored.counted else 'stay')}"
            yield table, f"{titles[name]} {'is not scored' if rows[name].value is None else left}."
    if not rows[SURVEY].counts.counted:
        yield inputs.Survey.TABLE, f"{titles[SURVEY]} is not scored."
    elif rows[SURVEY].value is None:
        yield "", f"{titles[SURVEY]} is not scored: too few surveys were returned."


def _engagement(panel: Appraisal, appraiser: Appraiser) -> Iterator[Note]:
    engagement, table, year = panel.engagement, inputs.EngagementScore.TABLE, appraiser.year
    joined = panel.standing.joined_on or year.start
    over = [quarter for quarter in QUARTERS if joined <= quarter_of(year, quarter).end < appraiser.as_of]
    if not engagement.quarters:
        yield table, "There is no engagement score."
    elif absent := [f"Q{quarter}" for quarter in over if quarter not in engagement.quarters]:
        yield table, f"The engagement score leaves out {', '.join(absent)}."
    if engagement.missing_cards:
        yield table, f"The engagement score lacks {plural(engagement.missing_cards, 'quarterly scorecard')}."
    if engagement.strangers:
        yield "", f"Scorecards left out, of an NPI not in the panel that quarter: {engagement.strangers}."
    if panel.standing.core_reviews_complete is None:
        yield inputs.CoreTarget.TABLE, "The monthly Core Target reviews cannot be confirmed."


def _payment(panel: Appraisal, settled: Settlement, appraiser: Appraiser) -> Iterator[Note]:
    if appraiser.as_of < appraiser.year.end:
        yield "", "Member months and fees are projected. Claims not yet received will lower the savings."
    if settled.entity_points is not None:
        yield "", f"The award is paid at the level of entity {panel.panel.row.entity_id}."
    if settled.payment and not (panel.terms and panel.terms.base_fees is not None):
        yield "", "The award raises the payout year's fees. Its dollars assume fees like this year's."
    if (lost := panel.tally.amount(FEES, "fees") - panel.tally.amount(FEES, "award_fees")) > 0:
        yield "", f"{dollars(lost)} of fees earn no award: a practice joined too late, or a PCP is leaving."


def notes_of(
    panel: Appraisal, settled: Settlement, appraiser: Appraiser, titles: Mapping[str, str]
) -> tuple[tuple[str, ...], list[str]]:
    """The notes, and the names of the input tables that would remove some of them."""
    found = [
        *_composition(panel, appraiser),
        *_account(panel, appraiser),
        *_clinical(panel, appraiser, titles),
        *_engagement(panel, appraiser),
        *_payment(panel, settled, appraiser),
    ]
    notes = tuple(f"{text} (Missing input: {table}.)" if table else text for table, text in found)
    return notes, sorted({table for table, _ in found if table})
