"""One batch, from files to results, through the same services and broker as a live system."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection

from caretally.cli import results
from caretally.cli.console import note
from caretally.cli.delivery import for_one_job, link_to
from caretally.cli.out_folder import replace_files
from caretally.cli.processes import started
from caretally.cli.report_files import Order, files_for, write_reports
from caretally.cli.report_worker import File
from caretally.cli.sending import pipeline_for, report, send_files
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import files_under
from caretally.ingest.receipts import Receipt
from caretally_core.catalog.programs import borrowed_parameters_note
from caretally_core.catalog.selection import checked_selection
from caretally_core.engine.data_quality import EVALUATION_FAILED
from caretally_core.engine.evaluation import Scoring
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.reports.kinds import FORMATS, kinds_for, pays
from caretally_core.reports.names import folders_for, short_name
from caretally_core.runtime.settings import Settings
from caretally_core.store import problems, ratings, reports, scope
from caretally_core.store.report_view import View


@contextmanager
def scratch_unless_named(settings: Settings) -> Iterator[Settings]:
    """With no data directory named, the store is temporary."""
    if "data_dir" in settings.model_fields_set:
        yield settings
    else:
        with TemporaryDirectory(prefix="caretally-") as folder:
            yield settings.model_copy(update={"data_dir": Path(folder)})


def _inputs(paths: Sequence[Path], own: Sequence[Path]) -> list[tuple[Path, str]]:
    """A run's own results, store and config are no input, even where they lie inside an input folder."""
    given = [path.resolve() for path in paths]
    ours = [path for path in map(Path.resolve, own) if not any(g.is_relative_to(path) for g in given)]
    return [file for file in files_under(paths) if not any(map(file[0].resolve().is_relative_to, ours))]


def _write(
    connection: Connection, scoring: Scoring, receipts: Sequence[Receipt], out: Path, formats: Collection[str]
) -> None:
    folders, replies = folders_for(ratings.current(connection, scoring)), out / "acknowledgments"

    def files_of(provider_id: str) -> list[File]:
        folder = out / "reports" / folders[provider_id]
        return files_for(
            kinds_for(scoring.program), formats, lambda kind, name: folder / short_name(kind, name)
        )

    planned = (file.path for provider_id in folders for file in files_of(provider_id))
    replace_files(out, [*planned, *results.reply_files(receipts, replies)])
    results.write_results(connection, scoring, receipts, out)
    results.write_replies(receipts, replies)
    if formats:
        view = View(connection, scope.ContextCache().current(connection), scoring)
        write_reports(Order(one, files_of(one.provider_id)) for one in reports.preliminaries(view, folders))


def _show(connection: Connection, scoring: Scoring) -> None:
    rated = {provider: row.rating() for provider, row in ratings.current(connection, scoring).items()}
    title = f"{scoring.program} {scoring.year}, as of {scope.load(connection).as_of}"
    results.show_ratings(title, rated, paid=pays(scoring.program))
    results.show_next_levels(rated)
    results.show_ineligible(rated)


def run_batch(
    settings: Settings,
    scoring: Scoring,
    paths: Sequence[Path],
    options: ReadOptions,
    out: Path,
    formats: Collection[str] = tuple(FORMATS),
) -> list[Receipt]:
    checked_selection(settings.programs, scoring.year, settings.config)
    files = _inputs(paths, [out, settings.data_dir, *filter(None, [settings.config])])
    if not files and "data_dir" not in settings.model_fields_set:
        raise UsageError(f"There are no files in {', '.join(map(str, paths))}.")
    out.mkdir(parents=True, exist_ok=True)
    with (
        scratch_unless_named(for_one_job(settings)) as settings,
        started(settings, pipeline_for(files)) as system,
        link_to(system) as link,
    ):
        receipts = send_files(link, files, options)
        link.wait_until_rated()
        assert link.database
        with link.database.read() as connection:
            _write(connection, scoring, receipts, out, formats)
            _show(connection, scoring)
            found = problems.totals(connection)
            results.show_problems(found)
    if borrowed := borrowed_parameters_note(*scoring):
        note(borrowed)
    report(receipts)
    if failed := next((problem.members for problem in found if problem.name == EVALUATION_FAILED), 0):
        raise CareTallyError(
            f"Evaluation failed for {failed:,} members, whom the results in {out} leave out."
        )
    note(f"Results are in {out}.")
    return receipts
