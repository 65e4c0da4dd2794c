"""What the tests share."""

from __future__ import annotations

import re
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import n3flow

T = TypeVar("T")
Start = Callable[..., n3flow.BaseReasoner]

EX = n3flow.Namespace("http://example.org/")
A = n3flow.IRI("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
PREFIXES = """@prefix : <http://example.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix math: <http://www.w3.org/2000/10/swap/math#> . @prefix time: <http://www.w3.org/2000/10/swap/time#> .
"""
RULES = """{ ?p :has :fever } => { ?p a :Ill } .
{ ?p a :Ill, :Well } => false .
{ ?s :given ?o } => { ?s :copy ?o } .
"""
# Counts for ever, once `:counter :at 0` is given.
RUNAWAY = "{ :counter :at ?n . (?n 1) math:sum ?m } => { :counter :at ?m } ."
COMMAND = [sys.executable, "-m", "n3flow"]
# Generous, since tests run on a busy machine.
PATIENCE = 60


def ill(*names: str) -> Any:
    """The conclusions that these patients are ill."""
    return {(EX[name], A, EX.Ill) for name in names}


def following(subscription: n3flow.Subscription[T]) -> T:
    """The next changes, which must come."""
    changes = subscription.poll(PATIENCE)
    assert changes is not None
    return changes


class Daemon:
    """`n3flow serve rules.n3` on loopback. It keeps its port when it is started again."""

    def __init__(self) -> None:
        self.port = 0
        self.process: subprocess.Popen[str] | None = None

    @property
    def url(self) -> str:
        """Where it listens."""
        return f"http://127.0.0.1:{self.port}"

    def start(self, *options: str) -> None:
        """Returns when it is ready."""
        command = [*COMMAND, "serve", "rules.n3", "--listen", f"127.0.0.1:{self.port}", *options]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        log = ""
        for line in self.process.stderr or ():
            log += line
            if found := re.search(r"listening on http://.*:(\d+)", line):
                self.port = int(found[1])
                return
        raise AssertionError(log)

    def stop(self) -> None:
        """Kills it."""
        if self.process is not None:
            self.process.kill()
            self.process.communicate()
            self.process = None
