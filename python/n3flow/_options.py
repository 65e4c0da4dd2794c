"""The settings of a reasoner, and their conversion to what the library takes."""

from __future__ import annotations

import difflib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, Literal, TypedDict

from . import _conversion
from ._sources import Source, path_or_text
from ._terms import Term
from ._transaction import spell_time


class Options(TypedDict, total=False):
    """The keywords of `Reasoner` and `reason`. Most are options of the command too, and `None` leaves one unset.

    Attributes:
        regime: Adds the built-in rules of RDFS or of OWL 2 RL.
        show: Whether results have what is new, which is the default, or all that holds.
        query: Rules, as a path or a text. Results then have only what those conclude.
        builtins: Python functions by their absolute IRIs. `subject IRI object` holds for what the function returns for
            the subject's `to_python()`: a value, `None` for no object, or a generator of several. It must be pure.
        now: The clock at the start. The default is the system's.
        time_zone: The zone of times that have none, such as `Europe/Brussels`. The default is UTC.
        keep_versions: For how long the version of a dropped graph is remembered.
        graphs: The kind of the named graphs that state none.
        fhir_base: What the names of FHIR resources begin with.
        fhir_rules: Adds the library of rules for FHIR.
        strict: Makes every warning a `RuleError`.
        fuses_as_warnings: Makes an inference fuse a warning.
        once: Applies each rule to the given facts only.
        sem: If false, the `sem:` predicates are ordinary ones.
        workers: The number of threads that reason.
        timeout: The seconds that a run, a transaction or a query may take.
        max_rounds: The rounds that a recursion may take.
        max_depth: How deep the terms that rules make up may be nested.
        max_memory: The bytes that the graphs, the conclusions and their indexes may take.
        map: The folders from which rules read documents, by the starts of their IRIs.
        allow_net: The hosts from which rules may read documents.
        allow_files: Whether rules may read `file:` documents that `map` doesn't cover. By default they may.
    """

    regime: Literal["rdfs", "owl2rl"] | None
    show: Literal["new", "all"] | None
    query: str | os.PathLike[str] | Source | None
    builtins: Mapping[Any, Callable[[Any], object]] | None
    now: datetime | str | None
    time_zone: str | None
    keep_versions: timedelta | float | None
    graphs: Literal["merge", "union", "quoted", "isolated"] | None
    fhir_base: str | None
    fhir_rules: bool | None
    strict: bool | None
    fuses_as_warnings: bool | None
    once: bool | None
    sem: bool | None
    workers: int | None
    timeout: timedelta | float | None
    max_rounds: int | None
    max_depth: int | None
    max_memory: int | None
    map: Mapping[str, str | os.PathLike[str]] | None
    allow_net: str | Iterable[str] | None
    allow_files: bool | None


def _on_terms(function: Callable[[Any], object]) -> Callable[[Term], list[Term]]:
    if not callable(function):
        raise TypeError(f"a builtin is a function, and not {function!r:.80}")

    def call(subject: Term) -> list[Term]:
        result = function(subject.to_python())
        objects = result if isinstance(result, Iterator) else [] if result is None else [result]
        terms = [_conversion.term(value) for value in objects]
        for term in terms:
            # Spelling refuses a malformed IRI or language tag.
            term.n3()
        return terms

    return call


def _seconds(time: timedelta | float) -> float:
    return time.total_seconds() if isinstance(time, timedelta) else time


def _query(query: str | os.PathLike[str] | Source) -> Source:
    if isinstance(query, str):
        return path_or_text(query, "query")
    return query if isinstance(query, Source) else Source(query)


_CONVERSIONS: dict[str, Callable[[Any], object]] = {
    "query": _query,
    "builtins": lambda all: [(str(name), _on_terms(function)) for name, function in all.items()],
    "now": spell_time,
    "time_zone": str,
    "keep_versions": _seconds,
    "timeout": _seconds,
    "map": lambda folders: list(folders.items()),
    "allow_net": lambda hosts: [hosts] if isinstance(hosts, str) else list(hosts),
}


def for_library(options: Mapping[str, object]) -> dict[str, object]:
    """The options that are set, as plain values."""
    for name in options.keys() - Options.__annotations__.keys():
        near = difflib.get_close_matches(name, Options.__annotations__, 1)
        raise TypeError(f"unknown option {name!r}" + (f": did you mean {near[0]!r}?" if near else ""))
    given = {name: value for name, value in options.items() if value is not None}
    return given | {name: convert(given[name]) for name, convert in _CONVERSIONS.items() if name in given}
