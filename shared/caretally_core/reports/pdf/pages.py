"""Pages with a heading and a footer, filled from the top down with text, tiles and tables."""

from collections.abc import Callable, Iterable, Sequence
from io import BytesIO
from threading import Lock
from typing import Any, NamedTuple

from reportlab import rl_config
from reportlab.lib.colors import Color, HexColor
from reportlab.pdfgen.canvas import Canvas

from caretally_core.reports import wording
from caretally_core.reports.model import Report
from caretally_core.reports.pdf.lettering import BOLD, REGULAR, printable, width_of, widths, wrapped

INK, MUTED, NAVY, TEAL = map(HexColor, ("#1C2830", "#586872", "#17394F", "#0B7568"))
RED, RULE, WASH, MINT, CREAM = map(HexColor, ("#A8352A", "#D3DBE0", "#F2F5F7", "#E4F3F0", "#FCF1DE"))
PORTRAIT, LANDSCAPE = (612, 792), (792, 612)
MARGIN = 40
_FLOOR, _PAD, _LEADING, _MOST_LINES = 52, 4, 1.22, 24
_TILES_A_ROW = 5

# ASCII85 would make each file a quarter larger, and is the slowest step in writing one.
rl_config.useA85 = 0
# ReportLab's fonts are shared, and reading glyphs out of one is not safe from two threads at once.
_FONTS = Lock()


class Style(NamedTuple):
    size: float = 8.5
    font: str = REGULAR
    color: Color = INK


BODY, PROSE, SMALL, STRONG = Style(), Style(9.5), Style(8, color=MUTED), Style(font=BOLD)
_HEAD = Style(8, BOLD, MUTED)


class Styled(NamedTuple):
    text: str
    style: Style


Painter = Callable[[float, float, float], None]
"""Draws in a cell, given its left edge, its top and its width."""
Content = str | Styled | Painter


class Heading(NamedTuple):
    label: str
    width: float
    """Relative to the table's other columns."""
    right: bool = False


class Tile(NamedTuple):
    label: str
    value: str
    remark: str = ""
    leads: bool = False


class _Block(NamedTuple):
    """Text that is set once and can be placed anywhere, since worklists repeat most of theirs."""

    code: str
    height: float


def _fill(color: Color) -> str:
    return f"{color.red:.3f} {color.green:.3f} {color.blue:.3f} rg"


