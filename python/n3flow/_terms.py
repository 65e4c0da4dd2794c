"""The terms of N3, as immutable values."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from . import _spelling, _xsd
from ._spelling import RDF
from ._xsd import XSD

_KEYWORDS = {RDF + "type": "a", "http://www.w3.org/2000/10/swap/log#implies": "=>"}


class Term:
    """A term of N3. Terms can be hashed, and they sort by their spelling."""

    __slots__ = ()

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """The term in N3, with its IRIs shortened by any `prefixes`."""
        raise NotImplementedError

    def to_python(self) -> Any:
        """The Python value of a literal or a list. A term that has none is returned as it is."""
        return self

    def __str__(self) -> str:
        return self.n3()

    def __lt__(self, other: Term) -> bool:
        return self.n3() < other.n3() if isinstance(other, Term) else NotImplemented


@dataclass(frozen=True, slots=True)
class IRI(Term):
    """An absolute IRI, which `str` gives without brackets."""

    value: str

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """The IRI in brackets, or as a prefixed name."""
        return _spelling.iri(self.value, prefixes)

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return f"IRI({self.value!r})"


@dataclass(frozen=True, slots=True)
class BlankNode(Term):
    """A blank node. Without a label it is a new one."""

    label: str = field(default_factory=lambda: "n" + os.urandom(16).hex())

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """`_:` and the label."""
        return "_:" + _spelling.label(self.label)


@dataclass(frozen=True, slots=True)
class Variable(Term):
    """A variable of a rule or a formula. Its name has no `?`."""

    name: str

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """`?` and the name."""
        return "?" + _spelling.label(self.name)


@dataclass(frozen=True, slots=True, init=False)
class Literal(Term):
    """A literal, made from a Python value or from a lexical form. `str` gives the lexical form.

    `Literal(11)` is `Literal("11", IRI("http://www.w3.org/2001/XMLSchema#integer"))`. A string may have a `language`,
    and with that a `direction`, which is `"ltr"` or `"rtl"`.
    """

    lexical: str
    datatype: IRI
    language: str | None
    direction: str | None

    def __init__(
        self,
        value: object,
        datatype: IRI | str | None = None,
        language: str | None = None,
        direction: str | None = None,
    ) -> None:
        lexical, name = (str(value), "string") if isinstance(value, str) else _xsd.lexical_form(value)
        if language is not None:
            implied = RDF + ("langString" if direction is None else "dirLangString")
            if datatype is not None and str(datatype) != implied:
                raise ValueError("a literal has a datatype or a language, and not both")
            datatype, language = implied, language.lower()
        elif direction is not None:
            raise ValueError("only a literal with a language has a direction")
        object.__setattr__(self, "lexical", lexical)
        object.__setattr__(self, "datatype", IRI(XSD + name if datatype is None else str(datatype)))
        object.__setattr__(self, "language", language)
        object.__setattr__(self, "direction", direction)

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """The quoted lexical form, with its datatype or its language."""
        language = f"{self.language}--{self.direction}" if self.direction else self.language
        return _spelling.literal(self.lexical, self.datatype.value, language, prefixes)

    def to_python(self) -> Any:
        """A `str`, `bool`, `int`, `Decimal`, `float`, `datetime`, `date`, `time`, `timedelta` or `bytes`.

        A literal that is ill-formed, or has a language or another datatype, is returned as it is.
        """
        value = _xsd.value_of(self.lexical, self.datatype.value)
        return self if value is None else value

    def __str__(self) -> str:
        return self.lexical

    def __repr__(self) -> str:
        return f"Literal({self.n3({'xsd': XSD})})"


@dataclass(frozen=True, slots=True)
class List(Term):
    """A list, which is one term however long it is. `rdf:nil` is the empty one. `term([1, 2])` makes one."""

    items: tuple[Term, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(self.items))

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """The items in round brackets."""
        return "(" + " ".join([item.n3(prefixes) for item in self.items]) + ")"

    def to_python(self) -> list[Any]:
        """A `list` of the values of the items."""
        return [item.to_python() for item in self.items]

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Term]:
        return iter(self.items)

    def __getitem__(self, index: int) -> Term:
        return self.items[index]


@dataclass(frozen=True, slots=True)
class Formula(Term):
    """A quoted set of triples, such as either side of a rule. `formula(triples)` makes one from any values."""

    triples: frozenset[tuple[Term, Term, Term]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "triples", frozenset(self.triples))

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """The triples in braces."""
        return "{ " + " . ".join(sorted(spell_triple(triple, prefixes) for triple in self.triples)) + " }"

    def __len__(self) -> int:
        return len(self.triples)

    def __iter__(self) -> Iterator[tuple[Term, Term, Term]]:
        return iter(self.triples)


@dataclass(frozen=True, slots=True)
class TripleTerm(Term):
    """A triple term of RDF 1.2."""

    subject: Term
    predicate: Term
    object: Term

    def n3(self, prefixes: Mapping[str, str] | None = None) -> str:
        """The triple in `<<(` and `)>>`."""
        return f"<<( {spell_triple((self.subject, self.predicate, self.object), prefixes)} )>>"


class Namespace:
    """Makes IRIs with a common start: `Namespace("http://example.org/").kim`, or `[...]` for any other name."""

    def __init__(self, start: str) -> None:
        self.__start = str(start)

    def __getitem__(self, name: str) -> IRI:
        return IRI(self.__start + name)

    def __getattr__(self, name: str) -> IRI:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    def __repr__(self) -> str:
        return f"Namespace({self.__start!r})"


def named(iri: str) -> Term:
    """The term that an IRI stands for. That is the IRI, except for `rdf:nil`."""
    return List() if iri == RDF + "nil" else IRI(iri)


def spell_triple(triple: tuple[Term, Term, Term], prefixes: Mapping[str, str] | None = None) -> str:
    """A triple without its dot. With prefixes it is for people, and has `a` and `=>`."""
    subject, predicate, value = triple
    keyword = _KEYWORDS.get(predicate.value) if prefixes is not None and isinstance(predicate, IRI) else None
    return f"{subject.n3(prefixes)} {keyword or predicate.n3(prefixes)} {value.n3(prefixes)}"
