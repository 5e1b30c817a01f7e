"""A tiny plan in a real store, with the services' own steps run in this process."""

from datetime import date

from caretally.rating.publisher import Publisher
from caretally.rating.rater import Rater
from caretally.tally import scoping
from caretally.tally.decoding import decode
from caretally.tally.evaluating import Evaluator
from caretally.tally.storing import store
from caretally_contracts import (
    Attribution,
    Claim,
    ClaimLine,
    Enrollment,
    Practice,
    Provider,
    make_event,
    to_json,
)
from caretally_core.engine.evaluation import Scoring
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.streams import batch
from caretally_core.store import report_rounds, reports, scope

MAQIP = Scoring("bcbsnc-maqip", 2023)
OAK_NPI, ELM_NPI = "1999000019", "1999000027"
HOUR, DAY = 3600, 86400


def practice(practice_id, npi, name="Oak Family Care", version=1):
    return [
        make_event(
            Practice(practice_id=practice_id, name=name, participated_2022=True),
            practice_id,
            sequence=version,
        ),
        make_event(Provider(npi=npi, practice_id=practice_id, specialty="family medicine"), npi),
    ]


def woman(member_id, npi=OAK_NPI, **person):
    """Aged 68, so she is due a mammogram and a colorectal screening."""
    born = {"birth_date": date(1955, 3, 1), "sex": "female", **person}
    enrolled = Enrollment(start=date(2020, 1, 1), line_of_business="medicare_advantage", **born)
    return [make_event(enrolled, member_id), selection(member_id, npi, date(2019, 12, 1))]


def selection(member_id, npi, on):
    return make_event(Attribution(on=on, npi=npi), member_id)


def claim(member_id, claim_id, on, code, *diagnoses, version=1):
    lines = (ClaimLine(code=code),)
    billed = Claim(claim_id=claim_id, start=on, rendering_npi=OAK_NPI, diagnoses=diagnoses, lines=lines)
    return make_event(billed, member_id, sequence=version)


def mammogram(member_id, on=date(2023, 2, 1)):
    return claim(member_id, f"MAM-{member_id}", on, "77067")


def void(member_id, claim_id):
    return make_event(Claim(claim_id=claim_id, frequency_code=8), member_id, sequence=9)


class Plan:
    def __init__(self, database, settings):
        self.database, self.settings = database, settings
        self.now = 1_700_000_000.0
        self._evaluator, self._rater = Evaluator(database), Rater(database)
        self.publisher = self.worker()

    def worker(self, monthly=True):
        return Publisher(self.database, monthly=monthly, clock=lambda: self.now)

    def on(self, day, *, calendar=False, config=None):
        """Move the as-of date, and the clock by two days."""
        given = {"as_of": day, "programs": (str(MAQIP),), "config": config}
        scoping.adopt_settings(self.database, self.settings.model_copy(update=given))
        if calendar:
            with self.database.write() as connection:
                scope.revise(connection, scope.load(connection).model_copy(update={"follows_calendar": True}))
        self.now += 2 * DAY
        return self.settle()

    def accept(self, *events):
        """Store the events as one stream entry, and evaluate nobody."""
        entry = Entry("facts:0", f"{int(self.now * 1000)}-0".encode(), batch(map(to_json, events)))
        arrivals = decode([entry])
        assert not arrivals.dead
        arrivals.entries.clear()
        store(self.database, arrivals)
        return self

    def evaluate(self):
        while self._evaluator.step():
            pass
        return self

    def settle(self):
        self.evaluate()
        self._rater.catch_up()
        return self

    def send(self, *events):
        return self.accept(*events).settle()

    def ask(self):
        with self.database.write() as connection:
            report_rounds.request(connection, MAQIP)
        return self

    def work(self, publisher=None):
        """One turn of a rating service's publishing loop. Returns the reports that it brought out."""
        publisher, before = publisher or self.publisher, self.listed()
        for scoring in publisher.look():
            publisher.publish(scoring)
        return [row for row in self.listed() if row not in before]

    def publish(self):
        return self.ask().work()

    def listed(self, provider_id=None):
        with self.database.read() as connection:
            return reports.listed(connection, MAQIP, provider_id)

    def load(self, report_id):
        with self.database.read() as connection:
            return reports.load(connection, report_id)

    def newest(self, provider_id="OAK"):
        return self.load(self.listed(provider_id)[0].id)

    def preliminary(self, provider_id="OAK"):
        with self.database.read() as connection:
            return reports.preliminary(
                connection, scope.ContextCache().current(connection), MAQIP, provider_id
            )
