"""Reads the YAML that holds programs' and measures' numbers."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from caretally_core.errors import UsageError

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_bytes(), _Loader) or {}
    except (OSError, yaml.YAMLError) as error:
        raise UsageError(f"{path}: {error}") from error
    if not isinstance(content, dict):
        raise UsageError(f"{path}: expected names and values at the top level")
    return content


def overlay(base: Mapping[Any, Any], overrides: Mapping[Any, Any]) -> dict[Any, Any]:
    """Mappings merge name by name; lists and single values are replaced."""
    merged = dict(base)
    # Overrides are stored as JSON, which turns a key such as 2023 or 4.5 into text.
    spelling = {str(name): name for name in base}
    for given, value in overrides.items():
        name = spelling.get(str(given), given)
        both_mappings = isinstance(value, Mapping) and isinstance(merged.get(name), Mapping)
        merged[name] = overlay(merged[name], value) if both_mappings else value
    return merged
