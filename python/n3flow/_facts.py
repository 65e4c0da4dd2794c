"""Sets of facts. They stay in the form in which they arrived until someone reads them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from . import _conversion, _native, _rdflib, _tables
from ._names import Names
from ._terms import Term, spell_triple

if TYPE_CHECKING:
    import pandas as pd
    import rdflib


class _Triple(NamedTuple):
    subject: Term
    predicate: Term
    object: Term


class Fact(_Triple):
    """A statement that holds. It unpacks into its `subject`, `predicate` and `object`."""

    graph: Term | None = None
    """The named graph that it holds in, or `None` for the default graph. It counts when facts are compared."""

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """The fact in N3 without the final dot. Its graph, if it has one, is a fourth term."""
        return spell_triple(self, prefixes) + ("" if self.graph is None else f" {self.graph.n3(prefixes)}")

    def __str__(self) -> str:
        return self.n3()


class _FactInGraph(Fact):
    """A class of its own, so that all other facts compare and hash at the speed of tuples."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fact) and self.graph == other.graph and tuple(self) == tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((*self, self.graph))

    def __repr__(self) -> str:
        return f"Fact(subject={self[0]!r}, predicate={self[1]!r}, object={self[2]!r}, graph={self.graph!r})"


def make_fact(subject: Term, predicate: Term, value: Term, graph: Term | None = None) -> Fact:
    """A fact of the default graph, or of a named one."""
    if graph is None:
        return tuple.__new__(Fact, (subject, predicate, value))
    fact = _FactInGraph(subject, predicate, value)
    fact.graph = graph
    return fact


def to_fact(parts: Sequence[object]) -> Fact:
    """The fact for three values, or for four of which the last is the graph."""
    if isinstance(parts, Fact):
        return make_fact(*_conversion.triple(parts), parts.graph)
    if isinstance(parts, (tuple, list)) and len(parts) == 4:
        if type(parts[3]) is str:
            raise TypeError(f"the graph of a quad must be an IRI, and not the string {parts[3]!r:.80}")
        graph = parts[3].identifier if _conversion.is_graph(parts[3]) else parts[3]
        return make_fact(*_conversion.triple(parts[:3]), None if graph is None else _conversion.term(graph))
    return make_fact(*_conversion.triple(parts))


class Table(Protocol):
    """Facts as the library or the daemon has given them."""

    def __len__(self) -> int: ...

    def numbered(self) -> tuple[list[Term], Sequence[int]]:
        """The distinct terms, and four numbers of terms for each fact. The default graph is number -1."""


class Facts(Set[Fact]):
    """A set of facts, in no particular order. It stays the same whatever the reasoner does afterwards.

    `in` and `==` take triples of terms, of rdflib's nodes or of Python's values.
    """

    def __init__(self, table: Table, names: Names) -> None:
        self._table, self._names = table, names

    @cached_property
    def _numbered(self) -> tuple[list[Term], Sequence[int]]:
        return self._table.numbered()

    @cached_property
    def _set(self) -> frozenset[Fact]:
        return frozenset(self)

    @classmethod
    def _from_iterable(cls, facts: Iterable[Any]) -> frozenset[Any]:
        return frozenset(facts)

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Fact]:
        terms, numbers = self._numbered
        parts: Iterator[Any] = map([*terms, None].__getitem__, numbers)
        return map(make_fact, parts, parts, parts, parts)

    def __contains__(self, fact: object) -> bool:
        if not isinstance(fact, (tuple, list)):
            raise TypeError(f"`in` takes a triple of terms, and not {fact!r:.80}")
        return with_own_labels(to_fact(fact), self._names) in self._set

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return len(self) == len(other) and all(isinstance(fact, tuple) and fact in self for fact in other)

    def to_rdflib(self, graph: rdflib.Graph | None = None) -> rdflib.Graph:
        """Adds the facts to an rdflib graph, or to a new one, and returns that.

        Lists become chains of cells, and formulas become quoted graphs. Facts of named graphs go to those graphs in the
        same store, so a new graph is then a `Dataset`. What rdflib can't hold is left out, with a warning.
        """
        module, (terms, numbers) = _rdflib.load(), self._numbered
        if graph is None:
            graph = module.Dataset() if max(numbers[3::4], default=-1) >= 0 else module.Graph()
            for prefix, start in self._names.declared.items():
                graph.bind(prefix, start, replace=True)
        add = graph.store.add
        for name, triples in _rdflib.Exporter(self._names.given_label).graphs(terms, numbers, graph.store).items():
            target = _conversion.default_graph(graph) if name is None else module.Graph(graph.store, name)
            for triple in triples:
                add(triple, target, False)
        return graph

    def rdflib_triples(self) -> list[Any]:
        """The triples of `to_rdflib` in a list, which is much faster than a graph. Those of named graphs are quads."""
        graphs = _rdflib.Exporter(self._names.given_label).graphs(*self._numbered, _rdflib.load().Graph().store)
        return [*graphs.pop(None), *((*triple, name) for name, triples in graphs.items() for triple in triples)]

    def to_pandas(self) -> pd.DataFrame:
        """A data frame with the columns `subject`, `predicate`, `object` and `graph`, as `Rows.to_pandas` makes it."""
        return _tables.as_frame([*Fact._fields, "graph"], ((*fact, fact.graph) for fact in self))

    def serialize(self, syntax: str = "n3") -> str:
        """The facts as a document, in a syntax such as `n3`, `ttl`, `trig`, `nt`, `nq`, `jsonld` or `rdf`.

        What that syntax can't hold is left out, with a warning.
        """
        prefixes = "".join(f"@prefix {name}: <{start}> .\n" for name, start in self._names.declared.items())
        return _native.from_n3(prefixes + "".join(sorted(f"{fact} .\n" for fact in self)), syntax)

    def _lines(self, sign: str = "") -> list[str]:
        lines = sorted(f"{sign}{fact.n3(self._names.prefixes)} ." for fact in islice(self, _tables.SHOWN_ROWS))
        return lines + _tables.remainder(len(self))

    def __repr__(self) -> str:
        return "\n".join(self._lines()) or "(no facts)"

    def _repr_html_(self) -> str:
        shown = list(islice(self, _tables.SHOWN_ROWS))
        columns = [*Fact._fields, *(["graph"] if any(fact.graph is not None for fact in shown) else [])]
        rows = sorted(_tables.spell((*fact, fact.graph)[: len(columns)], self._names.prefixes) for fact in shown)
        return _tables.as_html(columns, rows, len(self))


def with_own_labels(fact: Fact, names: Names) -> Fact:
    """A fact whose blank nodes from the sources have the labels that the reasoner knows them by."""
    subject, predicate, value = map(names.own_term, fact)
    return make_fact(subject, predicate, value, fact.graph)
