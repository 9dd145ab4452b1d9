"""A report as one PDF, with each chart at its first selection. It needs no browser."""

import io
import itertools
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from matplotlib import get_data_path
from reportlab import rl_config
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import CondPageBreak, Image, KeepTogether, Paragraph, SimpleDocTemplate, Spacer, Table

from verify_report.content import Block, Chart, Report, Sheet, Text
from verify_report.drawing import picture
from verify_report.views import View, charts_of, first_views, grid_cells

_FONT, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_MARGIN = 46
_WIDTH = A4[0] - 2 * _MARGIN - 12
_CELL_SIZE = 7
_MOST_COLUMNS = 11
_TONES = {"better": "#cfe5f5", "worse": "#fbdcc4"}
_STYLES = {
    name: ParagraphStyle(
        name, fontName=font, fontSize=size, leading=size * 1.35, textColor=colour, spaceBefore=before, spaceAfter=after
    )
    for name, font, size, colour, before, after in (
        ("title", _BOLD, 19, "#12395b", 0, 4),
        ("page", _BOLD, 14, "#12395b", 16, 4),
        ("block", _BOLD, 10, "#1c2530", 10, 3),
        ("text", _FONT, 9, "#1c2530", 0, 4),
        ("notice", _BOLD, 9, "#8a3b00", 2, 4),
        ("small", _FONT, 7.5, "#55606c", 2, 3),
        ("cell", _FONT, _CELL_SIZE, "#1c2530", 0, 0),
    )
}


def write_pdf(report: Report, path: Path) -> None:
    _set_up()
    story = [_words(report.title, "title"), _words(report.subtitle), _words(report.notice, "notice")]
    for page in report.pages:
        heading = _words(page.title, "page")
        heading.bookmark = page.name
        mapped = any(chart.kind == "map" for chart in charts_of(page))
        story += [CondPageBreak(700 if mapped else 380), heading, _words(page.introduction, "small")]
        story += [part for block in page.blocks for part in _parts(report, block)]

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(_FONT, 7)
        canvas.drawString(_MARGIN + 6, 24, " · ".join(filter(None, (report.title, report.notice)))[:120])
        canvas.drawRightString(A4[0] - _MARGIN - 6, 24, str(document.page))

    margins = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    _Document(str(path), pagesize=A4, title=report.title, **margins).build(story, footer, footer)


class _Document(SimpleDocTemplate):  # type: ignore[misc]
    def afterFlowable(self, flowable: Any) -> None:
        if name := getattr(flowable, "bookmark", None):
            self.canv.bookmarkPage(name)
            self.canv.addOutlineEntry(flowable.getPlainText(), name)


@cache
def _set_up() -> None:
    rl_config.useA85 = 0  # Encoding pictures as text is slow, and makes them larger.
    for name in (_FONT, _BOLD):
        pdfmetrics.registerFont(TTFont(name, str(Path(get_data_path(), "fonts", "ttf", f"{name}.ttf"))))


def _words(text: str, style: str = "text") -> Any:
    return Paragraph(escape(text), _STYLES[style])


def _parts(report: Report, block: Block) -> Iterator[Any]:
    if isinstance(block, Text):
        yield from (CondPageBreak(60), _words(block.title, "block"), *map(_words, block.paragraphs))
    elif isinstance(block, Sheet):
        yield from (CondPageBreak(110), _words(block.title, "block"), _table(block.header, block.rows))
        yield _words(block.caption, "small")
    else:
        for views in itertools.islice(first_views(report, block), None if block.essential else 1):
            yield from (part for view in views for part in _chart(report, block, view))


def _chart(report: Report, chart: Chart, view: View) -> Iterator[Any]:
    heading = [_words(chart.title, "block"), _words(view.description, "small")]
    caption = _words(f"{chart.caption} {view.sample}", "small")
    if chart.kind == "grid":
        header, body, verdicts = grid_cells(view)
        labels = sum(name in view.frame for name in chart.rows)
        yield from (CondPageBreak(140), *heading)
        for start in range(labels, len(header), _MOST_COLUMNS):
            parts = [
                [[*row[:labels], *row[start : start + _MOST_COLUMNS]] for row in rows]
                for rows in ([header], body, verdicts)
            ]
            yield from (_table(parts[0][0], parts[1], parts[2]), Spacer(0, 4))
        yield caption
        return
    for line in chart.lines if chart.kind == "map" else [None]:
        content = picture(report, view, line=line)
        wide, tall = ImageReader(io.BytesIO(content)).getSize()
        width = min(_WIDTH, 620 * wide / tall)
        yield KeepTogether([*heading, Image(io.BytesIO(content), width, width * tall / wide), caption])


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], verdicts: Sequence[Sequence[str]] = ()) -> Any:
    """Columns keep their natural widths where they can; the widest are wrapped to make room."""
    cells = [header, *rows]
    needs = [
        max(pdfmetrics.stringWidth(text, _FONT, _CELL_SIZE) for text in column) + 7
        for column in zip(*cells, strict=True)
    ]
    most = next(limit for limit in range(int(_WIDTH), 0, -1) if sum(min(need, limit) for need in needs) <= _WIDTH)
    widths = [min(need, most) for need in needs]
    widths = [width * min(1.6, _WIDTH / sum(widths)) for width in widths]
    style: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), _FONT, _CELL_SIZE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("BACKGROUND", (0, 0), (-1, 0), "#e8edf2"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.25, "#d5dbe1"),
        *(
            (f"{side}PADDING", (0, 0), (-1, -1), 3 if side in ("LEFT", "RIGHT") else 1.5)
            for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")
        ),
    ]
    style += [("ALIGN", (column, 0), (column, -1), "RIGHT") for column in Sheet("", header, rows).numeric]
    style += [
        ("BACKGROUND", (x, y), (x, y), _TONES[v]) for y, row in enumerate(verdicts, 1) for x, v in enumerate(row) if v
    ]
    wrapped = [
        [_words(text, "cell") if need > most else text for text, need in zip(row, needs, strict=True)] for row in cells
    ]
    return Table(wrapped, widths, style=style, repeatRows=1, hAlign="LEFT")
