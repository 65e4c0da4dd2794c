"""Collects changes, as a line of the stream protocol."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from . import _protocol, _sources, _xsd
from ._changes import Changes, Trial
from ._protocol import name_of
from ._sources import Data
from ._terms import IRI

if TYPE_CHECKING:
    from typing_extensions import Self

Name: TypeAlias = str | IRI
"""An absolute IRI, an `<IRI>` or a prefixed name in a `str`, or an `IRI`, or a `URIRef` of rdflib."""


class Target(Protocol):
    """What a transaction needs of its reasoner."""

    def _commit(self, line: str) -> Changes: ...
    def _try_out(self, line: str, explain: bool) -> Trial: ...


def spell_time(time: datetime | timedelta | str) -> str:
    """A time or a duration as XSD writes it."""
    return time if isinstance(time, str) else _xsd.lexical_form(time)[0]


class Transaction:
    """Changes that take effect in order, and all or not at all. `reasoner.transaction()` begins one.

    As a context manager it commits when the block ends, unless that is by an exception. The methods are those of the
    reasoner, and can be chained. Nothing is locked until the commit, and reads don't see the changes before it.

    Attributes:
        changes: The answer, once it has been committed.
    """

    changes: Changes

    def __init__(self, target: Target) -> None:
        self._target = target
        self._pending: list[str] = []

    def _then(self, **change: object) -> Self:
        self._pending.append(json.dumps({key: value for key, value in change.items() if value is not None}))
        return self

    def _line(self) -> str:
        return f"[{', '.join(self._pending)}]"

    def put(
        self,
        name: Name,
        data: Data,
        *,
        semantics: str | None = None,
        entailment: Name | Iterable[Name] = (),
        expires: datetime | timedelta | str | None = None,
        version: int | None = None,
    ) -> Self:
        """Creates or replaces a named graph, as `Reasoner.put` does."""
        regimes = [entailment] if isinstance(entailment, (str, IRI)) else entailment
        return self._then(
            put=name_of(name),
            data=_sources.as_text(data),
            semantics=semantics,
            entailment=[name_of(regime) for regime in regimes] or None,
            expires=None if expires is None else spell_time(expires),
            version=_integer(version),
        )

    def drop(self, name: Name, *, version: int | None = None) -> Self:
        """Drops a named graph, if there is one."""
        return self._then(drop=name_of(name), version=_integer(version))

    def add(self, data: Data, *, graph: Name | None = None) -> Self:
        """Adds statements to the default graph, or to `graph`. FHIR without a `graph` is taken as by `fhir`."""
        resources: list[Any] = data if isinstance(data, list) else [data]
        if graph is None and resources and all(map(_sources.is_fhir, resources)):
            return self.fhir(*resources)
        text = _sources.as_text(data, is_one_graph=graph is not None)
        if graph is None and _sources.is_fhir_text(text):
            self._pending += _protocol.split_values(text)
            return self
        return self._then(add=text, graph=None if graph is None else name_of(graph))

    def remove(self, data: Data, *, graph: Name | None = None) -> Self:
        """Removes statements from the default graph, or from `graph`."""
        if _sources.is_fhir(data):
            raise TypeError("a FHIR resource is removed by dropping its graph")
        return self._then(
            remove=_sources.as_text(data, is_one_graph=graph is not None),
            graph=None if graph is None else name_of(graph),
        )

    def fhir(self, *resources: Mapping[str, Any]) -> Self:
        """Puts FHIR resources and the entries of Bundles, each as the graph that its type and id name."""
        if not all(map(_sources.is_fhir, resources)):
            raise TypeError('a FHIR resource is a dict with a "resourceType"')
        self._pending += map(_protocol.dumps, resources)
        return self

    def set_time(self, time: datetime | str) -> Self:
        """Moves the clock on."""
        return self._then(time=spell_time(time))

    def refresh(self, document: Name) -> Self:
        """Reads a document or a start-up file again."""
        return self._then(refresh=str(document))

    def try_out(self, *, explain: bool = False) -> Trial:
        """What committing would change, with proofs if `explain`. It leaves no trace, and raises as a commit would."""
        return self._target._try_out(self._line(), explain)

    def commit(self) -> Changes:
        """Applies the changes. The transaction is then empty. If it is refused, it keeps them."""
        self.changes = self._target._commit(self._line())
        self._pending.clear()
        return self.changes

    def cancel(self) -> None:
        """Forgets the changes, so that the end of a `with` block commits nothing."""
        self._pending.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None and self._pending:
            self.commit()

    def __repr__(self) -> str:
        return f"<Transaction of {len(self._pending)} changes>"


def _integer(version: int | None) -> int | None:
    """Takes the integers of numpy too."""
    return None if version is None else version.__index__()
