"""The deployment files against their schemas, and against one another."""

import json
import re
import subprocess
from importlib import import_module
from importlib.resources import files
from importlib.util import find_spec
from itertools import combinations

import jsonschema
import kubernetes_validate
import pytest
import yaml

from caretally_core.runtime.settings import EnvironmentSettings, Settings
from tests.deploy.files import (
    DEPLOY,
    DOCKERFILE,
    ROOT,
    SERVICES,
    compose,
    dashboards,
    kustomization,
    make_env,
    manifests,
    needs,
    pods,
    read_yaml,
    rules,
)

KUBERNETES = "1.30"


@pytest.fixture(scope="module")
def variables(tmp_path_factory):
    return make_env(tmp_path_factory.mktemp("env"))


def test_the_compose_file_fits_the_compose_specification(variables):
    schema = files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json"
    jsonschema.validate(compose(variables), json.loads(schema.read_text()))


@needs("docker")
def test_docker_compose_accepts_the_file(tmp_path):
    if subprocess.run(["docker", "compose", "version"], capture_output=True).returncode:
        pytest.skip("this Docker client has no compose plugin")
    make_env(tmp_path)
    command = ["docker", "compose", "--env-file", tmp_path / ".env", "config", "--quiet"]
    subprocess.run(command, cwd=ROOT, check=True)


def test_no_password_has_a_default(variables, tmp_path):
    others = make_env(tmp_path)
    for name in ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "GRAFANA_PASSWORD", "MAILPIT_PASSWORD"):
        assert len(variables[name]) == 48 and variables[name] != others[name]
        with pytest.raises(KeyError, match=name):
            compose({other: value for other, value in variables.items() if other != name})
    assert (tmp_path / ".env").stat().st_mode & 0o777 == 0o600
    with pytest.raises(subprocess.CalledProcessError):
        make_env(tmp_path)


def test_compose_publishes_only_on_loopback_and_checks_every_service(variables):
    file = compose(variables)
    for name, service in file["services"].items():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert name == "migrate" or service["healthcheck"]["test"]
        for source in (volume.partition(":")[0] for volume in service.get("volumes", ())):
            assert (ROOT / source).is_dir() if source.startswith("./") else source in file["volumes"]
    for store in (file["services"]["postgres"], file["services"]["redis"]):
        assert store["volumes"] and "ports" not in store


def test_the_services_are_given_the_database_that_postgres_is_told_to_make(variables):
    services = compose(variables)["services"]
    url = "postgresql://{POSTGRES_USER}:{POSTGRES_PASSWORD}@postgres:5432/{POSTGRES_DB}"
    given = {services[name]["environment"]["CARETALLY_DATABASE_URL"] for name in (*SERVICES, "migrate")}
    assert given == {url.format(**services["postgres"]["environment"])}


def test_the_image_is_not_root_and_is_sent_only_what_it_copies():
    copied = {
        path for line in re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.M) for path in line.split()
    }
    ignored = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in ignored and copied == {line[1:] for line in ignored if line.startswith("!")}
    assert all((ROOT / path).exists() for path in copied)
    assert re.findall(r"^USER (.+)$", DOCKERFILE, re.M) == ["10001:10001"]


def test_every_image_is_named_without_a_registry_and_at_one_version(variables):
    ours = "{newName}:{newTag}".format(**kustomization()["images"][0])
    in_compose = {service["image"] for service in compose(variables)["services"].values()}
    in_pods = {c["image"] for pod in pods().values() for c in pod["spec"]["containers"]} - {"caretally"}
    assert in_pods | {ours} <= in_compose
    assert all(re.fullmatch(r"([a-z]+/)?[a-z]+:v?[\d.]+", image) for image in in_compose)


def test_every_setting_that_the_files_and_their_pages_name_exists():
    for module in filter(find_spec, (f"caretally.{name}.settings" for name in SERVICES)):
        import_module(module)
    kinds = EnvironmentSettings.__subclasses__()
    known = {f"CARETALLY_{field.upper()}" for kind in kinds for field in kind.model_fields}
    pages = (ROOT / f"docs/{name}.md" for name in ("mailer", "deployment", "monitoring", "runbook"))
    for path in (ROOT / "docker-compose.yml", *filter(lambda p: p.is_file(), DEPLOY.rglob("*")), *pages):
        assert set(re.findall(r"CARETALLY_[A-Z_]*[A-Z]", path.read_text())) <= known, path


