"""Proofs, and reports of why a fact doesn't hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from . import _drawing
from ._facts import Fact, make_fact
from ._names import Names
from ._protocol import read_term
from ._terms import Term

_CAPTIONS = {
    "absent": "nothing matches",
    "document": "read from a document",
    "accepted": "its graph is accepted",
    "reported": "reported of an equal",
    "regime": "from an entailment regime",
    "formula": "from a formula",
    "unproved": "does not hold",
    "matched": "holds",
    "failed": "FAILS",
    "unreached": "not reached",
}


@dataclass(eq=False, repr=False)
class Proof:
    """One step of a proof, with the steps below it. It prints as a tree, and draws itself in a notebook.

    It is true if its fact holds. Otherwise its premises are the nearest matches of the rules that could conclude it.

    Attributes:
        fact: What the step shows.
        kind: Why that holds, such as `given`, `rule` or `builtin`, or `unproved` if it doesn't.
        rule: The `file:line` of the step's rule, if it has one.
        statement: That rule.
        bindings: The values of the rule's variables, by their names.
        graphs: The named graphs that state the fact.
        premises: The steps below. One that is used twice is the same object.
        limited: Whether the search has stopped at its limit, so that steps are missing.
    """

    fact: Fact
    kind: str
    rule: str | None
    statement: Fact | None
    bindings: dict[str, Term]
    graphs: list[Term]
    _names: Names
    premises: list[Proof] = field(default_factory=list)
    limited: bool = False

    def __bool__(self) -> bool:
        return self.kind not in ("unproved", "attempt", "failed", "unreached", "unasked")

    def steps(self) -> Iterator[Proof]:
        """This step and all below it, each once."""
        seen, waiting = {self}, [self]
        while waiting:
            step = waiting.pop()
            yield step
            waiting += [it for it in dict.fromkeys(reversed(step.premises)) if it not in seen]
            seen.update(step.premises)

    def _describe(self) -> tuple[str, str]:
        prefixes = self._names.prefixes
        if self.kind == "attempt":
            matched = sum(premise.kind == "matched" for premise in self.premises)
            return "", f"{self.rule} matches {matched} of {len(self.premises)} premises"
        if self.kind == "unasked":
            return "", f"{self.rule} is a backward rule, and nothing asks it"
        caption = f"by {self.rule}" if self.kind == "rule" else _CAPTIONS.get(self.kind, self.kind)
        if self.graphs:
            caption += " in " if self else ", though it is stated in "
            caption += ", ".join(graph.n3(prefixes) for graph in self.graphs)
        return f"{self.fact.n3(prefixes)} .", caption + (" (the search stopped at its limit)" if self.limited else "")

    def __repr__(self) -> str:
        return _drawing.as_text(self)

    def _repr_html_(self) -> str:
        return _drawing.as_html(self)


NativeStep = tuple[
    int, list[Term], str, str | None, list[Term] | None, list[tuple[str, Term]], list[Term], list[int]
]  # The id, the fields of a `Proof` in their order, and the ids of the premises.


def from_native(steps: Sequence[NativeStep], limited: bool, names: Names) -> Proof:
    """The proof of the first of the library's steps."""
    made = {
        number: Proof(make_fact(*fact), kind, rule, make_fact(*stated) if stated else None, dict(bound), graphs, names)
        for number, fact, kind, rule, stated, bound, graphs, _ in steps
    }
    for number, *_, premises in steps:
        made[number].premises = [made[premise] for premise in premises]
    root = made[steps[0][0]]
    root.limited = limited
    return root


def from_json(root: Mapping[str, Any], names: Names) -> Proof:
    """The proof that the daemon has sent. That repeats small parts, and refers to large ones."""

    def fact(terms: Iterable[Any]) -> Fact:
        return make_fact(*map(read_term, terms))

    top: list[Proof] = []
    by_id: dict[int, Proof] = {}
    by_fact: dict[Fact, Proof] = {}
    waiting = [(root, top)]
    while waiting:
        node, siblings = waiting.pop()
        rule, statement = (node["rule"], fact(node["statement"])) if "statement" in node else (None, None)
        bindings = {name.lstrip("?"): read_term(value) for name, value in node.get("bindings", {}).items()}
        graphs = list(map(read_term, node.get("graphs", ())))
        step = Proof(fact(node["fact"]), node["kind"], rule, statement, bindings, graphs, names)
        first = by_fact.setdefault(step.fact, step) if step.kind == "rule" else step
        siblings.append(by_id[node["see"]] if "see" in node else first)
        if "id" in node:
            by_id[node["id"]] = first
        waiting += [(premise, step.premises) for premise in reversed(node.get("premises", ()))]
    top[0].limited = root.get("limited", False)
    return top[0]
