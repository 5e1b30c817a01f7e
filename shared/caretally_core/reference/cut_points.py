"""CMS's star cut points: those we ship, and those imported from CMS's own tables."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from caretally_contracts import ReferenceImport
from caretally_contracts.base import Id, Model
from caretally_core.catalog.yaml_files import read_yaml
from caretally_core.errors import describe
from caretally_core.model.reference import CutPoints, StarCuts

_ORIGINAL = "original"
_UNDATED = "imported"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TITLE = re.compile(r"(\d{4}) Part ([CD]) .*(threshold|cut points)", re.IGNORECASE)
_MEASURE = re.compile(r"[CD]\d\d\s*:(.+)", re.DOTALL)
_STARS = re.compile(r"([1-5]) ?stars?", re.IGNORECASE)
_PERCENT = re.compile(r"(>=|<=|>|<|)\s*(\d{1,3})\s*%")


class _Row(Model):
    measure: Id
    star_year: int = Field(ge=1990, le=2100)
    release: Id
    thresholds: tuple[int, int, int, int]
    lower_is_better: bool = False

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        in_order = list(self.thresholds) == sorted(self.thresholds, reverse=self.lower_is_better)
        if not (in_order and min(self.thresholds) >= 0 and max(self.thresholds) <= 100):
            raise ValueError("the cut points for 2 to 5 stars must be percents, in order")
        return self


_Table = dict[str, dict[int, list[StarCuts]]]


def _table(rows: Iterable[_Row]) -> _Table:
    table: _Table = defaultdict(dict)
    for row in sorted(rows, key=lambda row: (row.release, row.thresholds)):
        cuts = StarCuts(row.thresholds, row.lower_is_better, row.star_year, row.release)
        table[row.measure].setdefault(row.star_year, []).append(cuts)
    return table


@cache
def _file() -> dict[str, Any]:
    return read_yaml(Path(__file__).with_suffix(".yaml"))


@cache
def _shipped() -> _Table:
    return _table(
        _Row(
            measure=measure,
            star_year=issue["star_year"],
            release=issue["release"],
            thresholds=thresholds,
            lower_is_better=thresholds[0] > thresholds[-1],
        )
        for issue in _file()["releases"]
        for measure, thresholds in issue["measures"].items()
    )


class _CutPoints:
    def __init__(self, imported: _Table) -> None:
        self._imported = imported

    def lookup(self, measure: str, star_year: int, release: str | None = None) -> StarCuts | None:
        """`release` is "original", "latest" (the default) or a release's date. Imports come before ours."""
        imported, shipped = self._imported.get(measure, {}), _shipped().get(measure, {})
        years = {*imported, *shipped}
        if not years:
            return None
        # The last ones issued stay in force, so a later year's are used only where there is no earlier.
        year = max((each for each in years if each <= star_year), default=min(years))
        theirs, ours = imported.get(year, []), shipped.get(year, [])
        named = [cuts for cuts in theirs + ours if cuts.release == release]
        return named[0] if named else (theirs or ours)[0 if release == _ORIGINAL else -1]


def _rows_of(reference: ReferenceImport) -> list[_Row]:
    return TypeAdapter(list[_Row]).validate_python(reference.content)


def check_cut_points(reference: ReferenceImport) -> None:
    """Raise ValueError unless this import holds cut points as `parse_cms_cut_points` gives them."""
    try:
        _rows_of(reference)
    except ValidationError as error:
        raise ValueError(f"cut points {describe(error)}") from error


def load_cut_points(imports: Sequence[ReferenceImport]) -> CutPoints:
    return _CutPoints(
        _table(row for each in imports if each.category == "cut_points" for row in _rows_of(each))
    )


def measure_key(cms_name: str) -> str:
    """Our id for one of CMS's measures, or else its name in lower case with underscores."""
    key = "_".join(re.findall(r"[a-z0-9]+", cms_name.lower()))
    return str(_file()["names"].get(key, key))


def _release_in(file_name: str) -> str:
    """CMS dates a table only in its file name, as in "(Oct 04 2022)"."""
    found = re.search(rf"({'|'.join(_MONTHS)})[a-z]*[\W_]+(\d\d?)[\W_]+(\d{{4}})", file_name.lower())
    return f"{found[3]}-{_MONTHS.index(found[1]) + 1:02}-{int(found[2]):02}" if found else _UNDATED


def _threshold(cell: str, lower_is_better: bool) -> int | None:
    """The worst whole percent in a range such as ">= 43 % to < 62 %"."""
    bounds = {
        sign: int(number) for sign, number in _PERCENT.findall(cell.replace("≥", ">=").replace("≤", "<="))
    }
    inclusive, strict, step = ("<=", "<", -1) if lower_is_better else (">=", ">", 1)
    return bounds[strict] + step if strict in bounds else bounds.get(inclusive, bounds.get(""))


def _published(rows: list[list[str]], star_year: int, release: str) -> Iterator[dict[str, Any]]:
    names = next((row for row in rows if any(_MEASURE.match(cell) for cell in row)), [])
    by_stars: dict[int, list[str]] = {}
    for row in rows:
        stars = next(filter(None, map(_STARS.fullmatch, row)), None)
        if stars and "PDP" not in map(str.upper, row):  # Stand-alone drug plans have cut points of their own.
            by_stars[int(stars[1])] = row + [""] * len(names)
    if len(by_stars) < 5:
        raise ValueError("the table of cut points needs a row for each of 1 to 5 stars")
    for column, heading in enumerate(names):
        name = _MEASURE.match(heading)
        if name and "%" in by_stars[1][column]:  # The others are survey scores and counts.
            lower_is_better = by_stars[1][column].startswith((">", "≥"))
            yield {
                "measure": measure_key(name[1]),
                "star_year": star_year,
                "release": release,
                "thresholds": [_threshold(by_stars[n][column], lower_is_better) for n in range(2, 6)],
                "lower_is_better": lower_is_better,
            }


def parse_cms_cut_points(rows: list[list[str]], name: str) -> ReferenceImport | None:
    """Read a Part C or Part D cut point table as CMS publishes it, given its cells and its file's name.

    None if it is some other table. Raises ValueError if it is that table, but damaged.
    """
    title = next(filter(None, (_TITLE.search(cell[:200]) for row in rows[:10] for cell in row)), None)
    if not title:
        return None
    release, content = _release_in(name), []
    for row in _published([[cell.strip() for cell in row] for row in rows if row], int(title[1]), release):
        try:
            content.append(_Row.model_validate(row).model_dump(mode="json"))
        except ValidationError as error:
            raise ValueError(f"{row['measure']}: expected percents for 2 to 5 stars, in order") from error
    if not content:
        raise ValueError("the table of cut points has no measure that is scored in percent")
    return ReferenceImport(
        category="cut_points",
        name=f"cms-{title[1]}-part-{title[2].lower()}-{release}",
        version=blake2b(json.dumps(content).encode(), digest_size=6).hexdigest(),
        content=list(content),
    )
