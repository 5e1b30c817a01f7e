"""The seeded, made-up plans that are measured."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path

from caretally.demo.files import Order
from caretally.demo.maqip import write_plan
from caretally.demo.plans import PLANS
from caretally_core.engine.evaluation import Scoring

MAQIP = Scoring("bcbsnc-maqip", 2023)
AS_OF = date(2023, 11, 15)
COMMAND = (sys.executable, "-m", "caretally")
LONGEST_COMMAND_SECONDS = 3600
_SEED = 1
_MEMBERS_A_PRACTICE = 1000
_FEWEST_PRACTICES = 4


@dataclass(frozen=True)
class Plan:
    folder: Path
    members: int
    mixed: bool = False
    """Holds a folder for each program's plan, and each is a feed of its own."""


def _made_once(path: Path, write: Callable[[Path], object]) -> Path:
    """What an interrupted run left half written is never taken for the whole."""
    if not path.exists():
        draft = path.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        write(draft)
        draft.rename(path)
    return path


def maqip_plan(work: Path, members: int, order: Order = "member") -> Plan:
    practices = max(members // _MEMBERS_A_PRACTICE, _FEWEST_PRACTICES)
    write = partial(
        write_plan, members=members, practices=practices, year=MAQIP.year, seed=_SEED, order=order
    )
    return Plan(_made_once(work / "plans" / f"{members}-by-{order}", write), members)


def mixed_plan(work: Path, members: int) -> Plan:
    """An equal share of members from each program's own generator, all for one year."""
    share = members // len(PLANS)

    def write(folder: Path) -> None:
        for plan in PLANS.values():
            generator = import_module(f"caretally.demo.{plan.package}")
            generator.write_plan(folder / plan.package, members=share, year=MAQIP.year, seed=_SEED)

    return Plan(_made_once(work / "plans" / f"{members}-mixed", write), share * len(PLANS), mixed=True)


def events_file(plan: Plan) -> Path:
    """The plan's events as JSON Lines."""

    def convert(path: Path) -> None:
        with path.open("wb") as file:
            command = [*COMMAND, "convert", str(plan.folder)]
            subprocess.run(command, stdout=file, check=True, timeout=LONGEST_COMMAND_SECONDS)

    return _made_once(plan.folder.with_suffix(".jsonl"), convert)
