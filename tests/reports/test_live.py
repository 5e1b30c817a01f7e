"""Two rating services on a real system, which follows the calendar."""

import json
from datetime import date

from sqlalchemy import update

from caretally_core.engine.evaluation import Scoring
from caretally_core.model.time import month_start
from caretally_core.store import report_rounds, reports
from caretally_core.store.database import open_database
from caretally_core.store.tables.reports import REPORT_ROUND
from tests.reports.plans import OAK_NPI, mammogram, practice, woman
from tests.support.system import eventually


def test_the_month_turns_and_each_report_is_published_once(embedded):
    today = date.today()
    scoring = Scoring("bcbsnc-maqip", today.year)
    embedded.serve("ingest", "tally", "rating", "rating", options=("--program", str(scoring)))
    embedded.post(*practice("OAK", OAK_NPI), *woman("ANN", birth_date=date(today.year - 60, 3, 1)))
    embedded.drain()

    def read(query):
        with embedded.read() as connection:
            return query(connection)

    eventually(lambda: scoring in read(report_rounds.rounds))
    assert read(reports.listed) == []
    with open_database(embedded.settings) as database, database.write() as connection:
        # As if the data had first arrived last month.
        connection.execute(update(REPORT_ROUND).values(as_of=month_start(today, -1), began_at=0))
    eventually(lambda: read(reports.listed))

    embedded.post(mammogram("ANN", month_start(today)))
    embedded.command("reports", "publish")
    listed = json.loads(embedded.command("reports", "list", "--json").stdout)
    assert [(row["provider_id"], row["revision"]) for row in listed] == [("OAK", 2), ("OAK", 1)]
    assert read(lambda c: reports.load(c, listed[0]["id"])).changes.causes == {"New evidence": 1}
    with embedded.http("rating") as http:
        assert 'caretally_measure_numerator{measure="breast_screening"' in http.get("/metrics").text
    assert "ANN" not in embedded.log and '"error"' not in embedded.log
