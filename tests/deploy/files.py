"""Reads the deployment files as Docker, Compose and Kubernetes would."""

import json
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
SERVICES = ("ingest", "tally", "rating", "mailer", "portal")
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
_VARIABLE = re.compile(r"\$\{(\w+):([-?])([^}]*)\}")


class Container(NamedTuple):
    command: list[str]
    environment: dict[str, str]


def needs(program: str):
    return pytest.mark.skipif(shutil.which(program) is None, reason=f"{program} is not installed")


def read_yaml(path: Path):
    return yaml.safe_load(path.read_text())


def make_env(folder: Path) -> dict[str, str]:
    subprocess.run(["sh", DEPLOY / "make-env.sh", folder / ".env"], check=True, capture_output=True)
    return dict(re.findall(r"^(\w+)=(.*)$", (folder / ".env").read_text(), re.MULTILINE))


def compose(variables: dict[str, str]) -> dict:
    """The file with its variables filled in. KeyError names one that is required and not set."""

    def filled(match: re.Match) -> str:
        name, kind, default = match.groups()
        return variables[name] if kind == "?" else variables.get(name) or default

    text = _VARIABLE.sub(filled, json.dumps(read_yaml(ROOT / "docker-compose.yml")))
    assert "$" not in text, "a form of variable that this reader does not know"
    return json.loads(text)


def image_environment() -> dict[str, str]:
    return dict(re.findall(r"^ENV (?!PATH=)(\w+)=(\S+)$", DOCKERFILE, re.MULTILINE))


def kustomization() -> dict:
    return read_yaml(DEPLOY / "kustomization.yaml")


def manifests(kind: str | None = None) -> list[dict]:
    texts = ((DEPLOY / path).read_text() for path in kustomization()["resources"])
    return [found for text in texts for found in yaml.safe_load_all(text) if kind in (None, found["kind"])]


def pods() -> dict[str, dict]:
    return {
        m["metadata"]["name"]: m["spec"]["template"] for m in manifests() if "template" in m.get("spec", {})
    }


def pod_container(name: str, secrets: dict[str, dict[str, str]]) -> Container:
    maps = {m["name"]: m.get("literals", []) for m in kustomization()["configMapGenerator"]}
    [container] = pods()[name]["spec"]["containers"]
    environment = {}
    for source in container["envFrom"]:
        if "secretRef" in source:
            environment |= secrets[source["secretRef"]["name"]]
        else:
            environment |= dict(line.split("=", 1) for line in maps[source["configMapRef"]["name"]])
    environment |= {entry["name"]: entry["value"] for entry in container.get("env", [])}
    return Container(container["command"] + container.get("args", []), environment)


def dashboards() -> list[dict]:
    return [json.loads(path.read_text()) for path in sorted(DEPLOY.glob("grafana/dashboards/*.json"))]


def rules(file: str) -> list[dict]:
    return [rule for group in read_yaml(DEPLOY / "prometheus" / file)["groups"] for rule in group["rules"]]
