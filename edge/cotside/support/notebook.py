"""How a result shows itself in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

_LEFT = 'style="text-align: left"'


def html_table(title: str, rows: Iterable[Sequence[object]], notes: Iterable[str] = ()) -> str:
    """The first cell of each row names it."""
    lines = (
        f"<tr><th {_LEFT}>{escape(str(name))}</th>"
        + "".join(f"<td {_LEFT}>{escape(str(cell))}</td>" for cell in cells)
        + "</tr>"
        for name, *cells in rows
    )
    below = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
    return f"<p><strong>{escape(title)}</strong></p><table>{''.join(lines)}</table>{below}"
