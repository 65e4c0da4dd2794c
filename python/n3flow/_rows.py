"""The results of queries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, SupportsIndex, overload

from . import _tables
from ._facts import Facts
from ._names import Names
from ._protocol import ListedFacts
from ._terms import Term

if TYPE_CHECKING:
    import pandas as pd
    import rdflib

TRIPLE_COLUMNS = ("subject", "predicate", "object")


class Row(tuple[Any, ...]):
    """A tuple with a `Term` for each variable, or `None` where that is unbound. `row.p` and `row["p"]` work too."""

    __slots__ = ()
    _fields: ClassVar[tuple[str, ...]] = ()

    def __getitem__(self, key: SupportsIndex | slice | str) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key not in self._fields:
            raise KeyError(key)
        return super().__getitem__(self._fields.index(key))

    def __getattr__(self, name: str) -> Any:
        # Each variable is a property of a subclass, so that `?count` hides the method of tuples.
        raise AttributeError(f"the row has no variable {name!r}, only {', '.join(self._fields)}")

    def _asdict(self) -> dict[str, Term | None]:
        """The terms by the names of their variables."""
        return dict(zip(self._fields, self, strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return _row, (self._fields, tuple(self))

    def __repr__(self) -> str:
        return f"Row({', '.join(f'{name}={term!r}' for name, term in self._asdict().items())})"


@lru_cache(maxsize=256)
def _row_class(variables: tuple[str, ...]) -> type[Row]:
    def column(number: int) -> property:
        return property(lambda row: tuple.__getitem__(row, number))

    columns = {name: column(number) for number, name in enumerate(variables) if not name.startswith("_")}
    return type("Row", (Row,), {**columns, "__slots__": (), "_fields": variables})


def _row(variables: tuple[str, ...], terms: tuple[Term | None, ...]) -> Row:
    return _row_class(variables)(terms)


class Rows(Sequence[Row]):
    """The rows of a query.

    A `CONSTRUCT`, a `DESCRIBE` and a query in N3 have the variables `subject`, `predicate` and `object`. An `ASK` has
    no variable, and one row if it holds, so `bool(rows)` is its answer.

    Attributes:
        variables: The names of the columns, without their `?`.
    """

    def __init__(self, variables: Iterable[str] | None, rows: Iterable[Iterable[Term | None]], names: Names) -> None:
        self.variables = TRIPLE_COLUMNS if variables is None else tuple(variables)
        self._rows = list(map(_row_class(self.variables), rows))
        self._names = names

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        return self._rows[index]

    def __eq__(self, other: object) -> bool:
        return self._rows == list(other) if isinstance(other, (Rows, list)) else NotImplemented

    def to_python(self) -> list[dict[str, Any]]:
        """A `dict` for each row, of the values that `Term.to_python` gives."""
        return [{name: None if it is None else it.to_python() for name, it in row._asdict().items()} for row in self]

    def to_pandas(self) -> pd.DataFrame:
        """A data frame of Python's values. Decimals are floats in it, and IRIs and all other terms are strings."""
        return _tables.as_frame(self.variables, self)

    def to_rdflib(self, graph: rdflib.Graph | None = None) -> rdflib.Graph:
        """The rows as the triples of an rdflib graph, as `Facts.to_rdflib` adds them."""
        if len(self.variables) != len(TRIPLE_COLUMNS) or any(None in row for row in self):
            raise ValueError("only rows of three terms are triples: use CONSTRUCT, or n3flow.to_rdflib for one term")
        return Facts(ListedFacts(self._rows), self._names).to_rdflib(graph)

    def _cells(self) -> list[list[str]]:
        return [_tables.spell(row, self._names.prefixes) for row in self._rows[: _tables.SHOWN_ROWS]]

    def __repr__(self) -> str:
        if not self.variables:
            return str(bool(self))
        table = [[f"?{name}" for name in self.variables], *self._cells()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join(lines + _tables.remainder(len(self)))

    def _repr_html_(self) -> str:
        return _tables.as_html(self.variables, self._cells(), len(self)) if self.variables else repr(self)
