"""Finds measures. Each is a function in a module, described by the YAML file of the same name beside it."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

from pydantic import ValidationError

from caretally_core import measures
from caretally_core.catalog.yaml_files import overlay, read_yaml
from caretally_core.errors import describe
from caretally_core.model.measure import Measure


class _Definition(NamedTuple):
    module: str
    title: str
    function: str
    rules: dict[str, Any]


@cache
def _definitions() -> dict[str, _Definition]:
    folder = Path(measures.__file__).parent
    files = {f"{measures.__name__}.{path.stem}": path for path in sorted(folder.glob("*.yaml"))}
    for entry in entry_points(group="caretally.measures"):
        files[entry.module] = Path(str(import_module(entry.module).__file__)).with_suffix(".yaml")
    return {
        name: _Definition(module, spec["title"], spec.get("function", name), spec.get("rules", {}))
        for module, path in files.items()
        for name, spec in read_yaml(path).items()
    }


class InstalledMeasures:
    def __init__(self, known_names: Mapping[str, frozenset[str]] | None = None) -> None:
        """With `known_names`, rules that name any other value set or drug class are refused."""
        self._known_names = known_names

    def titles(self) -> dict[str, str]:
        return {name: definition.title for name, definition in _definitions().items()}

    def bind(self, measure_id: str, overrides: Mapping[str, Any] | None = None) -> Measure:
        definition = _definitions().get(measure_id)
        if definition is None:
            raise ValueError(f"there is no measure named {measure_id!r}")
        function = getattr(import_module(definition.module), definition.function)
        try:
            rules = get_type_hints(function)["rules"].model_validate(
                overlay(definition.rules, overrides or {}), context=self._known_names
            )
        except ValidationError as error:
            raise ValueError(f"measure {measure_id}: {describe(error)}") from error
        return Measure(measure_id, definition.title, function, rules)
