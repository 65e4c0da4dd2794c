"""Transactions, trials, the clock and refusals."""

import gzip
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import pytest
from support import EX, PREFIXES, RUNAWAY, A, Start, ill

import n3flow
from n3flow import BaseReasoner


def test_conclusions_come_and_go_with_a_graph(reasoner: BaseReasoner) -> None:
    changes = reasoner.put(":visit1", ":kim :has :fever .")
    assert (changes.tx, changes.added, changes.removed) == (1, ill("kim"), ill())
    assert repr(changes) == "tx 1: 1 added, 0 removed\n+ :kim a :Ill ."
    assert not reasoner.put(EX.visit1, [(EX.kim, EX.has, EX.fever)])
    assert reasoner.conclusions() == ill("kim")
    assert reasoner.drop(":visit1").removed == ill("kim")
    assert (reasoner.tx, len(reasoner.conclusions()), len(changes.added)) == (3, 0, 1)


def test_graphs_are_edited_in_place(reasoner: BaseReasoner) -> None:
    assert reasoner.add(":kim :has :fever").added == ill("kim")
    assert reasoner.add(":bo :has :fever", graph=":g").added == ill("bo")
    assert reasoner.add([(EX.lee, EX.has, EX.fever, EX.g)]).added == ill("lee")
    assert reasoner.remove([(EX.bo, EX.has, EX.fever)], graph=EX.g).removed == ill("bo")
    assert reasoner.update("DELETE { ?p :has :fever } WHERE { ?p a :Ill FILTER(?p = :kim) }").removed == ill("kim")


def test_data_is_a_file_only_if_it_is_a_path(reasoner: BaseReasoner) -> None:
    document = {"@id": str(EX.kim), str(EX.has): {"@id": str(EX.fever)}}
    Path("visit.ttl").write_text(PREFIXES + ":bo :has :fever .")
    assert reasoner.put(":g", Path("visit.ttl")).added == ill("bo")
    assert reasoner.put(":g", document).added == ill("kim")
    with pytest.raises(n3flow.ParseError):
        reasoner.put(":g", "visit.ttl")
    Path("visits.trig").write_text(PREFIXES + ":h { :lee :has :fever }")
    with pytest.raises(n3flow.RequestError, match="named graphs"):
        reasoner.put(":g", Path("visits.trig"))
    with pytest.raises(n3flow.Error):
        reasoner.put(":g", [(EX.lee, EX.has, EX.fever, EX.h)])
    assert reasoner.add(Path("visits.trig")).added == reasoner.drop(":h").removed == ill("lee")
    with pytest.raises(TypeError, match="resourceType"):
        reasoner.put(":g", {"kim": "fever"})


def test_fhir_is_put_under_a_name_or_under_its_own(start: Start) -> None:
    reasoner = start("@prefix fhir: <http://hl7.org/fhir/> . { [] fhir:value [ fhir:v ?v ] } => { :k :is ?v } .")
    value = {"value": Decimal("5.10")}
    result = {
        "resourceType": "Observation",
        "id": "1",
        "status": "final",
        "code": {"text": "K"},
        "valueQuantity": value,
    }
    expected = {(EX.k, EX["is"], n3flow.Literal(Decimal("5.10")))}
    assert reasoner.put(":visit1", result).added == expected
    assert reasoner.drop(":visit1").removed == expected
    assert reasoner.transaction().fhir(result).try_out().added == expected
    assert reasoner.add(result).added == expected
    assert reasoner.drop("http://fhir.invalid/Observation/1").removed == expected
    Path("result.json.gz").write_bytes(gzip.compress(json.dumps(result, default=float).encode()))
    assert len(reasoner.put(":file", Path("result.json.gz")).added) == len(reasoner.drop(":file").removed) == 1
    reasoner.add(Path("result.json.gz"))
    reasoner.add([result | {"id": "2"}])
    assert [str(graph.name)[-13:] for graph in reasoner.graphs()] == ["Observation/1", "Observation/2"]


def test_an_isolated_graph_has_its_own_conclusions(reasoner: BaseReasoner) -> None:
    reasoner.put(":rules", "{ ?p :has :rash } => { ?p a :Itchy }", semantics="quoted")
    added = reasoner.put(":case", ":kim :has :rash", semantics="isolated", entailment=":rules").added
    [fact] = added
    assert (tuple(fact), fact.graph) == ((EX.kim, A, EX.Itchy), EX.case)
    assert added == {(EX.kim, A, EX.Itchy, EX.case)}
    assert (EX.kim, A, EX.Itchy) not in added
    assert fact in reasoner
    assert pickle.loads(pickle.dumps(fact)) == fact
    assert reasoner.graphs()[0] == n3flow.GraphSummary(EX.case, "isolated", 1, [EX.rules])


