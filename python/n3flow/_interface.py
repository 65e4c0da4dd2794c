"""The methods that a reasoner in this process and a daemon's client have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, overload

from . import _conversion
from ._changes import Changes, QueryChanges, Trial
from ._facts import Facts, to_fact, with_own_labels
from ._names import Names
from ._proof import Proof
from ._protocol import name_of
from ._rows import Rows
from ._sources import Data, as_text
from ._subscription import Subscription
from ._terms import IRI, Term
from ._transaction import Name, Transaction

if TYPE_CHECKING:
    from typing_extensions import Self

# A subject, a predicate, an object and a graph. Each is a term, a name that is still to be resolved, or anything.
Pattern = list[Term | str | None]


@dataclass(frozen=True)
class GraphSummary:
    """A named graph: its `name`, its kind of `semantics`, its number of `triples` and its `entailment` regimes."""

    name: Term
    semantics: str
    triples: int
    entailment: list[Term]


class BaseReasoner(ABC):
    """What `Reasoner` and `Client` share. Any thread may call any method, and a refused change leaves no trace.

    Names and texts may use the prefixes of the start-up sources.
    """

    _names: Names

    def put(
        self,
        name: Name,
        data: Data,
        *,
        semantics: str | None = None,
        entailment: Name | Iterable[Name] = (),
        expires: datetime | timedelta | str | None = None,
        version: int | None = None,
    ) -> Changes:
        """Creates or replaces a named graph.

        Args:
            name: The name of the graph.
            data: N3 text, an rdflib graph, triples, a `pathlib.Path`, a `Source`, or a `dict` of FHIR or JSON-LD.
            semantics: The kind of the graph: `merge`, which is the default, `union`, `quoted` or `isolated`.
            entailment: The regimes of an isolated graph.
            expires: When the graph is dropped, by the reasoner's clock.
            version: The change is skipped if the graph has had an equal or higher version.
        """
        if semantics is None and expires is None and version is None and not entailment:
            # A small put takes microseconds, so even these two calls count.
            return self._put(name if type(name) is str else name_of(name), data if type(data) is str else as_text(data))
        change = self.transaction()
        change.put(name, data, semantics=semantics, entailment=entailment, expires=expires, version=version)
        return change.commit()

    def drop(self, name: Name, *, version: int | None = None) -> Changes:
        """Drops a named graph, if there is one and it hasn't had an equal or higher `version`."""
        return self._drop(name_of(name)) if version is None else self.transaction().drop(name, version=version).commit()

    def add(self, data: Data, *, graph: Name | None = None) -> Changes:
        """Adds statements to the default graph, or to `graph`. `data` is as for `put`."""
        return self.transaction().add(data, graph=graph).commit()

    def remove(self, data: Data, *, graph: Name | None = None) -> Changes:
        """Removes given statements from the default graph, or from `graph`."""
        return self.transaction().remove(data, graph=graph).commit()

    def fhir(self, *resources: Mapping[str, Any]) -> Changes:
        """Puts FHIR resources and the entries of Bundles in one transaction, each as the graph that its id names."""
        return self.transaction().fhir(*resources).commit()

    def set_time(self, time: datetime | str) -> Changes:
        """Moves the clock on, and drops the graphs that expire. A time without a zone is in the reasoner's."""
        return self.transaction().set_time(time).commit()

    def refresh(self, document: Name) -> Changes:
        """Reads a document again. With the name of a start-up file, applies what has changed in that file."""
        return self.transaction().refresh(document).commit()

    def transaction(self) -> Transaction:
        """Begins a transaction of several changes, to be committed or tried."""
        return Transaction(self)

    @abstractmethod
    def update(self, sparql: str) -> Changes:
        """Commits a SPARQL update, which matches conclusions too, and edits the given graphs."""

    @abstractmethod
    def query(self, sparql: str) -> Rows:
        """Runs a SPARQL query. Its default graph has the given facts and the conclusions."""

    @abstractmethod
    def conclusions(self) -> Facts:
        """All that is concluded now."""

    def match(
        self, subject: object = None, predicate: object = None, object: object = None, *, graph: Name | None = None
    ) -> Facts:
        """The facts, given or concluded, that have these terms. They are those of the default graph, or of `graph`.

        `None` matches anything. A plain `str` is a name such as `":kim"` or `"a"`, so write `Literal("Kim")` for text.
        """
        parts = (subject, "rdf:type" if predicate == "a" else predicate, object, graph)
        return self._match([None if part is None else self._pattern_term(part) for part in parts])

    def _pattern_term(self, part: object) -> Term | str:
        if type(part) is not str:
            return self._names.own_term(_conversion.term(part))
        prefix, colon, _ = part.partition(":")
        return self.iri(part) if colon and prefix in self._names.prefixes else part

    def __contains__(self, fact: str | Sequence[object]) -> bool:
        """Whether a fact is given or concluded. It is a triple of terms, or one triple in N3."""
        if isinstance(fact, str):
            return bool(self.explain(fact))
        parts = with_own_labels(to_fact(fact), self._names)
        return bool(self._match([*parts, parts.graph]))

    def explain(self, fact: str | Sequence[object]) -> Proof:
        """A proof of a fact, or if it doesn't hold, how near each rule comes to concluding it.

        `fact` is a triple of terms, or one triple in N3, where a variable stands for the first term that fits.
        """
        return self._explain(fact if isinstance(fact, str) else with_own_labels(to_fact(fact), self._names).n3())

    @abstractmethod
    def graphs(self) -> list[GraphSummary]:
        """The named graphs."""

    @overload
    def subscribe(self, query: None = None, *, snapshot: bool = False) -> Subscription[Changes]: ...
    @overload
    def subscribe(self, query: str) -> Subscription[QueryChanges]: ...
    def subscribe(self, query: str | None = None, *, snapshot: bool = False) -> Subscription[Any]:
        """Follows the answers of all later transactions, or the rows of a standing query in SPARQL or N3.

        A query begins with the rows that hold. With `snapshot`, the answers likewise begin with all the conclusions.
        """
        return self._follow_answers(snapshot) if query is None else self._follow_query(query)

    def iri(self, name: str) -> IRI:
        """The IRI that a prefixed name such as `":kim"` stands for."""
        prefix, colon, local = name.partition(":")
        if not colon or prefix not in self._names.prefixes:
            raise ValueError(f"{name!r} has no prefix that the sources declare")
        return IRI(self._names.prefixes[prefix] + local)

    @property
    def prefixes(self) -> dict[str, str]:
        """The prefixes of the start-up sources."""
        return dict(self._names.declared)

    @property
    @abstractmethod
    def tx(self) -> int:
        """The number of the latest transaction."""

    @property
    @abstractmethod
    def now(self) -> datetime:
        """The time on the reasoner's clock."""

    @abstractmethod
    def close(self) -> None:
        """Ends the subscriptions, and lets go of the store or the connections. Results stay readable."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _put(self, name: str, text: str) -> Changes:
        return self.transaction().put(name, text).commit()

    def _drop(self, name: str) -> Changes:
        return self.transaction().drop(name).commit()

    @abstractmethod
    def _commit(self, line: str) -> Changes: ...
    @abstractmethod
    def _try_out(self, line: str, explain: bool) -> Trial: ...
    @abstractmethod
    def _match(self, pattern: Pattern) -> Facts: ...
    @abstractmethod
    def _explain(self, fact: str) -> Proof: ...
    @abstractmethod
    def _follow_answers(self, snapshot: bool) -> Subscription[Changes]: ...
    @abstractmethod
    def _follow_query(self, query: str) -> Subscription[QueryChanges]: ...
