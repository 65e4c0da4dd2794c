"""Shows rows of terms as text, as HTML and as a data frame."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from ._terms import Term

if TYPE_CHECKING:
    import pandas as pd

SHOWN_ROWS = 50


def remainder(count: int) -> list[str]:
    """The line that stands for the rows that are not shown, if there are any."""
    return [f"... and {count - SHOWN_ROWS} more"] if count > SHOWN_ROWS else []


def spell(row: Iterable[Term | None], prefixes: Mapping[str, str]) -> list[str]:
    """The cells of a row."""
    return ["" if term is None else term.n3(prefixes) for term in row]


def as_html(columns: Sequence[str], rows: Iterable[Iterable[str]], count: int) -> str:
    """A table of the first rows out of `count`."""

    def line(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag} style=text-align:left>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>" + "".join(remainder(count))


def as_frame(columns: Sequence[str], rows: Iterable[Iterable[Term | None]]) -> pd.DataFrame:
    """A data frame of plain values."""
    import pandas as pd

    cells: dict[Term | None, object] = {None: None}

    def cell(term: Term | None) -> object:
        if term is not None and term not in cells:
            cells[term] = _plain(term.to_python())
        return cells[term]

    return pd.DataFrame([[cell(term) for term in row] for row in rows], columns=list(columns))


def _plain(value: object) -> object:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    # pandas can't compute with a column of `Decimal`.
    return str(value) if isinstance(value, Term) else float(value) if isinstance(value, Decimal) else value
