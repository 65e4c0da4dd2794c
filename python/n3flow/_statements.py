"""Writes triples and rdflib graphs as N3, one statement a line.

The library and the daemon then get the very same text, and the line of an error is the number of its triple.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import _conversion, _spelling
from ._facts import to_fact

if TYPE_CHECKING:
    import rdflib


class _Spellings(dict[Any, str]):
    """The spelling of each node of rdflib, made when it is first looked up."""

    def __init__(self) -> None:
        self._iri_class = sys.modules["rdflib"].URIRef

    def __missing__(self, node: Any) -> str:
        text = _spelling.iri(str(node)) if type(node) is self._iri_class else _conversion.term(node).n3()
        self[node] = text
        return text


def spell(statements: Iterable[Sequence[object]] | rdflib.Graph) -> str:
    """The N3 for triples, quads, an rdflib graph or an rdflib dataset."""
    if not _conversion.is_graph(statements):
        return "".join([f"{to_fact(parts).n3()} .\n" for parts in statements])
    of, default = _Spellings(), _conversion.default_graph(statements)
    lines = [f"{of[s]} {of[p]} {of[o]} .\n" for s, p, o in default]
    if default is not statements:
        for graph in statements.store.contexts():
            is_quoted = isinstance(graph, sys.modules["rdflib"].graph.QuotedGraph)
            if graph.identifier != default.identifier and not is_quoted:
                lines += [f"{of[s]} {of[p]} {of[o]} {of[graph.identifier]} .\n" for s, p, o in graph]
    return "".join(lines)


def prefixes(graph: rdflib.Graph, text: str) -> dict[str, str]:
    """The prefixes that an rdflib graph binds, without those that rdflib binds by itself and `text` doesn't use."""
    automatic = set(sys.modules["rdflib"].Graph().namespaces())
    return {
        name: str(start)
        for name, start in graph.namespaces()
        if (name, start) not in automatic or f"<{start}" in text
        if _spelling.can_be_prefix(name, start)
    }
