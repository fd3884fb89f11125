"""The parts of a self-contained HTML page. Every function escapes the text that it is given."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2024; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin-top: 2.5rem; border-top: 1px solid #d8dce0; padding-top: 1rem; }
.conclusion { font-size: 1.2rem; background: #eef5fb; border-left: 4px solid #0072b2;
              padding: .8rem 1rem; }
figure { margin: 1.5rem 0; }
img { width: 100%; height: auto; }
figcaption { color: #565e66; font-size: .9rem; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #d8dce0; text-align: left; }
th { vertical-align: bottom; }
.number { text-align: right; }
td.number { white-space: nowrap; }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(title: str, parts: Sequence[str]) -> str:
    """Return a whole page from parts that the other functions here made."""
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            f"<title>{escape(title)}</title>\n<style>{STYLE}</style>\n</head>\n<body>",
            f"<h1>{escape(title)}</h1>",
            *parts,
            "</body>\n</html>\n",
        ]
    )


def heading(text: str) -> str:
    """Return the heading of a section."""
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    """Return a paragraph."""
    return f"<p>{escape(text)}</p>"


def conclusion(text: str) -> str:
    """Return the paragraph that matters most."""
    return f'<p class="conclusion">{escape(text)}</p>'


def figure_html(figure: Figure, caption: str) -> str:
    """Return a matplotlib figure as an embedded picture with its caption."""
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
    return (
        f'<figure><img src="{source}" alt="{escape(caption)}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def table_html(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table. Columns of numbers are aligned to the right, and None is left blank."""
    cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
    kinds = [
        ' class="number"' if all(_numeric(row[column]) for row in cells) else ""
        for column in range(len(header))
    ]

    def line(tag: str, texts: Sequence[str]) -> str:
        pairs = zip(kinds, texts, strict=True)
        return "<tr>" + "".join(f"<{tag}{k}>{escape(text)}</{tag}>" for k, text in pairs) + "</tr>"

    body = "\n".join(line("td", row) for row in cells)
    head = line("th", header)
    return f'<div class="table"><table><thead>{head}</thead><tbody>\n{body}\n</tbody></table></div>'


def write(path: Path, html: str) -> None:
    """Save a page."""
    try:
        # A file's name can hold bytes that are not UTF-8.
        path.write_text(html, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot write the report to {path}: {error.strerror}") from error


def _numeric(text: str) -> bool:
    return not text or text.lstrip("+-")[:1].isdigit()
