"""Templates, static assets, and how figures are written."""

import hashlib
import re
from calendar import month_abbr
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from caretally.portal import charts, links
from caretally.portal.views.places import spoken
from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.programs.common.rates import exact, percent

_HERE = Path(__file__).parent
_ISO_DAY = re.compile(r"(?<![^ (])(\d{4})-(0[1-9]|1[0-2])-(\d\d)(?![^ ,.;:)])")
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class Asset(NamedTuple):
    content: bytes
    media_type: str
    address: str


def _asset(path: Path) -> Asset:
    content = path.read_bytes()
    digest = hashlib.blake2b(content, digest_size=6).hexdigest()
    return Asset(content, _MEDIA_TYPES[path.suffix], f"/static/{path.name}?v={digest}")


ASSETS = {path.name: _asset(path) for path in (_HERE / "static").iterdir() if path.suffix in _MEDIA_TYPES}


def _dollars(amount: Decimal) -> str:
    """Cents are shown whenever there are any, so nothing is rounded."""
    return f"{'-' if amount < 0 else ''}${abs(amount):,.2f}".removesuffix(".00")


def _short_dollars(amount: Decimal) -> str:
    for size, letter in ((10**6, "M"), (10**3, "k")):
        if amount >= size * Decimal("0.9995"):
            return (
                f"${float(amount / size):.3g}{letter}"
                if amount < size * 999
                else f"${amount / size:,.0f}{letter}"
            )
    return f"${amount:.0f}"


def _percent(rate: float) -> str:
    """As in the reports, so that a page and its PDF never differ in the last digit."""
    return percent(exact(rate))


def _day(day: date | None) -> str:
    return f"{month_abbr[day.month]} {day.day}, {day.year}" if day else ""


def _moment(moment: datetime) -> str:
    return f"{_day(moment)} {moment:%H:%M:%S} UTC"


def _month(month: str) -> str:
    return f"{month_abbr[int(month[5:])]} {month[:4]}"


def _prose(text: str) -> str:
    """With its ISO dates written as the page writes others, and kept on one line."""

    def spell(found: re.Match[str]) -> str:
        return f"{month_abbr[int(found[2])]}\N{NO-BREAK SPACE}{int(found[3])},\N{NO-BREAK SPACE}{found[1]}"

    return _ISO_DAY.sub(spell, text)


def _counting(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def _plain(value: object) -> str:
    """A detail of an outcome, which may be any JSON."""
    if isinstance(value, dict):
        return "; ".join(f"{spoken(name)}: {_plain(part)}" for name, part in value.items())
    if isinstance(value, list):
        return ", ".join(map(_plain, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:,.6f}".rstrip("0").rstrip(".")
    return "none" if value is None else str(value)


_TEMPLATES = Environment(
    loader=FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals.update(links=links, charts=charts, assets=ASSETS, UNATTRIBUTED=UNATTRIBUTED)
_TEMPLATES.filters.update(
    dollars=_dollars,
    short_dollars=_short_dollars,
    percent=_percent,
    threshold=lambda rate: f"{round(rate * 100, 2):g}%",
    number="{:,}".format,
    day=_day,
    moment=_moment,
    month=_month,
    counting=_counting,
    plain=_plain,
    prose=_prose,
    spoken=spoken,
)


def render(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    def here(**changes: object) -> str:
        """This page's query with some values changed, from the first page unless another is named."""
        query = {name: request.query_params.getlist(name) for name in request.query_params}
        return links.with_query("", **query | {"page": None} | changes) or "?"

    around = {
        "visit": getattr(request.state, "visit", None),
        "settings": request.app.state.portal.settings,
        "query": request.query_params,
        "here": here,
        "frame": {},
        "problem": "",
        "typed": None,
    }
    return HTMLResponse(_TEMPLATES.get_template(template).render(around | values), status)
