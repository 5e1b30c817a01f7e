"""Writes contracts/asyncapi.yaml and contracts/schemas/ from the event models. Run by `make contracts`."""

import json
from importlib.metadata import version
from pathlib import Path

import yaml

from caretally_contracts.specification import asyncapi, json_schemas

CONTRACTS = Path(__file__).resolve().parents[1] / "contracts"


def generated() -> dict[Path, str]:
    files = {CONTRACTS / "asyncapi.yaml": yaml.safe_dump(asyncapi(version("caretally")), sort_keys=False)}
    for kind, schema in json_schemas().items():
        files[CONTRACTS / "schemas" / f"{kind}.json"] = json.dumps(schema, indent=1) + "\n"
    return files


if __name__ == "__main__":
    for path, content in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(content, encoding="utf-8")
