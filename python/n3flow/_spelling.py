"""Spells atomic terms in N3. Whatever could end a term early is escaped or refused, so data can't inject statements."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ._xsd import XSD

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

_FORBIDDEN_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_LOCAL_NAME = re.compile(r"([A-Za-z0-9_]([A-Za-z0-9_.-]*[A-Za-z0-9_-])?)?")
_PREFIX = re.compile(r"([A-Za-z]([A-Za-z0-9_.-]*[A-Za-z0-9_-])?)?")
_SPECIAL_IN_STRING = re.compile(r'[\x00-\x1f"\\\x7f]')
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_LANGUAGE = re.compile(r"[A-Za-z]+(-[A-Za-z0-9]+)*(--(ltr|rtl))?")
_SPECIAL_IN_LABEL = re.compile(r"[^A-Za-z0-9_]")
_BARE = {
    XSD + "integer": re.compile(r"[+-]?[0-9]+"),
    XSD + "decimal": re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD + "boolean": re.compile("true|false"),
}


def iri(value: str, prefixes: Mapping[str, str] | None = None) -> str:
    """An IRI, shortened by the longest prefix that fits."""
    if found := _FORBIDDEN_IN_IRI.search(value):
        raise ValueError(f"{str(value)!r} is not an IRI: it has {found[0]!r}")
    if prefixes:
        fits = [
            (len(start), name)
            for name, start in prefixes.items()
            if value.startswith(start) and _LOCAL_NAME.fullmatch(value, len(start))
        ]
        if fits:
            length, name = max(fits)
            return f"{name}:{value[length:]}"
    return f"<{value!s}>"


def literal(lexical: str, datatype: str, language: str | None, prefixes: Mapping[str, str] | None = None) -> str:
    """A literal. With prefixes it is for people, and numbers are bare."""
    if prefixes is not None and datatype in _BARE and _BARE[datatype].fullmatch(lexical):
        return lexical
    text = _SPECIAL_IN_STRING.sub(lambda found: _ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04X}", lexical)
    if language is None:
        return f'"{text}"' if datatype == XSD + "string" else f'"{text}"^^{iri(datatype, prefixes)}'
    if not _LANGUAGE.fullmatch(language):
        raise ValueError(f"{language!r} is not a language tag")
    return f'"{text}"@{language}'


def label(name: str) -> str:
    """The label of a blank node, or the name of a variable. rdflib allows any character in those, and N3 doesn't."""
    return _SPECIAL_IN_LABEL.sub(lambda found: f"_-{ord(found[0]):x}-", name) or "_-"


def can_be_prefix(name: str, start: str) -> bool:
    """Whether `@prefix` can declare this."""
    return bool(_PREFIX.fullmatch(name)) and not _FORBIDDEN_IN_IRI.search(start)


def given_label(spelled: str) -> str:
    """The reverse of `label`."""
    return re.sub(r"_-([0-9a-f]+)-", lambda found: chr(int(found[1], 16)), spelled)
