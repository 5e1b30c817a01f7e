"""Value sets: the starter lists in value_sets/, and whatever imports extend or replace them with."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from caretally_contracts import ReferenceImport
from caretally_core.errors import CareTallyError
from caretally_core.reference.code_lists import CodeLists
from caretally_core.reference.imports import ImportContent
from caretally_core.reference.shipped import read_text_yaml, value_set_files

SYSTEMS = (
    *("icd10cm", "icd10pcs", "icd9cm", "icd9pcs", "hcpcs", "revenue", "bill_type", "pos", "disposition"),
    *("loinc", "snomed", "cvx", "rxnorm", "ndc", "local"),
)
REMEMBERED_CODES = 200_000


@dataclass(frozen=True, slots=True)
class Definition:
    """One file's or one import's contribution to a set."""

    name: str
    origin: str
    version: str
    source: str
    codes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By system, in the notation of code_lists."""
    includes: Sequence[str] = ()
    imported: bool = False
    """Its codes are plain ones, whatever characters they hold."""
    replaces: bool = False
    """Set aside the starter codes of this name."""


@cache
def starter_definitions() -> tuple[Definition, ...]:
    found = []
    for path in value_set_files():
        content = read_text_yaml(path)
        for name, body in content["sets"].items():
            if unknown := body.keys() - {"source", "includes", *SYSTEMS}:
                raise CareTallyError(f"{path.name}: {name}: {min(unknown)} is not a code system")
            codes = {system: _words(body[system]) for system in SYSTEMS if system in body}
            source = body.get("source") or content.get("source", "")
            includes = _words(body.get("includes", ""))
            found.append(Definition(name, path.name, content["version"], source, codes, includes))
    return tuple(found)


def imported_definitions(imported: ReferenceImport, content: ImportContent) -> Iterator[Definition]:
    for each in content.sets:
        for name in each.into:
            yield Definition(
                name, imported.name, imported.version, each.title, each.codes, (), True, content.replace
            )


def _words(value: Any) -> list[str]:
    return (value if isinstance(value, str) else " ".join(value)).replace(",", " ").split()


class _Remembering(dict[str, tuple[str, ...]]):
    def __init__(self, find: Callable[[str], tuple[str, ...]]) -> None:
        self._find = find

    def __missing__(self, code: str) -> tuple[str, ...]:
        if len(self) >= REMEMBERED_CODES:
            self.clear()
        names = self[code] = self._find(code)
        return names


class ValueSetLibrary:
    def __init__(self, imported: Sequence[Definition] = ()) -> None:
        replaced = {definition.name for definition in imported if definition.replaces}
        self.definitions = [d for d in starter_definitions() if d.name not in replaced] + list(imported)
        self.names = frozenset(definition.name for definition in self.definitions)
        self._by_system: dict[str, _Remembering] = {}
        self._included_by: dict[str, set[str]] = defaultdict(set)
        for definition in self.definitions:
            for included in definition.includes:
                if included not in self.names:
                    raise CareTallyError(f"{definition.origin}: there is no value set named {included}")
                self._included_by[included].add(definition.name)

    def containing(self, system: str) -> Mapping[str, tuple[str, ...]]:
        try:
            return self._by_system[system]
        except KeyError:
            # Feeds can name any number of systems; the ones that no set uses share a look-up.
            known = system if system in SYSTEMS else ""
            if known not in self._by_system:
                self._by_system[known] = self._index(known)
            return self._by_system[known]

    def _index(self, system: str) -> _Remembering:
        lists = CodeLists(system)
        for number, definition in enumerate(self.definitions):
            add = lists.add_plain if definition.imported else lists.add
            try:
                add(number, definition.codes.get(system, ()))
            except ValueError as error:
                raise CareTallyError(f"{definition.origin}: {definition.name}: {error}") from error
        return _Remembering(
            lambda code: self._with_outer(self.definitions[n].name for n in lists.holding(code))
        )

    def _with_outer(self, names: Iterable[str]) -> tuple[str, ...]:
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self._included_by.get(name, ())
        return tuple(sorted(found))