def test_a_block_commits_all_or_nothing(reasoner: BaseReasoner) -> None:
    with reasoner.transaction() as transaction:
        transaction.put(":a", ":kim :has :fever").put(":b", ":bo :has :fever").drop(":a")
        assert reasoner.tx == 0
    assert transaction.changes.added == ill("bo")
    with pytest.raises(ZeroDivisionError), reasoner.transaction() as transaction:
        transaction.drop(":b").put(":c", [(EX.kim, EX.age, 1 / 0)])
    with pytest.raises(n3flow.FuseError), reasoner.transaction() as transaction:
        transaction.put(":c", ":lee :has :fever").add(":bo a :Well")
    with reasoner.transaction() as transaction:
        transaction.drop(":b").cancel()
    assert (reasoner.tx, reasoner.conclusions()) == (1, ill("bo"))


def test_a_trial_leaves_no_trace(reasoner: BaseReasoner) -> None:
    draft = reasoner.transaction().put(":draft", ":kim :has :fever . :bo :has :fever . :bo :age 'x'^^xsd:integer")
    trial = draft.try_out(explain=True)
    assert (trial.tx, trial.added, reasoner.tx) == (0, ill("kim", "bo"), 0)
    assert [trial.proofs[fact].fact for fact in trial.added] == list(trial.added)
    assert "ill-formed" in trial.warnings[0]
    with pytest.warns(n3flow.ReasonerWarning, match="ill-formed") as caught:
        assert draft.commit().added == trial.added
    assert caught[0].filename == __file__


def test_graphs_expire_by_the_clock_and_old_versions_are_skipped(start: Start) -> None:
    reasoner, morning = start(now="2026-01-01T08:00:00Z"), datetime(2026, 1, 1, 8, tzinfo=timezone.utc)
    assert reasoner.now == morning
    reasoner.put(":pulse", ":kim :has :fever", expires=timedelta(hours=1), version=2)
    assert reasoner.drop(":pulse", version=1).stale == [EX.pulse]
    assert not reasoner.set_time(morning + timedelta(minutes=59))
    assert reasoner.set_time("2026-01-01T09:00:00Z").removed == ill("kim")
    with pytest.raises(n3flow.RequestError):
        reasoner.set_time(morning)


def test_a_start_up_file_is_read_again(reasoner: BaseReasoner, rules: Path) -> None:
    rules.write_text(rules.read_text() + ":kim :has :fever .")
    assert reasoner.refresh("rules.n3").added == ill("kim")


def test_errors_have_their_place(start: Start) -> None:
    reasoner = start(RUNAWAY, max_rounds=50)
    with pytest.raises(n3flow.ParseError) as syntax:
        reasoner.put(":g", ":kim :has :fever .\n:bo :has ) .")
    copy = pickle.loads(pickle.dumps(syntax.value))
    assert (type(copy), copy.line, copy.column, str(copy)) == (n3flow.ParseError, 2, 10, str(syntax.value))
    with pytest.raises(n3flow.FuseError) as fuse:
        reasoner.add(":kim :has :fever ; a :Well")
    assert (fuse.value.file, fuse.value.line) == ("rules.n3", 4)
    with pytest.raises(n3flow.LimitError) as limit:
        reasoner.add(":counter :at 0")
    assert "rounds" in (limit.value.help or "")
    assert "Builder" not in str(limit.value)
    with pytest.raises(n3flow.ParseError) as sparql:
        reasoner.query("SELECT ?p {\n ?p a }")
    assert sparql.value.line == 2
    with pytest.raises(n3flow.RequestError, match="merge"):
        reasoner.put(":g", "", semantics="loud")
    assert reasoner.add(":kim :has :fever").tx == 1


def test_threads_share_a_reasoner(reasoner: BaseReasoner) -> None:
    def visit(name: str) -> int:
        changes = reasoner.put(f":visit-{name}", f":{name} :has :fever")
        assert changes.added == ill(name)
        assert reasoner.query(f"ASK {{ :{name} a :Ill }}")
        return changes.tx

    names = [f"p{number}" for number in range(100)]
    with ThreadPoolExecutor(6) as threads:
        assert sorted(threads.map(visit, names)) == list(range(1, 101))
    assert reasoner.conclusions() == ill(*names)


def test_a_closed_reasoner_refuses_and_its_results_stay(reasoner: BaseReasoner) -> None:
    changes = reasoner.add(":kim :has :fever")
    reasoner.close()
    with pytest.raises(n3flow.RequestError, match="closed"):
        reasoner.conclusions()
    assert changes.added == ill("kim")
