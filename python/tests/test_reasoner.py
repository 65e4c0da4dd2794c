"""What only a reasoner in this process has: sources, options, a store and builtins."""

import io
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from support import EX, PREFIXES, RULES, ill

import n3flow
from n3flow import Literal, Reasoner, Source

DOUBLING = PREFIXES + "{ ?s :given ?x . ?x :apply ?y } => { ?s :result ?y } ."


def results(facts: n3flow.Facts) -> list[Any]:
    return [term.to_python() for term in sorted(fact.object for fact in facts)]


@pytest.mark.parametrize("name", ["my rules.n3", "a: b.n3", "{x}.n3"])
def test_a_string_that_names_a_file_is_that_file(rules: Path, name: str) -> None:
    rules.rename(name)
    assert Reasoner(name).add(":kim :has :fever").added == ill("kim")


@pytest.mark.parametrize(
    "name", ["rules.n3", "my rules.n3", "data/x", "C:\\my data\\x.ttl", "https://example.org/r.n3"]
)
def test_a_missing_file_is_not_taken_for_text(tmp_path: Path, monkeypatch: pytest.MonkeyPatch, name: str) -> None:
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FileNotFoundError):
        Reasoner(name)


@pytest.mark.parametrize("text", [":a :b :c .", "<x:a> <x:b> 1.", "[] a :B .", "{} a {} .", ":a :b :c . " * 1000])
def test_any_other_string_is_text(text: str) -> None:
    assert len(n3flow.reason(text, show="all")) == 1


def test_sources_of_all_kinds_go_together(rules: Path) -> None:
    xml = """<Description xmlns="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
        r:about="a"><has xmlns="http://example.org/" r:resource="fever"/></Description>"""
    conclusions = n3flow.reason(
        [rules],
        Source(text=xml, syntax="xml", base="http://example.org/"),
        (PREFIXES + ":b :has :fever .").encode("utf-16"),
        io.StringIO(PREFIXES + ":c :has :fever ."),
        ((EX[name], EX.has, EX.fever) for name in "de"),
    )
    assert conclusions == ill(*"abcde")


def test_options_reach_the_reasoner() -> None:
    classes = PREFIXES + ":kim a :Child . :Child <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Ill ."
    assert n3flow.reason(classes, regime="owl2rl") >= ill("kim")
    asked = n3flow.reason(classes, regime="rdfs", query=PREFIXES + "{ ?p a :Ill } => { ?p :rests true } .")
    assert repr(asked) == ":kim :rests true ."
    with pytest.raises(n3flow.RuleError, match="ill-formed"):
        n3flow.reason(PREFIXES + ":a :b 'x'^^xsd:integer .", strict=True)
    with pytest.raises(TypeError, match="did you mean 'regime'"):
        n3flow.reason(regim="rdfs")  # type: ignore[call-arg]
    with pytest.raises(TypeError, match="workers"):
        n3flow.reason(workers="2")  # type: ignore[arg-type]
    with pytest.raises(n3flow.ParseError, match=r"text2:1:7") as error:
        n3flow.reason(classes, ":a :b ) .")
    assert ":a :b ) ." in str(error.value)


def test_a_store_outlasts_its_reasoner(rules: Path) -> None:
    with Reasoner(rules, store="store") as reasoner:
        reasoner.put(":g", ":kim :has :fever")
        with pytest.raises(n3flow.StorageError):
            Reasoner(rules, store="store")
    with Reasoner(rules, store=Path("store")) as reasoner:
        assert (reasoner.tx, reasoner.drop(":g").removed) == (1, ill("kim"))


def test_a_tick_that_changes_nothing_has_no_answer(rules: Path) -> None:
    reasoner = Reasoner(rules, now="2020-01-01T08:00:00Z")
    reasoner.put(":g", ":kim :has :fever", expires="P1D")
    assert reasoner.tick("2020-01-01T20:00:00Z") is None
    changes = reasoner.tick()
    assert changes is not None
    assert (changes.tx, changes.removed) == (2, ill("kim"))


def test_a_batch_answers_each_transaction(rules: Path) -> None:
    reasoner = Reasoner(rules)
    new, feed = reasoner.transaction, reasoner.subscribe()
    batch = [
        new().put(":g", ":kim :has :fever"),
        new().put(":h", "", expires="soon"),
        new().add(":a :b"),
        new().drop(":g"),
    ]
    outcomes = reasoner.commit_all(batch)
    assert list(map(type, outcomes)) == [n3flow.Changes, n3flow.RequestError, n3flow.ParseError, n3flow.Changes]
    reasoner.close()
    assert [(changes.tx, len(changes.removed)) for changes in feed] == [(1, 0), (2, 1)]


def test_a_builtin_returns_a_value_none_or_many() -> None:
    def apply(subject: Any) -> object:
        def words() -> Iterator[str]:
            yield from subject.split()

        return words() if isinstance(subject, str) else subject[::-1] if isinstance(subject, list) else subject or None

    reasoner = Reasoner(DOUBLING, builtins={EX.apply: apply})
    assert results(reasoner.put(":g", ":a :given 'x y', (1 :b), 0, 7").added) == [7, "x", "y", [EX.b, 1]]
    assert len(reasoner.drop(":g").removed) == 4


def test_a_builtin_runs_on_the_workers_too() -> None:
    data = [(EX.a, EX.given, number) for number in range(10_000)]
    added = Reasoner(DOUBLING, builtins={EX.apply: lambda x: 2 * x}, workers=3).add(data).added
    assert sorted(results(added)) == list(range(0, 20_000, 2))


def test_the_exception_of_a_builtin_is_raised_and_refuses_the_transaction() -> None:
    options: n3flow.Options = {"builtins": {EX.apply: lambda x: 6 // x}}
    reasoner = Reasoner(DOUBLING, **options)
    with pytest.raises(ZeroDivisionError) as error:
        reasoner.add(":a :given 0, 2")
    assert error.traceback[-1].name == "<lambda>"
    with pytest.raises(ZeroDivisionError):
        n3flow.reason(DOUBLING + ":a :given 0 .", **options)
    assert (results(reasoner.add(":a :given 3").added), reasoner.tx) == ([2], 1)


@pytest.mark.parametrize("size", [1, 10_000])
def test_a_builtin_may_call_another_reasoner_but_not_its_own(size: int) -> None:
    other = Reasoner(PREFIXES + RULES)
    reasoner: Reasoner = Reasoner(DOUBLING, workers=2, builtins={EX.apply: lambda x: (other if x else reasoner).tx})
    assert reasoner.add([(EX.a, EX.given, number + 1) for number in range(size)]).added == {
        (EX.a, EX.result, Literal(0))
    }
    with pytest.raises(n3flow.RequestError, match="builtin"):
        reasoner.add([(EX.b, EX.given, -number) for number in range(size)])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_makes_its_own_reasoner() -> None:
    script = """
import n3flow, os
reasoner = n3flow.Reasoner()
if os.fork() == 0:
    try:
        reasoner.tx
    except n3flow.RequestError:
        print(n3flow.Reasoner().add("<x:a> <x:b> 1").tx)
else:
    os.wait()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60) == "1\n"


def test_neither_rdflib_nor_pandas_is_needed() -> None:
    script = """
import sys, n3flow
print(n3flow.Reasoner().put("x:g", [(n3flow.IRI("x:a"), n3flow.IRI("x:b"), [1])]), n3flow.Client)
assert not {"rdflib", "pandas", "typing_extensions"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
