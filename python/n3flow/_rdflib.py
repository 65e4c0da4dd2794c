"""Turns terms into rdflib's nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any

from . import _errors
from ._terms import IRI, BlankNode, Formula, List, Literal, Term, Variable
from ._xsd import XSD

if TYPE_CHECKING:
    import rdflib


class NotInRdflibError(ValueError):
    """rdflib has no triple terms, and no strings with a direction."""


def load() -> ModuleType:
    """The module `rdflib`."""
    try:
        import rdflib
    except ImportError as error:
        raise ImportError("this needs rdflib: pip install rdflib") from error
    return rdflib


def to_rdflib(term: Term, graph: rdflib.Graph | None = None) -> rdflib.term.Node:
    """The rdflib node for a term.

    A list is the first of its `rdf:first` and `rdf:rest` cells, which are added to `graph`. A formula is a
    `QuotedGraph` in the store of `graph`. A triple term, or a string with a direction, raises `ValueError`.
    """
    if graph is None and isinstance(term, List) and term.items:
        raise ValueError("rdflib keeps a list as triples, so give the graph that is to hold them")
    node: rdflib.term.Node = Exporter().node(term, load().Graph() if graph is None else graph)
    return node


class _Triples(list[Any]):
    """Collects triples as a graph would. Quoted graphs go to its store."""

    def __init__(self, store: Any) -> None:
        self.store, self.add = store, self.append


class Exporter:
    """Makes rdflib's nodes. `given_label` has the label under which a blank node came from rdflib, if it did."""

    def __init__(self, given_label: Callable[[str], str] = str) -> None:
        self._rdflib = load()
        self._given_label = given_label

    def graphs(self, terms: Sequence[Term], numbers: Sequence[int], store: Any) -> dict[Any, list[Any]]:
        """The triples of numbered facts, by the names of their graphs. That of the default graph is `None`."""
        atoms, left_out = [self.atom(term) for term in terms], 0
        graphs, each = {-1: _Triples(store)}, iter(numbers)
        # A list has one chain of cells in each graph that mentions it.
        compounds: dict[tuple[int, int], Any] = {}

        def node(number: int, graph: int) -> Any:
            if atoms[number] is None and (number, graph) not in compounds:
                compounds[number, graph] = self.node(terms[number], graphs[graph])
            return compounds.get((number, graph), atoms[number])

        for s, p, o, g in zip(each, each, each, each, strict=True):
            if g not in graphs:
                graphs[g] = _Triples(store)
            triple = atoms[s], atoms[p], atoms[o]
            try:
                if triple[0] is None or triple[1] is None or triple[2] is None:
                    triple = node(s, g), node(p, g), node(o, g)
                graphs[g].append(triple)
            except NotInRdflibError:
                left_out += 1
        if left_out:
            _errors.warn([f"left out {left_out} of the facts: rdflib has no triple terms, and no directions"])
        return {None if g < 0 else atoms[g]: triples for g, triples in graphs.items()}

    def atom(self, term: Term) -> Any:
        """The node of a term that is the same in every graph, and otherwise `None`."""
        if isinstance(term, IRI):
            # The reasoner has checked the IRI, and rdflib's own check takes most of the time of a large conversion.
            return str.__new__(self._rdflib.URIRef, term.value)
        if isinstance(term, Literal) and term.direction is None:
            is_plain = term.language is not None or term.datatype.value == XSD + "string"
            return self._rdflib.Literal(term.lexical, term.language, None if is_plain else term.datatype.value)
        if isinstance(term, BlankNode):
            return self._rdflib.BNode(self._given_label(term.label))
        return self._rdflib.Variable(term.name) if isinstance(term, Variable) else None

    def node(self, term: Term, graph: Any) -> Any:
        """The node of any term. The cells of a list are added to `graph`."""
        if isinstance(term, List):
            vocabulary, items = self._rdflib.RDF, [self.node(item, graph) for item in term.items]
            rest = vocabulary.nil
            for item in reversed(items):
                cell = self._rdflib.BNode()
                graph.add((cell, vocabulary.first, item))
                graph.add((cell, vocabulary.rest, rest))
                rest = cell
            return rest
        if isinstance(term, Formula):
            quoted = self._rdflib.graph.QuotedGraph(graph.store, self._rdflib.BNode())
            for triple in term.triples:
                quoted.add(tuple(self.node(part, quoted) for part in triple))
            return quoted
        if (atom := self.atom(term)) is None:
            raise NotInRdflibError(f"rdflib has no term like {term.n3()}")
        return atom
