"""Errors that a user can act on."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError


class CareTallyError(Exception):
    """Shown as its message, with no traceback."""


class UsageError(CareTallyError):
    """The command line, a setting or a config file is wrong."""


class Busy(CareTallyError):
    """The system cannot take more now. Nothing was lost, and the sender should try again."""


def first_problem(error: "ValidationError") -> tuple[str, str]:
    """The field and the cause, in plain words and without the value, which may be patient data."""
    problem = error.errors(include_input=False, include_url=False)[0]
    cause = "is required" if problem["type"] == "missing" else problem["msg"].removeprefix("Value error, ")
    return ".".join(map(str, problem["loc"])), cause


def describe(error: Exception) -> str:
    from pydantic import ValidationError

    if isinstance(error, ValidationError):
        field, cause = first_problem(error)
        return f"{field}: {cause}" if field else cause
    return str(error)
