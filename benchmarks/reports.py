"""Times making and writing every report of a store that `caretally run --data-dir` has filled.

python benchmarks/reports.py DATA_DIR [--copies N]

With --copies, each provider's reports are written that many times, as for a plan that many times as large.
"""

import argparse
import os
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from caretally.cli.reading import reading_store
from caretally.cli.report_files import Order, files_for, write_reports
from caretally.rating.drafting import drafts
from caretally_core.reports.kinds import FORMATS, SCORECARD
from caretally_core.reports.names import short_name
from caretally_core.reports.worklists import worklist
from caretally_core.store import reports, scope
from caretally_core.store.report_view import View


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def path_in(folder: Path, kind: str, format_name: str) -> Path:
    return folder / short_name(kind, format_name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--copies", type=int, default=1)
    arguments = parser.parse_args()
    with reading_store(arguments.data_dir) as connection, TemporaryDirectory() as out:
        view = View(connection, scope.ContextCache().current(connection), scope.load(connection).scorings[0])
        rows = sum(
            len(worklist(report, kind).sheet.rows)
            for report in reports.preliminaries(view)
            for kind in report.kinds
            if kind != SCORECARD
        )
        began, used = time.monotonic(), cpu_seconds()
        made = (report for _ in range(arguments.copies) for report in reports.preliminaries(view))
        files = write_reports(
            Order(report, files_for(report.kinds, FORMATS, partial(path_in, Path(out, str(number)))))
            for number, report in enumerate(made)
        )
        print(
            f"{rows * arguments.copies:,} rows in {files:,} files: "
            f"{time.monotonic() - began:.1f} s, {cpu_seconds() - used:.1f} s of CPU"
        )
        used = cpu_seconds()
        size = sum(len(draft.body) for draft in drafts(view, time.time()) if draft)
        print(f"Drafting one publication: {cpu_seconds() - used:.1f} s of CPU, {size / 1e6:.2f} MB to store")


if __name__ == "__main__":
    main()
