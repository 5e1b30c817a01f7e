"""The notation that value sets list their codes in, and the look-up from a code to the lists that hold it.

99213            that code
99202..99205     a run of codes that differ only in their digits, both ends included
E11*  I60..I63*  every code that starts so
S72???[ABC]      ? is any one character; brackets are one of those characters
-E1100  -O24*    any of the above, left out
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fnmatch import translate

LONGEST_RUN = 20_000

_RUN = re.compile(r"(\D*)(\d+)(\D*)\.\.\1(\d+)\3(\*?)")
_WILD = re.compile(r"[*?\[]")
_WIDTHS = {"revenue": 4, "pos": 2, "disposition": 2, "cvx": 2, "hcpcs": 5}


def normalise(system: str, code: str) -> str:
    """One spelling for each code, whatever was done to its case, dots and leading zeros."""
    code = code.strip().upper().replace(".", "")
    if system == "bill_type":
        return code[1:] if len(code) == 4 and code[0] == "0" else code
    if system in _WIDTHS and code.isdecimal():
        return code.lstrip("0").zfill(_WIDTHS[system])
    return code


def expand(token: str) -> Iterator[str]:
    """The members of a run, or else the token itself."""
    if ".." not in token:
        yield token
        return
    run = _RUN.fullmatch(token)
    if not run or len(run[2]) != len(run[4]) or not 0 <= int(run[4]) - int(run[2]) <= LONGEST_RUN:
        raise ValueError(
            f"{token} is not a run of codes: its ends must rise, and differ only in their digits"
        )
    head, first, tail, last, star = run.groups()
    for number in range(int(first), int(last) + 1):
        yield f"{head}{number:0{len(first)}}{tail}{star}"


class CodeLists:
    """Numbered lists of one system's codes."""

    def __init__(self, system: str) -> None:
        self._system = system
        # A list's number stands for a code in it, and the number's complement for a code left out.
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._prefixes: dict[str, list[int]] = defaultdict(list)
        self._patterns: dict[str, list[tuple[re.Pattern[str], int]]] = defaultdict(list)

    def add(self, number: int, tokens: Iterable[str]) -> None:
        for written in tokens:
            mark = ~number if written.startswith("-") else number
            for token in expand(written.removeprefix("-").upper()):
                self._add(token.replace(".", ""), mark)

    def add_plain(self, number: int, codes: Iterable[str]) -> None:
        for code in codes:
            self._exact[normalise(self._system, code)].append(number)

    def _add(self, token: str, mark: int) -> None:
        stem = _WILD.split(token, maxsplit=1)[0]
        if stem == token:
            self._exact[normalise(self._system, token)].append(mark)
        elif token == stem + "*":
            self._prefixes[stem].append(mark)
        else:
            self._patterns[stem].append((re.compile(translate(token)), mark))

    def holding(self, code: str) -> set[int]:
        code = normalise(self._system, code)
        marks = set(self._exact.get(code, ()))
        for length in range(len(code) + 1):
            stem = code[:length]
            marks.update(self._prefixes.get(stem, ()))
            marks.update(mark for pattern, mark in self._patterns.get(stem, ()) if pattern.match(code))
        return {mark for mark in marks if mark >= 0 and ~mark not in marks}
