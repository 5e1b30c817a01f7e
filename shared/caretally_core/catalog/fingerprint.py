"""Names the version of the rules, so that results made under other rules are noticed."""

import inspect
from collections.abc import Iterable
from functools import cache
from hashlib import blake2b
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

import caretally_core
from caretally_core.catalog.programs import program_class

_RULE_FOLDERS = ("attribution", "engine", "measures", "model", "programs", "reference")


def _files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.rglob("*") if p.is_file() and "__pycache__" not in p.parts)


def _plugin_files() -> Iterable[Path]:
    for entry in sorted(entry_points(group="caretally.value_sets"), key=lambda entry: entry.name):
        yield Path(entry.load())
    for entry in sorted(entry_points(group="caretally.measures"), key=lambda entry: entry.name):
        module = Path(str(import_module(entry.module).__file__))
        yield from (module, module.with_suffix(".yaml"))
    for name in sorted(entry_points(group="caretally.programs").names):
        module = Path(inspect.getfile(program_class(name)))
        yield from (module, *sorted(module.parent.glob("*.yaml")))


@cache
def rules_version() -> str:
    """A digest of the code and numbers of every installed measure and program."""
    core = Path(caretally_core.__file__).parent
    digest = blake2b(digest_size=6)
    for path in (*(path for name in _RULE_FOLDERS for path in _files(core / name)), *_plugin_files()):
        digest.update(path.read_bytes())
    return digest.hexdigest()
