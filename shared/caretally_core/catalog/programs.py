"""Finds programs and gives them their year's numbers."""

import inspect
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, cast

from caretally_core import programs
from caretally_core.catalog.measures import InstalledMeasures
from caretally_core.catalog.yaml_files import overlay, read_yaml
from caretally_core.errors import UsageError, describe
from caretally_core.model.inputs import InputRow
from caretally_core.model.program import Program
from caretally_core.model.time import Year
from caretally_core.reference.loading import known_names

YEARS = range(1990, 2101)
_ENTRY_POINTS = "caretally.programs"


@cache
def _built_in() -> dict[str, str]:
    folders = (path.parent.name for path in Path(programs.__file__).parent.glob("*/program.py"))
    return {name.replace("_", "-"): f"{programs.__name__}.{name}.program" for name in folders}


def program_ids() -> list[str]:
    return sorted({*_built_in(), *entry_points(group=_ENTRY_POINTS).names})


@cache
def program_class(program_id: str) -> type[Program[Any]]:
    found: Any
    if program_id in _built_in():
        members = vars(import_module(_built_in()[program_id])).values()
        found = next(m for m in members if getattr(m, "ID", None) == program_id)
    elif program_id in program_ids():
        found = entry_points(group=_ENTRY_POINTS)[program_id].load()
    else:
        raise UsageError(f"There is no program {program_id!r}. Choose from: {', '.join(program_ids())}.")
    return cast(type[Program[Any]], found)


@cache
def _parameter_files(program_id: str) -> dict[int, Path]:
    folder = Path(inspect.getfile(program_class(program_id))).parent
    return {int(path.stem): path for path in sorted(folder.glob("[0-9][0-9][0-9][0-9].yaml"))}


def parameter_years(program_id: str) -> list[int]:
    return list(_parameter_files(program_id))


def parameter_year(program_id: str, year: int) -> int:
    """The nearest year that has numbers of its own; of two as near, the earlier."""
    return min(parameter_years(program_id), key=lambda own: (abs(own - year), own))


def borrowed_parameters_note(program_id: str, year: int) -> str | None:
    own = parameter_year(program_id, year)
    return None if own == year else f"{year} has no parameters of its own, so those of {own} are used."


def _parameters(program_id: str, year: int) -> dict[str, Any]:
    content = read_yaml(_parameter_files(program_id)[year])
    earlier = content.pop("extends", None)
    return overlay(_parameters(program_id, earlier), content) if earlier else content


def load_program(
    program_id: str, year: int, overrides: Mapping[str, Any] | None = None, *, check: bool = True
) -> Program[Any]:
    program_type = program_class(program_id)
    if year not in YEARS:
        raise UsageError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
    numbers = overlay(_parameters(program_id, parameter_year(program_id, year)), overrides or {})
    names = known_names() if check else None
    try:
        rules = program_type.RULES.model_validate(numbers, context=names)
        program = program_type(Year.of(year), rules, InstalledMeasures(names))
        if check:
            program.check()
    except ValueError as error:
        raise UsageError(f"Settings for {program_id}: {describe(error)}") from error
    return program


@cache
def input_tables() -> dict[str, type[InputRow]]:
    return {table.TABLE: table for name in program_ids() for table in program_class(name).INPUTS}
