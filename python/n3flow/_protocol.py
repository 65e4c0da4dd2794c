"""Reads and writes the JSON of the daemon, whose terms are objects."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from ._errors import ParseError
from ._terms import IRI, BlankNode, Formula, List, Literal, Term, TripleTerm, Variable, named

_PARTS = ("subject", "predicate", "object")
_NOT_SPACE = re.compile(r"\S")
_TOKEN = re.compile(r'[][{}]|"(?:[^"\\]|\\.)*"|[^][{}",:\s]+')


def read_term(term: Mapping[str, Any]) -> Term:
    """The term that an object stands for."""
    kind, value = term["type"], term["value"]
    if kind == "uri":
        return named(value)
    if kind == "literal":
        return Literal(value, term.get("datatype"), term.get("xml:lang"), term.get("its:dir"))
    if kind == "list":
        return List(tuple(map(read_term, value)))
    if kind == "formula":
        return Formula(frozenset(map(_read_triple, value)))
    if kind == "triple":
        return TripleTerm(*_read_triple(value))
    return Variable(value) if kind == "variable" else BlankNode(value)


def _read_triple(parts: Mapping[str, Any]) -> tuple[Term, Term, Term]:
    return read_term(parts["subject"]), read_term(parts["predicate"]), read_term(parts["object"])


def write_term(term: Term) -> dict[str, Any]:
    """The reverse of `read_term`."""
    if isinstance(term, Literal):
        tags = {"xml:lang": term.language, "its:dir": term.direction} if term.language else {"datatype": term.datatype}
        return {"type": "literal", "value": term.lexical, **{key: str(tag) for key, tag in tags.items() if tag}}
    if isinstance(term, List):
        return {"type": "list", "value": list(map(write_term, term))}
    if isinstance(term, Formula):
        return {"type": "formula", "value": list(map(_write_triple, term))}
    if isinstance(term, TripleTerm):
        return {"type": "triple", "value": _write_triple((term.subject, term.predicate, term.object))}
    if isinstance(term, Variable):
        return {"type": "variable", "value": term.name}
    return (
        {"type": "bnode", "value": term.label} if isinstance(term, BlankNode) else {"type": "uri", "value": str(term)}
    )


def _write_triple(parts: Iterable[Term]) -> dict[str, Any]:
    return dict(zip(_PARTS, map(write_term, parts), strict=True))


class ListedFacts:
    """A table of facts that are rows of three or four terms, or of whatever `read` turns into terms."""

    def __init__(self, rows: Sequence[Sequence[Any]], read: Callable[[Any], Term] = lambda term: term) -> None:
        self._rows, self._read = rows, read

    def __len__(self) -> int:
        return len(self._rows)

    def numbered(self) -> tuple[list[Term], Sequence[int]]:
        """The distinct terms, and four numbers of terms for each fact."""
        known: dict[Term, int] = {}
        numbers: list[int] = []
        for row in self._rows:
            numbers += [known.setdefault(self._read(term), len(known)) for term in row] + [-1] * (4 - len(row))
        return list(known), numbers


def name_of(name: object) -> str:
    """The name of a graph or a document as a change has it."""
    if type(name) is str:
        return name
    if isinstance(name, (str, IRI)):
        return IRI(str(name)).n3()
    raise TypeError(f"a name is a str, an IRI or a URIRef, and not {name!r:.80}")


def dumps(value: object) -> str:
    """As `json.dumps`, but a `Decimal` is a number with the places that it has, which are significant in FHIR."""
    try:
        return json.dumps(value, allow_nan=False)
    except TypeError:
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{json.dumps(str(key))}: {dumps(item)}" for key, item in value.items()) + "}"
        if isinstance(value, (list, tuple)):
            return "[" + ", ".join(map(dumps, value)) + "]"
        if isinstance(value, Decimal) and value.is_finite():
            return str(value)
        raise


def split_values(text: str) -> list[str]:
    """The JSON values that follow each other in a text, as they are written."""
    values, decoder, end = [], json.JSONDecoder(), 0
    while found := _NOT_SPACE.search(text, end):
        try:
            end = decoder.raw_decode(text, found.start())[1]
        except json.JSONDecodeError as error:
            raise ParseError(f"not JSON: {error}", message=error.msg, line=error.lineno, column=error.colno) from None
        values.append(text[found.start() : end])
    return values


def loads(text: bytes) -> Any:
    """As `json.loads`, but to any depth, since a proof is as deep as its chain of rules."""
    try:
        return json.loads(text)
    except RecursionError:
        stack: list[list[Any]] = [[]]
        for token in _TOKEN.findall(text.decode()):
            if token in ("[", "{"):
                stack.append([])
            elif token in ("]", "}"):
                items = stack.pop()
                stack[-1].append(items if token == "]" else dict(zip(items[::2], items[1::2], strict=True)))
            else:
                stack[-1].append(json.loads(token))
        return stack[0][0]
