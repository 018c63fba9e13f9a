"""One HTML file that holds its own figures, and prints well. All text given to it is escaped."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from survey_designer.formats.staging import replacing
from survey_designer.plots.figure import rendered

_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; color: #1c1c1c; max-width: 60em; margin: 2em auto;
  padding: 0 1em }
h1 { font-size: 1.7em } h2 { font-size: 1.25em; margin-top: 1.6em; border-bottom: 1px solid #bbb }
h1, h2 { break-after: avoid }
table { border-collapse: collapse; margin: .6em 0; font-variant-numeric: tabular-nums }
th, td { padding: .2em .8em; text-align: left; border-bottom: 1px solid #ddd;
  vertical-align: top; overflow-wrap: break-word }
thead th { border-bottom: 1px solid #555 }
tr, figure { break-inside: avoid }
figure { margin: 1em 0 } img { max-width: 100% } figcaption { color: #555 }
@page { margin: 16mm } @media print { body { margin: 0; max-width: none; font-size: 10pt } }
"""


class Page:
    def __init__(self, title: str) -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def table(self, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """With no titles, the table has no head."""
        head = f"<thead>{_row('th', titles)}</thead>" if titles else ""
        body = "\n".join(_row("td", row) for row in rows)
        self._parts.append(f"<table>{head}<tbody>{body}</tbody></table>")

    def figure(self, figure: Any, caption: str) -> None:
        picture = base64.b64encode(rendered(figure, "png")).decode("ascii")
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{picture}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(self) -> str:
        body = "\n".join(self._parts)
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(self._title)}</title><style>{_STYLE}</style></head>\n"
            f"<body>\n{body}\n</body></html>\n"
        )

    def save(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(self.html(), encoding="utf-8")


def _row(tag: str, cells: Sequence[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"
