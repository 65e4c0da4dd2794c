"""What a reasoner's results need in order to be shown, and to be given back to rdflib."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

from ._spelling import RDF
from ._terms import BlankNode, Term
from ._xsd import XSD

_USUAL_PREFIXES = {
    "rdf": RDF,
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": XSD,
    "sem": "https://example.org/ns/semantics#",
    **{name: f"http://www.w3.org/2000/10/swap/{name}#" for name in ("log", "math", "string", "list", "time")},
}


class Names:
    """The prefixes of a reasoner's sources, and the labels that their blank nodes had in rdflib.

    `find_labels` maps the reasoner's labels to the given ones. It is called when the first is needed.
    """

    def __init__(self, prefixes: Mapping[str, str], find_labels: Callable[[], dict[str, str]] = dict) -> None:
        self.declared = dict(prefixes)
        self.prefixes = {**_USUAL_PREFIXES, **prefixes}
        self._find_labels = find_labels

    @cached_property
    def _given(self) -> dict[str, str]:
        return self._find_labels()

    @cached_property
    def _own(self) -> dict[str, str]:
        return {given: own for own, given in self._given.items()}

    def given_label(self, label: str) -> str:
        """The label that a node of the reasoner's had in the sources, or else its own."""
        return self._given.get(label, label)

    def own_term(self, term: Term) -> Term:
        """The reasoner's node for a blank node of the sources. Any other term is returned as it is."""
        return BlankNode(self._own.get(term.label, term.label)) if isinstance(term, BlankNode) else term
