"""`caretally score ibx-qips`: whatever the given figures allow."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from caretally_core.model.measure import Rules
from caretally_core.model.rating import cents
from caretally_core.programs.common.rates import share
from caretally_core.programs.ibx_qips.payment import (
    NOTHING,
    Position,
    care_management_fee,
    has_risen,
    level_of,
)
from caretally_core.programs.ibx_qips.rules import (
    LINE_NAMES,
    IncentiveId,
    Line,
    Office,
    Percent,
    PracticeType,
    QipsRules,
    Track,
)

Count = Annotated[int, Field(ge=0, le=10**9, strict=True)]
Rate = Annotated[Decimal, Field(ge=0, le=1, description="A share of 1.")]

_FROM_QUALITY = ("bands", "improved", "qpm_pmpy", "qpm_payment", "cost_incentives_eligible")


class People(Rules):
    numerator: Count
    denominator: Count

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.numerator > self.denominator:
            raise ValueError("numerator is greater than denominator")
        return self


class Figures(Rules):
    practice_type: PracticeType | None = None
    office: Office | None = None
    bands: dict[str, Annotated[int, Field(ge=1, strict=True)] | None] = {}
    rates: dict[str, Rate] = {}
    measures: dict[str, dict[Line, People]] = {}
    improved: tuple[str, ...] = ()
    prior_rates: dict[str, Rate] = {}
    members: dict[Line, Count] = {}
    average_panel: dict[Line, Annotated[Decimal, Field(ge=0, le=10**9)]] | None = None
    percentiles: dict[IncentiveId, dict[Line, Percent]] = {}
    adherence_percentiles: dict[Line, Percent] = {}
    engagement_months: Annotated[int, Field(ge=0, le=12, strict=True)] | None = None
    cpc_track: Annotated[int, Field(ge=1, le=2)] | None = None
    prior_qpm_percentile: Percent | None = None

    @property
    def measure_ids(self) -> list[str]:
        return [*self.bands, *self.rates, *self.measures, *self.improved, *self.prior_rates]


def score(given: Mapping[str, Any], rules: QipsRules, year: int) -> dict[str, Any]:
    figures = Figures.model_validate(given)
    if not figures.model_fields_set - {"practice_type", "office"}:
        raise ValueError("nothing to score: give bands, rates, measures, percentiles or engagement_months")
    pediatric = any(name in rules.pediatric.measures for name in figures.measure_ids)
    practice_type = figures.practice_type or ("pediatric" if pediatric else "adult")
    track, office = rules.track(practice_type), figures.office or rules.participation.default_office
    _require_known(figures.measure_ids, track.measures, f"measure of {practice_type} practices")
    notes = [] if figures.office or not figures.members else [f"No office is given; it is taken as {office}."]
    rates = _rates(figures, rules, notes)
    has_quality = bool(figures.bands or figures.rates or figures.measures)
    if not has_quality:
        track = track.model_copy(update={"mean_band_limit": None})
    position = Position(
        track,
        office,
        _bands(figures, rates, track),
        _risen(figures, rates, track),
        _vaccination(figures, track),
        _percentiles(figures, track, notes),
        figures.members,
        figures.members,
    )
    if figures.average_panel is not None:
        panel = sum(size for line, size in figures.average_panel.items() if line in track.pays)
        if panel < rules.participation.minimum_panel:
            notes.append(f"No QPM payment: the average panel is under {rules.participation.minimum_panel}.")
            position = replace(position, qpm_members=dict.fromkeys(figures.members, 0))
    if position.percentiles and (closed := position.closed_gate()):
        notes.append(f"The ranked incentives are not paid: {closed}.")
    elif position.percentiles and (not has_quality or (track.vaccination_gate and not position.vaccination)):
        gate = "vaccination" if track.vaccination_gate else "mean-band"
        notes.append(f"The figures do not show the {gate} gate, so it is taken as passed.")
    if unpaid := [name for name in figures.improved if name not in position.improved]:
        notes.append(f"No improvement incentive for {', '.join(unpaid)}: it has no band that earns one.")
    scores = {"practice_type": practice_type, **position.scores()}
    if not has_quality:
        scores = {name: value for name, value in scores.items() if name not in _FROM_QUALITY}
    if rates:
        scores["rates"] = {name: share(rate) for name, rate in rates.items()}
    if figures.members:
        extras = _other_payments(figures, rules, practice_type, office, year, notes)
        scores |= {name: str(amount) for name, amount in extras.items()}
        scores["payment"] = str(position.total() + sum(extras.values()))
    return {**scores, "notes": notes} if notes else scores


def _require_known(names: Iterable[str], known: Mapping[Any, Any], what: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{name!r} is no {what}; choose from {', '.join(known)}")


def _rates(figures: Figures, rules: QipsRules, notes: list[str]) -> dict[str, Fraction]:
    rates = {name: Fraction(rate) for name, rate in figures.rates.items()}
    weights, minimum = rules.quality.weights, rules.quality.minimum_people
    for name, lines in figures.measures.items():
        if name in rates:
            raise ValueError(f"{name} is given under both rates and measures")
        if sum(people.denominator for people in lines.values()) < minimum:
            notes.append(f"{name} is not rated: it has fewer than {minimum} people.")
            continue
        rates[name] = Fraction(
            sum(weights[line] * people.numerator for line, people in lines.items()),
            sum(weights[line] * people.denominator for line, people in lines.items()),
        )
    return rates


def _bands(figures: Figures, rates: Mapping[str, Fraction], track: Track) -> dict[str, int]:
    bands = {}
    for name, measure in track.measures.items():
        given = figures.bands.get(name)
        if given and given > len(measure.bands) + 1:
            raise ValueError(f"bands.{name}: must be from 1 to {len(measure.bands) + 1}")
        earned = level_of(rates[name], measure.bands) if name in rates else given
        if given and given != earned:
            raise ValueError(f"bands.{name} is {given}, but its rate earns band {earned}")
        if earned:
            bands[name] = earned
    return bands


def _risen(figures: Figures, rates: Mapping[str, Fraction], track: Track) -> frozenset[str]:
    priors = {name: Fraction(rate) for name, rate in figures.prior_rates.items()}
    risen = (name for name, rate in rates.items() if has_risen(rate, priors.get(name), track))
    return frozenset((*figures.improved, *risen))


def _vaccination(figures: Figures, track: Track) -> tuple[int, Fraction] | None:
    lines = figures.measures.get(track.vaccination_gate.measure, {}) if track.vaccination_gate else {}
    people = sum(each.denominator for each in lines.values())
    return (people, Fraction(sum(each.numerator for each in lines.values()), people)) if people else None


def _percentiles(figures: Figures, track: Track, notes: list[str]) -> dict[IncentiveId, dict[Line, Fraction]]:
    _require_known(figures.percentiles, track.incentives, "incentive of this type of practice")
    ranks: dict[IncentiveId, dict[Line, Fraction]] = {}
    for name, lines in figures.percentiles.items():
        incentive, gate = track.incentives[name], track.adherence_gate
        _require_known(lines, incentive.pays, f"line of business that {name} pays on")
        for line, percentile in lines.items():
            label, panel = f"{incentive.title}, {LINE_NAMES[line]}", figures.average_panel
            adherence = figures.adherence_percentiles.get(line, 100)
            if panel is not None and panel.get(line, 0) < incentive.minimum_panel.get(line, 0):
                notes.append(f"{label}: the average panel is under {incentive.minimum_panel[line]}.")
            elif name == "pharmacy_cost" and gate and adherence < gate.percentile:
                notes.append(f"{label}: medication compliance is below percentile {gate.percentile}.")
            else:
                ranks.setdefault(name, {})[line] = Fraction(percentile) / 100
    return ranks


def _other_payments(
    figures: Figures,
    rules: QipsRules,
    practice_type: PracticeType,
    office: Office,
    year: int,
    notes: list[str],
) -> dict[str, Decimal]:
    payments = {}
    if figures.engagement_months is not None:
        member_months = figures.engagement_months * sum(figures.members.values())
        if member_months and not (practice_type == "adult" and office in rules.engagement.offices):
            notes.append("The engagement incentive is for adult practices that accept members.")
            member_months = 0
        payments["engagement_payment"] = cents(rules.engagement.pays_monthly * member_months)
    if figures.cpc_track:
        members = figures.members.get("medicare_advantage", 0)
        fee, working = care_management_fee(
            rules.care_management, year, figures.cpc_track, figures.prior_qpm_percentile, members
        )
        payments["care_management_fee"] = NOTHING if office == "frozen" else fee
        notes += [] if fee else [working]
    return payments
