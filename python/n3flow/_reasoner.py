"""The reasoner in this process."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any, cast

from . import _native, _options, _proof, _spelling, _xsd
from ._changes import Changes, QueryChanges, Trial, make_trial
from ._errors import Error
from ._facts import Facts
from ._interface import BaseReasoner, GraphSummary, Pattern
from ._names import Names
from ._options import Options
from ._proof import Proof
from ._rows import Rows
from ._sources import Data, StartUp
from ._subscription import Subscription
from ._transaction import Transaction, spell_time

if TYPE_CHECKING:
    from typing_extensions import Unpack

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_native.forked)


def reason(*sources: Data, **options: Unpack[Options]) -> Facts:
    """The conclusions of some sources. This takes less time and memory than a `Reasoner`, whose arguments it has."""
    start_up = StartUp(sources)
    table = _native.reason(start_up.sources, _options.for_library(options))
    return Facts(table, _names_of(start_up, dict(table.prefixes())))


def _names_of(start_up: StartUp, prefixes: Mapping[str, str]) -> Names:
    probe = start_up.label_probe()

    def find_labels() -> dict[str, str]:
        pairs = Facts(_native.reason([probe], {"show": "all"}), Names({})) if probe else ()
        return {node.n3().removeprefix("_:"): _spelling.given_label(str(label)) for node, _, label in pairs}

    return Names(prefixes, find_labels)


class Reasoner(BaseReasoner):
    """Keeps conclusions up to date as graphs and rules come and go.

    Other threads run while it reasons, and Ctrl-C takes the transaction back.

    Args:
        sources: Facts and rules: paths, N3 texts, rdflib graphs, triples, a `dict` of FHIR or JSON-LD, or a `Source`.
            A `str` is a path if there is such a file or it looks like one, and otherwise text.
        store: A folder that keeps the changes, in the format of `n3flow serve --store`. The sources are not stored.
        options: See `Options`.
    """

    def __init__(self, *sources: Data, store: str | os.PathLike[str] | None = None, **options: Unpack[Options]) -> None:
        start_up = StartUp(sources)
        self._library = _native.Reasoner(start_up.sources, _options.for_library(options), store)
        self._names = _names_of(start_up, dict(self._library.prefixes()))

    def commit_all(self, transactions: Iterable[Transaction]) -> list[Changes | Error]:
        """Commits transactions in order, and returns the answer or the refusal of each.

        This is faster than committing them one by one, since they go through the workers and to the disk together.
        After Ctrl-C some of them may have been committed, and `tx` tells how many.
        """
        outcomes = self._library.commit_all([transaction._line() for transaction in transactions])
        return [it if isinstance(it, Error) else Changes(it, self._names) for it in outcomes]

    def tick(self, time: datetime | str | None = None) -> Changes | None:
        """Moves the clock on to the system's, or to `time`. Returns `None`, and takes no number, if nothing changes.

        No thread moves the clock, so call this every so often.
        """
        answer = self._library.tick(spell_time(time or datetime.now(timezone.utc)))
        return None if answer is None else Changes(answer, self._names)

    def update(self, sparql: str) -> Changes:
        return Changes(self._library.update(sparql), self._names)

    def query(self, sparql: str) -> Rows:
        return Rows(*self._library.query(sparql), self._names)

    def conclusions(self) -> Facts:
        return Facts(self._library.conclusions(), self._names)

    def graphs(self) -> list[GraphSummary]:
        return [GraphSummary(*graph) for graph in self._library.graphs()]

    @property
    def tx(self) -> int:
        return self._library.tx()

    @property
    def now(self) -> datetime:
        return cast("datetime", _xsd.value_of(self._library.now(), _xsd.XSD + "dateTime"))

    def close(self) -> None:
        self._library.close()

    def _put(self, name: str, text: str) -> Changes:
        return Changes(self._library.put(name, text), self._names)

    def _drop(self, name: str) -> Changes:
        return Changes(self._library.drop_graph(name), self._names)

    def _commit(self, line: str) -> Changes:
        return Changes(self._library.commit(line), self._names)

    def _try_out(self, line: str, explain: bool) -> Trial:
        answer, proofs, warnings = self._library.try_out(line, explain)
        return make_trial(answer, [_proof.from_native(*it, self._names) for it in proofs], warnings, self._names)

    def _match(self, pattern: Pattern) -> Facts:
        return Facts(self._library.matching(pattern), self._names)

    def _explain(self, fact: str) -> Proof:
        return _proof.from_native(*self._library.explain(fact), self._names)

    def _follow_answers(self, snapshot: bool) -> Subscription[Changes]:
        return Subscription(self._library.follow_answers(snapshot), lambda answer: Changes(answer, self._names))

    def _follow_query(self, query: str) -> Subscription[QueryChanges]:
        def convert(event: tuple[int, list[str] | None, list[Any], list[Any]]) -> QueryChanges:
            tx, variables, added, removed = event
            return QueryChanges(tx, Rows(variables, added, self._names), Rows(variables, removed, self._names))

        return Subscription(self._library.follow_query(query), convert)
