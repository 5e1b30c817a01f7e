"""Terminal output. Users' text is printed as it is, never as markup or control codes."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_PIPED_WIDTH = 160


def _console(*, stderr: bool) -> Console:
    width = None if Console(stderr=stderr).is_terminal else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


out, err = _console(stderr=False), _console(stderr=True)


def plain(value: object) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(value))


def say(message: object = "", style: str = "") -> None:
    out.print(plain(message), style=style, soft_wrap=True)


def note(message: object) -> None:
    err.print(plain(message), soft_wrap=True)


def show_table(title: str, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """A column whose name starts with > is set to the right."""
    table = Table(
        title=Text(plain(title), "bold") if title else None, title_justify="left", box=box.SIMPLE_HEAD
    )
    for name in columns:
        table.add_column(
            Text(name.lstrip(">")), justify="right" if name.startswith(">") else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    out.print(table)
