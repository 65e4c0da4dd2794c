"""The inputs of a reasoner, and how each kind of Python value is taken."""

from __future__ import annotations

import contextlib
import gzip
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from . import _conversion, _errors, _native, _protocol, _statements

if TYPE_CHECKING:
    import rdflib

# What no sensible path has, and hardly any N3 lacks.
_MARK_OF_TEXT = re.compile(r'[\n<{"]|^\s*[@#]|(^|\s)[\w-]*:(?![\\/]).*\s|\s[\w-]*:\w')
# How a named graph of another syntax comes out in N3.
_NAMED_GRAPH = re.compile(r"^\S+ (sem:|<https://example\.org/ns/semantics#)\w+>? \{", re.MULTILINE)
_STATEMENTS = "triples"
_LABEL = "urn:n3flow:label"


@dataclass(frozen=True)
class Source:
    """A file or a text, for when a plain argument can't say enough. Give either `path` or `text`.

    Attributes:
        path: A file, whose extension gives its syntax.
        text: A text, which is N3 unless `syntax` says otherwise. Bytes may be in any syntax, and packed with gzip.
        syntax: The usual extension of the syntax, such as `n3`, `ttl`, `trig`, `nq`, `rdf` or `jsonld`.
        base: The IRI that relative ones are resolved against.
        graph: The IRI of a named graph into which a reasoner loads the source, in place of the default graph.
        name: What errors and proofs call a text.
    """

    path: str | os.PathLike[str] | None = None
    text: str | bytes | None = None
    syntax: str | None = None
    base: str | None = None
    graph: str | None = None
    name: str = "text"

    def __post_init__(self) -> None:
        if (self.path is None) == (self.text is None):
            raise TypeError("a Source has either a path or a text")
        if self.path is not None:
            os.stat(self.path)


Data: TypeAlias = "str | bytes | os.PathLike[str] | Source | rdflib.Graph | Iterable[Any] | Mapping[str, Any]"
"""N3 text, a file, an rdflib graph or dataset, triples or quads, or a `dict` of FHIR or JSON-LD."""


def is_fhir(data: object) -> bool:
    """Whether this is a FHIR resource or Bundle."""
    return isinstance(data, Mapping) and "resourceType" in data


def is_fhir_text(text: str) -> bool:
    """Whether this is FHIR as JSON or NDJSON."""
    return bool(re.match(r'\s*\{\s*"[^"]*"\s*:\s*["{[]', text) and re.search(r'"resourceType"\s*:', text))


def _document(data: object) -> Source | None:
    """The source for whatever has to be parsed. `None` for statements."""
    if isinstance(data, Source):
        return data
    if isinstance(data, os.PathLike):
        return Source(data)
    if isinstance(data, bytes):
        return Source(text=data)
    if is_fhir(data):
        return Source(text=_protocol.dumps(data), syntax="fhir", name="FHIR")
    if isinstance(data, Mapping):
        if not any(key in data for key in ("@context", "@graph", "@id")):
            raise TypeError('a dict must be FHIR, with a "resourceType", or JSON-LD, with an "@context"')
        return Source(text=_protocol.dumps(data), syntax="jsonld", name="JSON-LD")
    if hasattr(data, "read"):
        content = data.read()
        return Source(
            text=content.encode() if isinstance(content, str) else content, name=str(getattr(data, "name", "text"))
        )
    if not isinstance(data, Iterable):
        raise TypeError(f"data is text, a path, an rdflib graph, triples or a dict, and not {data!r:.80}")
    return None


def as_text(data: Data, *, is_one_graph: bool = True) -> str:
    """The data of a change, as N3 or FHIR. A `str` is never a path here, so data can't make the program read a file."""
    if isinstance(data, str):
        return data
    if (source := _document(data)) is None:
        return _statements.spell(cast("Iterable[Sequence[object]]", data))
    if (fhir := _fhir_text(source)) is not None:
        return fhir
    text = _native.to_n3(source)
    if is_one_graph and _NAMED_GRAPH.search(text):
        raise _errors.RequestError("the document has named graphs, so it can't be one graph: `add` takes it whole")
    return text


def _fhir_text(source: Source) -> str | None:
    """A change takes FHIR as it is, since its N3 would lose versions and links by identifier."""
    if source.syntax == "fhir" and isinstance(source.text, str):
        return source.text
    if source.syntax not in (None, "fhir") or isinstance(source.text, str):
        return None
    # The library reports what can't be read.
    with contextlib.suppress(OSError, EOFError, ValueError, zlib.error):
        content = Path(source.path).read_bytes() if source.path is not None else source.text or b""
        text = (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode("utf-8-sig")
        return text if is_fhir_text(text) else None
    return None


def _flatten(arguments: Iterable[Data]) -> Iterator[Data]:
    """A list of sources stands for its items. It can't be taken for triples, whose items are sequences."""
    for argument in arguments:
        first = argument[0] if isinstance(argument, list) and argument else None
        if type(first) is str or isinstance(first, (os.PathLike, Source, Mapping)) or _conversion.is_graph(first):
            yield from cast("list[Data]", argument)
        else:
            yield argument


class StartUp:
    """The sources of a reasoner.

    All triples and rdflib graphs become one source, because their blank nodes are the same wherever they occur. It
    comes last, so the prefixes of the files win.
    """

    def __init__(self, arguments: Iterable[Data]) -> None:
        self.sources: list[Source] = []
        texts, prefixes = [], dict[str, str]()
        for number, argument in enumerate(_flatten(arguments), 1):
            source = path_or_text(argument, f"text{number}") if isinstance(argument, str) else _document(argument)
            if source is not None:
                self.sources.append(source)
                continue
            texts.append(_statements.spell(cast("Iterable[Sequence[object]]", argument)))
            if _conversion.is_graph(argument):
                prefixes = _statements.prefixes(argument, texts[-1]) | prefixes
        self._labels = {label for text in texts for label in re.findall(r" _:([\w-]+)", " " + text.replace("\n", " "))}
        if texts:
            texts += [f"@prefix {name}: <{start}> .\n" for name, start in prefixes.items()]
            self.sources.append(Source(text="".join(texts), name=_STATEMENTS))

    def label_probe(self) -> Source | None:
        """A source that pairs each blank node of the given triples with its label there.

        The reasoner derives a node's own label from that one and from the name of its source. So it gives the nodes of
        this source the same labels as those of the triples.
        """
        text = "".join(f'_:{label} <{_LABEL}> "{label}" .\n' for label in self._labels)
        return Source(text=text, name=_STATEMENTS) if text else None


def path_or_text(argument: str, name: str) -> Source:
    """A string that names a file is that file. Any other is text, unless it looks like the path of a missing file."""
    is_text = not os.path.exists(argument) and (not argument.strip() or _MARK_OF_TEXT.search(argument))
    return Source(text=argument, name=name) if is_text else Source(argument)
