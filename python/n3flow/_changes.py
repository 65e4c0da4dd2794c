"""The answers to transactions, trials and standing queries."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from ._facts import Fact, Facts, Table
from ._names import Names
from ._proof import Proof
from ._protocol import ListedFacts
from ._rows import Rows
from ._terms import Term


class Answer(Protocol):
    """An answer as the library or the daemon has given it."""

    def tx(self) -> int: ...
    def added(self) -> Table: ...
    def removed(self) -> Table | None: ...
    def stale(self) -> list[Term]: ...


class Changes:
    """The net change that one transaction has made to the conclusions. It is false if there is none."""

    reset = False
    """Whether a subscriber has missed something. It must then forget what it holds: `added` has all the conclusions."""

    def __init__(self, answer: Answer, names: Names) -> None:
        self._answer, self._names = answer, names

    @property
    def tx(self) -> int:
        """The number of the transaction. The sources are number 0."""
        return self._answer.tx()

    @cached_property
    def added(self) -> Facts:
        """The conclusions that hold now, and did not before."""
        return Facts(self._answer.added(), self._names)

    @cached_property
    def removed(self) -> Facts:
        """The conclusions that held before, and do not now."""
        return Facts(self._answer.removed() or ListedFacts(()), self._names)

    @property
    def stale(self) -> list[Term]:
        """The graphs whose `put` or `drop` was skipped, because they have had an equal or higher version."""
        return self._answer.stale()

    def __bool__(self) -> bool:
        return bool(self.reset or self.added or self.removed)

    def __repr__(self) -> str:
        notes = [f"{len(self.added)} added", f"{len(self.removed)} removed", *(["reset"] if self.reset else [])]
        notes += [f"stale {name.n3(self._names.prefixes)}" for name in self.stale]
        return "\n".join([f"tx {self.tx}: {', '.join(notes)}", *self.removed._lines("- "), *self.added._lines("+ ")])


@dataclass(frozen=True, repr=False)
class Trial:
    """What a transaction would change. It is false if that is nothing.

    Attributes:
        tx: The number of the transaction that it was tried after.
        added: The conclusions that would hold, and do not now.
        removed: The conclusions that hold now, and would not.
        proofs: With `explain`, the proof of each added fact.
        warnings: The warnings that the transaction would get.
    """

    tx: int
    added: Facts
    removed: Facts
    proofs: dict[Fact, Proof]
    warnings: list[str]

    def __bool__(self) -> bool:
        return bool(self.added or self.removed)

    def __repr__(self) -> str:
        heading = f"tried after tx {self.tx}: {len(self.added)} added, {len(self.removed)} removed"
        return "\n".join([heading, *self.removed._lines("- "), *self.added._lines("+ ")])


def make_trial(answer: Answer, proofs: list[Proof], warnings: list[str], names: Names) -> Trial:
    """A trial from its parts. The proofs are in the order of the added facts."""
    added, removed = Facts(answer.added(), names), Facts(answer.removed() or ListedFacts(()), names)
    return Trial(answer.tx(), added, removed, dict(zip(added, proofs, strict=True)) if proofs else {}, warnings)


@dataclass(frozen=True)
class QueryChanges:
    """The rows of a standing query that one transaction has added and removed.

    Attributes:
        tx: The number of the transaction.
        added: The rows that hold now, and did not before.
        removed: The rows that held before, and do not now.
        reset: Whether the query has begun again. The subscriber must then forget its rows: `added` has them all.
    """

    tx: int
    added: Rows
    removed: Rows
    reset: bool = False