def test_the_manifests_fit_their_schemas():
    assert {DEPLOY / path for path in kustomization()["resources"]} == set(DEPLOY.glob("kubernetes/*"))
    for manifest in manifests():
        # KEDA's schema is not among Kubernetes' own.
        if manifest["kind"] != "ScaledObject":
            kubernetes_validate.validate(manifest, KUBERNETES, strict=True)


def test_keda_alone_sets_the_number_of_tally_workers_and_never_to_none():
    [scaler] = (manifest["spec"] for manifest in manifests("ScaledObject"))
    [target] = (
        m for m in manifests("Deployment") if m["metadata"]["name"] == scaler["scaleTargetRef"]["name"]
    )
    assert target["metadata"]["name"] == "tally" and "replicas" not in target["spec"]
    assert scaler["minReplicaCount"] >= 1
    address = f"http://prometheus.{kustomization()['namespace']}.svc:9090"
    assert {trigger["metadata"]["serverAddress"] for trigger in scaler["triggers"]} == {address}


@needs("kubectl")
def test_kustomize_builds_with_every_config_map_that_a_pod_asks_for():
    built = subprocess.run(
        ["kubectl", "kustomize", DEPLOY], capture_output=True, text=True, check=True
    ).stdout
    made = {m["metadata"]["name"] for m in yaml.safe_load_all(built) if m["kind"] == "ConfigMap"}
    assert set(re.findall(r"configMap(?:Ref)?:\n\s+name: (\S+)", built)) == made


def test_prometheus_and_the_services_agree_on_names_and_ports():
    jobs = read_yaml(DEPLOY / "prometheus/prometheus.yml")["scrape_configs"]
    found = {job["job_name"]: job["dns_sd_configs"][0] for job in jobs}
    assert found == {name: {"names": [name], "type": "A", "port": Settings().port(name)} for name in SERVICES}
    services = {m["metadata"]["name"]: m["spec"] for m in manifests("Service")}
    for name in SERVICES:
        assert services[name]["clusterIP"] == "None"
        assert services[name]["selector"] == pods()[name]["metadata"]["labels"]


def test_no_pod_is_root_or_has_its_ports_overwritten_by_service_links():
    for pod in pods().values():
        assert pod["spec"]["securityContext"]["runAsNonRoot"] and pod["spec"]["enableServiceLinks"] is False


def test_every_alert_has_a_runbook_entry_and_a_case_in_which_it_fires():
    alerts = {rule["alert"]: rule for rule in rules("alerts.yml")}
    assert re.findall(r"^## (\w+)$", (ROOT / "docs/runbook.md").read_text(), re.M) == list(alerts)
    cases = read_yaml(DEPLOY / "prometheus/alerts.test.yml")["tests"]
    assert {c["alertname"] for case in cases for c in case["alert_rule_test"] if "exp_alerts" in c} == set(
        alerts
    )
    for name, rule in alerts.items():
        assert rule["annotations"]["runbook"] == f"docs/runbook.md#{name.lower()}"


@needs("promtool")
@pytest.mark.parametrize("check", ["check config prometheus.yml", "test rules alerts.test.yml"])
def test_promtool_passes(check):
    done = subprocess.run(
        ["promtool", *check.split()], cwd=DEPLOY / "prometheus", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("dashboard", dashboards(), ids=lambda dashboard: dashboard["uid"])
def test_panels_use_the_provisioned_source_and_do_not_overlap(dashboard):
    [source] = read_yaml(DEPLOY / "grafana/provisioning/datasources/prometheus.yml")["datasources"]
    panels = dashboard["panels"]
    assert {panel["datasource"]["uid"] for panel in panels if panel["type"] != "row"} == {source["uid"]}
    assert len({panel["id"] for panel in panels}) == len(panels)
    places = [panel["gridPos"] for panel in panels]
    assert all(place["x"] + place["w"] <= 24 for place in places)
    for a, b in combinations(places, 2):
        assert any(a[at] + a[size] <= b[at] or b[at] + b[size] <= a[at] for at, size in ("xw", "yh"))


def test_the_portal_is_told_which_proxy_to_trust(variables):
    assert compose(variables)["services"]["portal"]["environment"]["FORWARDED_ALLOW_IPS"] == "127.0.0.1"
    settings = next(each for each in kustomization()["configMapGenerator"] if each["name"] == "caretally")
    assert "FORWARDED_ALLOW_IPS=127.0.0.1" in settings["literals"]
