"""Builds a network of specialists, a few lines to a situation."""

from datetime import date

from caretally_contracts import Claim, ClaimLine, Enrollment, make_event
from caretally_core.programs.bcbsnc_personalized_match.inputs import Contract, Episode, PracticeScore
from tests.support.scoring import score_events

PROGRAM = "bcbsnc-personalized-match"


def tin(number):
    return f"99{number:07}"


def group(number, specialty="cardiology", state="NC"):
    return f"{tin(number)}-{specialty}-{state}"


class Network:
    def __init__(self):
        self.events = []
        self.enroll("M")

    def enroll(self, member, start="2019-01-01", end=None, **fields):
        fields = {"line_of_business": "medicare_advantage", "birth_date": "1950-01-01", **fields}
        self.events.append(make_event(Enrollment(start=start, end=end, **fields), member))
        return self

    def row(self, row):
        self.events.append(make_event(row.to_fact(), row.subject))
        return self

    def doctor(self, npi, number, aps=None, claims=10, domain="Cardiovascular Disease", **contract):
        contract = {"specialty": "Cardiology", "state": "NC", "zip_code": "28202", **contract}
        self.row(Contract(npi=npi, tin=tin(number), **contract))
        if aps is not None:
            self.row(PracticeScore(year=2023, npi=npi, domain=domain, aps=aps))
        return self.claims(npi, number, claims)

    def claims(self, npi, number, count, on="2022-01-10", allowed=100, member="M", **fields):
        for _ in range(count):
            claim = Claim(
                claim_id=f"C{len(self.events)}",
                start=on,
                rendering_npi=npi,
                billing_tin=tin(number) if number else None,
                lines=(ClaimLine(code="99213", allowed=allowed),),
                **fields,
            )
            self.events.append(make_event(claim, member))
        return self

    def episodes(self, npi, count, cost, **fields):
        usual = {
            "person_id": "M",
            "episode_type": "condition",
            "episode_group": "HF",
            "end_date": "2022-01-10",
        }
        for _ in range(count):
            self.row(
                Episode(episode_id=f"E{len(self.events)}", npi=npi, allowed_amount=cost, **usual | fields)
            )
        return self

    def computed(self, **overrides):
        return score_events(self.events, PROGRAM, 2023, date(2023, 6, 30), overrides)

    def scores(self, **overrides):
        return {name: rating.scores for name, rating in self.computed(**overrides).ratings.items()}
