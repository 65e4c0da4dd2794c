"""The client of a daemon."""

from __future__ import annotations

import json
import ssl
import weakref
from collections.abc import Mapping
from datetime import datetime
from typing import Any, cast

from . import _errors, _proof, _xsd
from ._changes import Changes, QueryChanges, Trial, make_trial
from ._events import EventStream
from ._facts import Facts
from ._http import JSON, Daemon
from ._interface import BaseReasoner, GraphSummary, Pattern
from ._names import Names
from ._proof import Proof
from ._protocol import ListedFacts, read_term, write_term
from ._rows import Rows
from ._subscription import Subscription
from ._terms import Term


class _Answer:
    """The JSON of an answer."""

    def __init__(self, members: Mapping[str, Any]) -> None:
        self._members = members

    def tx(self) -> int:
        return int(self._members["tx" if "tx" in self._members else "tried"])

    def added(self) -> ListedFacts:
        return ListedFacts(self._members["added"], read_term)

    def removed(self) -> ListedFacts:
        return ListedFacts(self._members["removed"], read_term)

    def stale(self) -> list[Term]:
        return list(map(read_term, self._members.get("stale", ())))


class Client(BaseReasoner):
    """Has the methods of a `Reasoner`, and calls a daemon that `n3flow serve` has started. It connects at once.

    A request that gets no answer is sent again, and a write is committed once however often it is sent. A subscription
    resumes where it was, for as long as it is open. If the daemon can't resume it, its next changes have `reset` set.

    Args:
        url: The address of the daemon, such as `http://127.0.0.1:8373`.
        token: The token to send, if the daemon wants one.
        timeout: The seconds that one attempt at a request may take.
        retry_for: The seconds for which a request is repeated, before it raises `UnreachableError`.
        tls: The certificates to trust and to show, for a daemon behind a TLS proxy.
    """

    def __init__(
        self,
        url: str,
        *,
        token: str | None = None,
        timeout: float = 120,
        retry_for: float = 30,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self._connections = Daemon(url, token, timeout, retry_for, tls)
        self._streams: weakref.WeakSet[EventStream] = weakref.WeakSet()
        self._is_closed = False
        weakref.finalize(self, self._connections.close)
        self._names = Names(self._daemon.get("/status")["prefixes"])

    @property
    def _daemon(self) -> Daemon:
        if self._is_closed:
            raise _errors.RequestError("the client is closed")
        return self._connections

    def update(self, sparql: str) -> Changes:
        return self._write("/sparql", "application/sparql-update", sparql)

    def query(self, sparql: str) -> Rows:
        result = self._daemon.post("/sparql", "application/sparql-query", sparql, writes=False)
        if "boolean" in result:
            return Rows((), [()] if result["boolean"] else [], self._names)
        if "triples" in result:
            return self._rows(None, result["triples"])
        variables = result["head"]["vars"]
        return self._rows(variables, [map(row.get, variables) for row in result["results"]["bindings"]])

    def conclusions(self) -> Facts:
        return Facts(ListedFacts(self._daemon.get("/conclusions")["added"], read_term), self._names)

    def graphs(self) -> list[GraphSummary]:
        return [
            GraphSummary(read_term(it["name"]), it["semantics"], it["triples"], list(map(read_term, it["entailment"])))
            for it in self._daemon.get("/graphs")["graphs"]
        ]

    @property
    def tx(self) -> int:
        return int(self._daemon.get("/status")["tx"])

    @property
    def now(self) -> datetime:
        return cast("datetime", _xsd.value_of(self._daemon.get("/status")["time"], _xsd.XSD + "dateTime"))

    def close(self) -> None:
        self._is_closed = True
        for stream in list(self._streams):
            stream.close()
        self._connections.close()

    def _rows(self, variables: list[str] | None, rows: list[Any]) -> Rows:
        return Rows(variables, ([term and read_term(term) for term in row] for row in rows), self._names)

    def _write(self, route: str, media_type: str, text: str) -> Changes:
        answer = self._daemon.post(route, media_type, text, writes=True)
        _errors.warn(answer.get("warnings", ()))
        return Changes(_Answer(answer), self._names)

    def _commit(self, line: str) -> Changes:
        return self._write("/changes", JSON, line)

    def _try_out(self, line: str, explain: bool) -> Trial:
        answer = self._daemon.post(
            "/changes", JSON, f'{{"try": {line}, "explain": {json.dumps(explain)}}}', writes=False
        )
        proofs = [_proof.from_json(proof, self._names) for proof in answer.get("proofs", ())]
        return make_trial(_Answer(answer), proofs, answer.get("warnings", []), self._names)

    def _match(self, pattern: Pattern) -> Facts:
        parameters = {
            key: part if isinstance(part, str) else json.dumps(write_term(part))
            for key, part in zip(("subject", "predicate", "object", "graph"), pattern, strict=True)
            if part is not None
        }
        return Facts(ListedFacts(self._daemon.get("/facts", parameters)["facts"], read_term), self._names)

    def _explain(self, fact: str) -> Proof:
        return _proof.from_json(self._daemon.get("/explain", {"why-not": fact}), self._names)

    def _open(self, query: str | None, snapshot: bool) -> EventStream:
        stream = EventStream(self._daemon, query, snapshot)
        self._streams.add(stream)
        return stream

    def _follow_answers(self, snapshot: bool) -> Subscription[Changes]:
        def convert(event: tuple[Any, bool]) -> Changes:
            changes = Changes(_Answer(event[0]), self._names)
            changes.reset = event[1]
            return changes

        return Subscription(self._open(None, snapshot), convert)

    def _follow_query(self, query: str) -> Subscription[QueryChanges]:
        def convert(event: tuple[Any, bool]) -> QueryChanges:
            rows, is_reset = event
            added, removed = (self._rows(rows.get("variables"), rows[key]) for key in ("added", "removed"))
            return QueryChanges(rows["tx"], added, removed, is_reset)

        return Subscription(self._open(query, False), convert)
