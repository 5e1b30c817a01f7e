"""Structured logs, on standard error, free of patient data."""

import logging
import sys
import traceback
from pathlib import Path

import structlog

log: structlog.typing.FilteringBoundLogger = structlog.get_logger()


def fault(error: BaseException) -> dict[str, str]:
    """An error's type and place. Its message is left out, because it may quote a record."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if "caretally" in frame.filename] or frames
    place = " > ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in ours[-4:])
    return {"error": type(getattr(error, "orig", None) or error).__name__, "at": place}


class _LibraryLogs(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        details = fault(error) if error else {}
        log.log(min(record.levelno, logging.CRITICAL), str(record.msg)[:200], library=record.name, **details)


def configure_logs(service: str, level: str) -> None:
    renderer = structlog.dev.ConsoleRenderer() if sys.stderr.isatty() else structlog.processors.JSONRenderer()
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            lambda _logger, _method, entry: {**entry, "service": service},
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    logging.basicConfig(level=logging.WARNING, handlers=[_LibraryLogs(logging.WARNING)], force=True)