class Pages:
    def __init__(self, report: Report, title: str, size: tuple[int, int], *, confidential: bool) -> None:
        with _FONTS:
            widths(REGULAR), widths(BOLD)
        self._report, self._title, self._confidential = report, title, confidential
        self._name = report.figures.get("name") or report.provider_id
        self._content = BytesIO()
        # With any other initial font, each file would name one that it does not embed.
        fonts: dict[str, Any] = {"initialFontName": REGULAR}
        self.canvas = Canvas(self._content, size, invariant=True, lang="en-US", **fonts)
        self.canvas.setTitle(printable(f"{title}: {self._name}, {report.as_of}")[0])
        self.canvas.setAuthor("CareTally")
        self.canvas.setSubject(printable(report.program_title)[0])
        self._blocks: dict[tuple[str, float, str, int, float, bool], _Block] = {}
        self._respelled = False
        self.width, self._top = size[0] - 2 * MARGIN, size[1] - MARGIN
        self.y: float = self._top
        self._masthead()

    def _set(
        self, text: str, style: Style, room: float, right: bool = False, lines: int = _MOST_LINES
    ) -> _Block:
        key = text, style.size, style.font, id(style.color), room, right
        if block := self._blocks.get(key):
            return block
        shown, respelled = printable(text)
        self._respelled |= respelled
        broken = wrapped(shown, style.font, style.size, room, lines)
        pen = self.canvas.beginText(0, -style.size * 0.9)
        pen.setFont(style.font, style.size, style.size * _LEADING)
        for number, line in enumerate(broken):
            if right:
                indent = room - width_of(line, style.font, style.size)
                pen.setTextOrigin(indent, -style.size * (0.9 + number * _LEADING))
            pen.textLine(line)
        block = self._blocks[key] = _Block(
            f"{_fill(style.color)} {pen.getCode()}", len(broken) * style.size * _LEADING
        )
        return block

    def _place(self, block: _Block, x: float, top: float) -> float:
        self.canvas.addLiteral(f"q 1 0 0 1 {x:.1f} {top:.1f} cm {block.code} Q")
        return block.height

    def box(self, x: float, top: float, width: float, height: float, color: Color) -> None:
        self.canvas.addLiteral(f"q {_fill(color)} {x:.2f} {top:.2f} {width:.2f} {-height:.2f} re f Q")

    def _masthead(self) -> None:
        report, side = self._report, 170
        self.box(0, self._top + MARGIN, self.width + 2 * MARGIN, 8, NAVY)
        edition = Style(10, BOLD, TEAL if report.id else RED)
        self._place(self._set(report.edition, edition, side, right=True), MARGIN + self.width - side, self.y)
        dated = self._set(f"As of {report.as_of}", Style(10, color=MUTED), side, right=True)
        self._place(dated, MARGIN + self.width - side, self.y - 14)
        self.y -= self._place(self._set(self._title.upper(), Style(10, BOLD, TEAL), 300), MARGIN, self.y) + 1
        name = self._set(self._name, Style(20, BOLD, NAVY), self.width - 100, lines=3)
        self.y -= self._place(name, MARGIN, self.y) + 1
        about = f"{report.program_title}  ·  Measurement year {report.year}  ·  Provider {report.provider_id}"
        self.text(about, Style(9.5, color=MUTED), after=10)
        if notice := wording.erasure_notice(report):
            self.callout("Redacted", [notice], CREAM)

    def _footer(self) -> None:
        self.box(MARGIN, 44, self.width, 0.5, RULE)
        said = [
            "Confidential: holds protected health information." * self._confidential,
            "Text in other scripts is in Latin letters here, and as written in the Excel file."
            * self._respelled,
            wording.made_with(self._report),
        ]
        small = Style(7, color=MUTED)
        self._place(self._set(" ".join(filter(None, said)), small, self.width - 70, lines=3), MARGIN, 40)
        number = self._set(f"Page {self.canvas.getPageNumber()}", small, 60, right=True)
        self._place(number, MARGIN + self.width - 60, 40)

    def make_room(self, height: float) -> bool:
        """Turns the page if this much does not fit, and says whether it did."""
        if self.y - height >= _FLOOR:
            return False
        self._footer()
        self.canvas.showPage()
        running = f"{self._title}  ·  {self._report.edition}, as of {self._report.as_of}  ·  {self._name}"
        self._place(self._set(running, SMALL, self.width, lines=1), MARGIN, self._top + 10)
        self.y = self._top - 8
        return True

    def text(self, text: str, style: Style = PROSE, after: float = 4, bullet: bool = False) -> None:
        indent = 11 * bullet
        block = self._set(text, style, self.width - indent)
        self.make_room(block.height)
        if bullet:
            self._place(self._set("•", style, 10), MARGIN + 1, self.y)
        self.y -= self._place(block, MARGIN + indent, self.y) + after

    def section(self, title: str) -> None:
        self.y -= 8
        self.make_room(80)
        self.text(title, Style(12.5, BOLD, NAVY), after=4)

    def callout(self, label: str, sentences: Sequence[str], color: Color) -> None:
        room = self.width - 20
        blocks = [self._set(label, Style(9.5, BOLD), room), self._set(" ".join(sentences), PROSE, room)]
        height = sum(block.height for block in blocks) + 14
        self.make_room(height)
        self.box(MARGIN, self.y, self.width, height, color)
        self._place(blocks[1], MARGIN + 10, self.y - 7 - self._place(blocks[0], MARGIN + 10, self.y - 7))
        self.y -= height + 6

    def _tile(self, tile: Tile, room: float) -> list[_Block]:
        value = printable(tile.value)[0]
        size = next((size for size in (17, 15, 13, 11) if width_of(value, BOLD, size) <= room), 10)
        return [
            self._set(tile.label, SMALL, room, lines=3),
            self._set(tile.value, Style(size, BOLD, TEAL if tile.leads else NAVY), room, lines=5),
            *([self._set(tile.remark, SMALL, room, lines=5)] if tile.remark else []),
        ]

    def tiles(self, tiles: Sequence[Tile]) -> None:
        if not tiles:
            return
        rows, gap = -(-len(tiles) // _TILES_A_ROW), 6
        across = -(-len(tiles) // rows)
        width = (self.width + gap) / max(across, 3) - gap
        for start in range(0, len(tiles), across):
            row = [(tile, self._tile(tile, width - 16)) for tile in tiles[start : start + across]]
            height = max(sum(block.height for block in blocks) for _, blocks in row) + 14
            self.make_room(height)
            for number, (tile, blocks) in enumerate(row):
                x, top = MARGIN + number * (width + gap), self.y - 7
                self.box(x, self.y, width, height, MINT if tile.leads else WASH)
                for block in blocks:
                    top -= self._place(block, x + 8, top)
            self.y -= height + gap

    def table(
        self, headings: Sequence[Heading], rows: Iterable[Sequence[Content]], *, grouped_by: int = 0
    ) -> None:
        """Headings repeat on each page. The first `grouped_by` cells show only where they change."""
        scale = self.width / sum(heading.width for heading in headings)
        rooms = [max(heading.width * scale - 2 * _PAD, 0) for heading in headings]
        lefts = [MARGIN + sum(rooms[:n]) + _PAD * (2 * n + 1) for n in range(len(rooms))]
        labels = [self._set(h.label, _HEAD, room, h.right) for h, room in zip(headings, rooms, strict=True)]
        labels_height = max(label.height for label in labels) + 2 * _PAD
        group: Sequence[Content] | None = None
        for number, row in enumerate(rows):
            cells = list(map(self._cell, row, rooms, headings))
            repeats = grouped_by if row[:grouped_by] == group else 0
            heights = [cell.height if isinstance(cell, _Block) else 0 for cell in cells]
            if self.make_room(max(heights) + 6 + labels_height * (number == 0)) or number == 0:
                self.box(MARGIN, self.y, self.width, labels_height, WASH)
                for label, left in zip(labels, lefts, strict=True):
                    self._place(label, left, self.y - _PAD)
                self.y, repeats = self.y - labels_height, 0
            elif not repeats:
                self.box(MARGIN, self.y, self.width, 0.5, RULE)
            for cell, left, room in list(zip(cells, lefts, rooms, strict=True))[repeats:]:
                if isinstance(cell, _Block):
                    self._place(cell, left, self.y - 3)
                elif cell:
                    cell(left, self.y - 3, room)
            self.y -= max(heights[repeats:]) + 6
            group = row[:grouped_by]
        self.box(MARGIN, self.y, self.width, 0.5, RULE)
        self.y -= 6

    def _cell(self, content: Content, room: float, heading: Heading) -> _Block | Painter | None:
        if isinstance(content, str):
            return self._set(content, BODY, room, heading.right) if content else None
        return self._set(*content, room, heading.right) if isinstance(content, Styled) else content

    def finish(self) -> bytes:
        self._footer()
        with _FONTS:
            self.canvas.save()
        return self._content.getvalue()
