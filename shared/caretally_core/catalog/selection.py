"""Works out which programs to score, and under which overrides, from what the operator asked for."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from caretally_core.catalog.programs import load_program, program_ids
from caretally_core.catalog.yaml_files import overlay, read_yaml
from caretally_core.engine.evaluation import Scoring
from caretally_core.errors import UsageError


def parse_scoring(text: str, default_year: int) -> Scoring:
    """Reads ID or ID:YEAR."""
    program, _, year = text.strip().partition(":")
    if year and not year.isdecimal():
        raise UsageError(f"{text!r} should be a program's id, or ID:YEAR.")
    return Scoring(program, int(year) if year else default_year)


def overrides_for(scorings: Sequence[Scoring], config: Path | None) -> dict[Scoring, dict[str, Any]]:
    """A config file has a section for each ID or ID:YEAR. With one program, that level is optional."""
    sections = json.loads(json.dumps(read_yaml(config), default=str)) if config else {}
    strangers = [name for name in sections if name.partition(":")[0] not in program_ids()]
    if strangers:
        programs = {scoring.program for scoring in scorings}
        if len(strangers) < len(sections) or len(programs) != 1:
            raise UsageError(f"{config}: {strangers[0]!r} is not a program. Put it under a program's id.")
        sections = {programs.pop(): sections}
    for name, section in sections.items():
        if not isinstance(section or {}, dict):
            raise UsageError(f"{config}: {name} should hold names and values.")
    return {s: overlay(sections.get(s.program) or {}, sections.get(str(s)) or {}) for s in scorings}


def checked_selection(
    names: Sequence[str], default_year: int, config: Path | None
) -> dict[Scoring, dict[str, Any]]:
    selection = overrides_for([parse_scoring(name, default_year) for name in names], config)
    for scoring, overrides in selection.items():
        load_program(*scoring, overrides)
    return selection
