"""Turns Python's values and rdflib's nodes into terms. rdflib is never imported for this: its user has done so."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeGuard

from ._terms import IRI, BlankNode, Formula, List, Literal, Term, Variable, named

if TYPE_CHECKING:
    import rdflib


def term(value: object) -> Term:
    """The term for a Python value or an rdflib node.

    A `str` is a string literal, and never an IRI. Numbers, truth values, dates, times, durations and bytes are typed
    literals. A `list`, a `tuple` or an rdflib `Collection` is a list, and an rdflib graph is a formula.
    """
    if isinstance(value, Term):
        return named(value.value) if isinstance(value, IRI) else value
    if isinstance(value, (list, tuple)):
        return List(tuple(map(term, value)))
    if type(value) is not str and "rdflib" in sys.modules and (node := _from_rdflib(value)) is not None:
        return node
    return Literal(value)


def formula(triples: Iterable[Sequence[object]]) -> Formula:
    """The formula of these triples, whose parts are converted as by `term`."""
    return Formula(frozenset(map(triple, triples)))


def triple(parts: Sequence[object]) -> tuple[Term, Term, Term]:
    """Three terms. A plain `str` is refused where a name is far likelier to be meant than a literal."""
    if isinstance(parts, (str, bytes)) or not hasattr(parts, "__len__") or len(parts) != 3:
        raise TypeError(f"a triple has a subject, a predicate and an object, but this is {parts!r:.80}")
    subject, predicate, value = parts
    if type(subject) is str or type(predicate) is str:
        text = subject if type(subject) is str else predicate
        raise TypeError(
            f"{text!r:.80} would be a string literal: write n3flow.IRI(...) or reasoner.iri(...) for a name, "
            "or n3flow.Literal(...) if a literal is meant"
        )
    return term(subject), term(predicate), term(value)


def is_graph(value: object) -> TypeGuard[rdflib.Graph]:
    """Whether this is an rdflib graph or dataset."""
    return "rdflib" in sys.modules and isinstance(value, sys.modules["rdflib"].Graph)


def default_graph(graph: Any) -> Any:
    """The default graph of an rdflib dataset. A plain graph is its own."""
    if not isinstance(graph, sys.modules["rdflib"].ConjunctiveGraph):
        return graph
    return graph.default_graph if hasattr(graph, "default_graph") else graph.default_context


def _from_rdflib(node: Any) -> Term | None:
    rdflib = sys.modules["rdflib"]
    if isinstance(node, rdflib.URIRef):
        return named(str(node))
    if isinstance(node, rdflib.Literal):
        return Literal(str(node), node.datatype, node.language)
    if isinstance(node, rdflib.BNode):
        return BlankNode(str(node))
    if isinstance(node, rdflib.Variable):
        return Variable(str(node))
    if isinstance(node, rdflib.Graph):
        return formula(node)
    if isinstance(node, rdflib.collection.Collection):
        return List(tuple(map(term, node)))
    return None
