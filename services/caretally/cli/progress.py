"""Shows how long work is going: a live line on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.text import Text

from caretally.cli.console import err, note, plain

_LOG_EVERY_SECONDS = 5


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    began = logged = time.monotonic()

    def timed(message: str) -> str:
        return plain(f"{message} ({time.monotonic() - began:.0f} s)")

    def log_sometimes(message: str) -> None:
        nonlocal logged
        if time.monotonic() - logged > _LOG_EVERY_SECONDS:
            logged = time.monotonic()
            note(timed(message))

    if err.is_terminal:
        with err.status("Working") as status:
            yield lambda message: status.update(Text(timed(message)))
    else:
        yield log_sometimes
