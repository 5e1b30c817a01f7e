"""A real Prometheus, with our rules, scraping the running demo."""

import math
import re
import subprocess
import time
from contextlib import contextmanager, suppress

import httpx
import pytest
import redis
import yaml

from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.streams import DATA_FIELD, FACT_STREAMS
from tests.deploy.files import DEPLOY, ROOT, SERVICES, dashboards, manifests, needs, read_yaml, rules
from tests.mailer.post_office import free_port
from tests.support.system import Installation, eventually

pytestmark = needs("prometheus")
VARIABLES = {"$__rate_interval": "1m", "$program": "bcbsnc-maqip", "$year": "2023"}
PANEL_QUERIES = [t["expr"] for d in dashboards() for panel in d["panels"] for t in panel.get("targets", ())]
SCALER_QUERIES = [t["metadata"]["query"] for t in manifests("ScaledObject")[0]["spec"]["triggers"]]
_METRIC = re.compile(r"(?<![\w:])caretally_[a-z_]+(?![\w:])")


class Prometheus:
    def __init__(self, http: httpx.Client):
        self.http = http

    def values(self, query: str) -> list[float]:
        for name, value in VARIABLES.items():
            query = query.replace(name, value)
        with suppress(httpx.TransportError):
            response = self.http.get("/api/v1/query", params={"query": query})
            if response.status_code != 503:
                assert response.is_success, (query, response.text)
                found = (float(series["value"][1]) for series in response.json()["data"]["result"])
                return [value for value in found if not math.isnan(value)]
        return []


@contextmanager
def scraping(demo: Installation):
    """Our configuration, at a quicker pace, with the demo's addresses in place of DNS names."""
    config = read_yaml(DEPLOY / "prometheus/prometheus.yml")
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    for job in config["scrape_configs"]:
        del job["dns_sd_configs"]
        job["static_configs"] = [{"targets": [demo.url(job["job_name"]).removeprefix("http://")]}]
    (demo.folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"
    command = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=series"]
    with (
        (demo.folder / "prometheus.log").open("wb") as log,
        subprocess.Popen(
            [*command, f"--web.listen-address={address}"], cwd=demo.folder, stderr=log
        ) as server,
        httpx.Client(base_url=f"http://{address}", timeout=60, trust_env=False) as http,
    ):
        try:
            yield Prometheus(http)
        finally:
            server.kill()


def have_an_ordinary_day(demo: Installation) -> None:
    """A practice asks for a chart, one record is unreadable, one event is poison, and reports go out."""
    charts = demo.folder / "charts.csv"
    charts.write_text(
        "request_id,practice_id,person_id,requested_on\nR1,P01,M1,2023-11-01\nR2,P01,M1,the other day\n"
    )
    demo.command("ingest", charts, "--wait", status=3)
    with redis_address(demo.settings) as url, redis.Redis.from_url(url) as client:
        client.xadd(f"{demo.settings.redis_prefix}:{FACT_STREAMS[0]}", {DATA_FIELD: b"not JSON"})
    demo.command("reports", "publish")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    made = Installation(tmp_path_factory.mktemp("demo"), {})
    process = made.start("demo", "--members", 400, "--data-dir", made.data_dir)
    try:
        eventually(lambda: process.poll() is not None or "Serving until" in made.log, 300)
        assert all(running_at(made.data_dir, name) for name in SERVICES), made.log
        yield made
    finally:
        made.stop()


@pytest.fixture(scope="module")
def prometheus(demo):
    with scraping(demo) as server:
        eventually(lambda: server.values("sum(up)") == [len(SERVICES)])
        have_an_ordinary_day(demo)
        yield server


def test_every_dashboard_query_returns_data(prometheus):
    empty, deadline = PANEL_QUERIES, time.monotonic() + 40
    while (
        empty := [query for query in empty if not prometheus.values(query)]
    ) and time.monotonic() < deadline:
        time.sleep(0.5)
    assert len(PANEL_QUERIES) > 40 and empty == []


def test_the_figures_are_the_demos_own(prometheus, demo):
    paid = sum(float(rating["payment"]) for rating in demo.ratings("bcbsnc-maqip", 2023).values())
    eventually(lambda: prometheus.values("program:caretally_payment_dollars:max") == [pytest.approx(paid)])
    eventually(lambda: prometheus.values("feed:caretally_records_rejected:increase1h") == [1])
    eventually(lambda: prometheus.values('ALERTS{alertname="DeadLetters"}'))
    mails = 'state:caretally_mails:max{state="sent"} > 0'
    eventually(lambda: prometheus.values(mails) == [len(list(demo.data_dir.glob("mail/*.eml")))])


def test_the_dashboards_variables_have_values(prometheus):
    for variable in (v for dashboard in dashboards() for v in dashboard["templating"]["list"]):
        selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
        assert eventually(lambda s=selector, n=label: prometheus.values(f"count({s}) by ({n})"))
        assert prometheus.http.get(f"/api/v1/label/{label}/values").json()["data"] == [VARIABLES[f"${label}"]]


def test_each_of_kedas_queries_gives_the_one_number_that_it_needs(prometheus):
    assert [len(eventually(lambda q=query: prometheus.values(q))) for query in SCALER_QUERIES] == [1, 1]


def test_queries_use_only_metrics_that_exist_and_the_docs_list_them_all(prometheus):
    def families(names):
        return {re.sub(r"_(total|bucket|created)$", "", name) for name in names}

    exposed = families(filter(_METRIC.match, prometheus.http.get("/api/v1/metadata").json()["data"]))
    queries = [*PANEL_QUERIES, *(rule["expr"] for rule in rules("alerts.yml") + rules("recording.yml"))]
    assert families(_METRIC.findall(" ".join(queries))) <= exposed
    assert families(_METRIC.findall((ROOT / "docs/monitoring.md").read_text())) == exposed


def test_no_label_can_name_a_provider_or_a_member(prometheus):
    found = prometheus.http.get("/api/v1/series", params={"match[]": '{__name__=~"caretally_.+"}'}).json()
    labels = {label for series in found["data"] for label in series} - {"__name__", "job", "instance", "le"}
    bounded = (
        "feed stream dependency program year measure eligible stage state outcome route status method result"
    )
    assert labels and labels <= set(bounded.split())
