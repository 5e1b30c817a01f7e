"""Each program's made-up plan, and the dates that show it best."""

from datetime import date
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from caretally.demo.files import PlanFiles


class MadeUpPlan(NamedTuple):
    package: str
    year: int
    members: int
    as_of: date

    def write(self, folder: Path, members: int | None = None, seed: int = 1) -> PlanFiles:
        writer = import_module(f"caretally.demo.{self.package}").write_plan
        files: PlanFiles = writer(folder, members=members or self.members, seed=seed, year=self.year)
        return files


PLANS = {
    "bcbsnc-maqip": MadeUpPlan("maqip", 2023, 5000, date(2023, 11, 15)),
    "ibx-qips": MadeUpPlan("qips", 2021, 6000, date(2021, 11, 15)),
    "carefirst-pcmh": MadeUpPlan("pcmh", 2020, 6400, date(2020, 12, 15)),
    "bcbsm-hospital-p4p": MadeUpPlan("hospital", 2024, 2000, date(2025, 1, 15)),
    "bcbsnc-personalized-match": MadeUpPlan("match", 2023, 2000, date(2023, 6, 30)),
}
