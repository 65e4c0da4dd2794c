"""An incremental Notation3 reasoner: conclusions follow named graphs as they come and go.

>>> reasoner = Reasoner("@prefix : <http://example.org/> . { ?p :has :fever } => { ?p a :Ill } .")
>>> reasoner.put(":visit1", ":kim :has :fever .")
tx 1: 1 added, 0 removed
+ :kim a :Ill .
>>> [row.p for row in reasoner.query("SELECT ?p { ?p a :Ill }")]
[IRI('http://example.org/kim')]
>>> len(reasoner.drop(":visit1").removed)
1

`reason` answers once, and `Client` has the methods of `Reasoner` against a daemon.
"""

from typing import TYPE_CHECKING

from ._changes import Changes, QueryChanges, Trial
from ._conversion import formula, term
from ._errors import (
    AccessError,
    Error,
    FuseError,
    LimitError,
    ParseError,
    ReasonerWarning,
    RequestError,
    RuleError,
    StorageError,
    UnreachableError,
)
from ._facts import Fact, Facts
from ._interface import BaseReasoner, GraphSummary
from ._native import __version__
from ._options import Options
from ._proof import Proof
from ._rdflib import to_rdflib
from ._reasoner import Reasoner, reason
from ._rows import Row, Rows
from ._sources import Source
from ._subscription import Subscription
from ._terms import IRI, BlankNode, Formula, List, Literal, Namespace, Term, TripleTerm, Variable
from ._transaction import Transaction

if TYPE_CHECKING:
    from ._client import Client
else:

    def __getattr__(name: str) -> object:
        # Importing HTTP and TLS would double the time that the command takes to start.
        if name != "Client":
            raise AttributeError(f"module 'n3flow' has no attribute {name!r}")
        from ._client import Client

        return Client

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "IRI",
    "AccessError",
    "BaseReasoner",
    "BlankNode",
    "Changes",
    "Client",
    "Error",
    "Fact",
    "Facts",
    "Formula",
    "FuseError",
    "GraphSummary",
    "LimitError",
    "List",
    "Literal",
    "Namespace",
    "Options",
    "ParseError",
    "Proof",
    "QueryChanges",
    "Reasoner",
    "ReasonerWarning",
    "RequestError",
    "Row",
    "Rows",
    "RuleError",
    "Source",
    "StorageError",
    "Subscription",
    "Term",
    "Transaction",
    "Trial",
    "TripleTerm",
    "UnreachableError",
    "Variable",
    "__version__",
    "formula",
    "reason",
    "term",
    "to_rdflib",
]

# Tracebacks show the names that users write.
for _class in (ReasonerWarning, Error, *Error.__subclasses__()):
    _class.__module__ = __name__
