"""A small roster, and short ways to score members and counts against it."""

from datetime import date
from functools import cache

from caretally_contracts import Attribution, Practice, Provider, make_event
from caretally_core.catalog.programs import load_program
from caretally_core.model.plan import Plan
from caretally_core.model.program import ROSTER
from caretally_core.model.record import Record
from caretally_core.model.tally import Tally
from caretally_core.reference.loading import load_reference
from tests.support.members import Member, day
from tests.support.scoring import score_events

MAQIP = "bcbsnc-maqip"
FINAL = "2024-05-31"
OAK_PCP, ELM_PCP, OAK_CARDIOLOGIST = "1999000019", "1999000027", "1999000035"
ROSTER_ROWS = (
    Provider(npi=OAK_PCP, practice_id="OAK", specialty="Family Medicine"),
    Provider(npi=ELM_PCP, practice_id="ELM", specialty="207R00000X"),
    Provider(npi=OAK_CARDIOLOGIST, practice_id="OAK", specialty="207RC0000X"),
    Practice(practice_id="OAK", name="Oak"),
    Practice(practice_id="ELM", name="Elm"),
)


def selects(member, npi=OAK_PCP, on="2019-12-10", **fields):
    return member.add(Attribution(npi=npi, on=on, **fields))


def oak_member(age=70, sex="female", **fields):
    return selects(Member(age, sex, **fields))


def run(*members, as_of=FINAL, roster=ROSTER_ROWS, year=2023, **settings):
    events = [make_event(row, "roster") for row in roster]
    events += [event for member in members for event in member.events()]
    return score_events(events, MAQIP, year, day(as_of), settings)


def outcomes(member, measure, **options):
    return [each for each in run(member, **options).outcomes.get(member.id, ()) if each.measure == measure]


def practice_of(member, **options):
    return next((each.provider_id for each in outcomes(member, ROSTER, **options)), None)


@cache
def _program(year):
    return load_program(MAQIP, year)


def program(year=2023, **settings):
    return load_program(MAQIP, year, settings) if settings else _program(year)


def score(year=2023, settings=None, **figures):
    return program(year, **settings or {}).score(figures, load_reference(()))


def rate(counts, *, members=100, as_of=FINAL, year=2023, settings=None, **practice):
    """`counts` has each measure's totals, like {"met": 3, "open": 1}; "measure/stratum" names a stratum."""
    tally = Tally()
    everyone = {ROSTER: {"counted": members}, "qualification": {"counted": members}}
    for name, totals in (everyone | counts).items():
        measure, _, stratum = name.partition("/")
        named = {key if key.endswith("expected") else f"#{key}": value for key, value in totals.items()}
        tally.add(measure, stratum, named)
    listing = Record("practice-listed|plan|OAK", Practice(practice_id="OAK", name="Oak", **practice))
    plan = Plan([listing], load_reference(()))
    (rating,) = program(year, **settings or {}).rate({"OAK": tally}, plan, date.fromisoformat(as_of))
    return rating
