"""Queries, lookups, proofs and subscriptions."""

import pickle
import threading
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest
from support import EX, PATIENCE, A, Start, following, ill

import n3flow
from n3flow import BaseReasoner, Literal


def test_rows_are_read_by_position_and_by_name(reasoner: BaseReasoner) -> None:
    reasoner.add(":kim :has :fever ; :weight 40.5 ; :born '2015-03-01'^^xsd:date . :bo :has :fever")
    rows = reasoner.query(
        "SELECT ?p ?count ?born { ?p a :Ill OPTIONAL { ?p :weight ?count ; :born ?born } } ORDER BY ?p"
    )
    assert rows.variables == ("p", "count", "born")
    assert rows[0] == (EX.bo, None, None)
    assert (rows[1].p, rows[1]["count"], rows[1][1]) == (EX.kim, *[Literal(Decimal("40.5"))] * 2)
    assert pickle.loads(pickle.dumps(rows[1])).born == Literal(date(2015, 3, 1))
    assert rows.to_python()[1] == {"p": EX.kim, "count": Decimal("40.5"), "born": date(2015, 3, 1)}
    frame = rows.to_pandas()
    assert (list(frame["p"]), frame["count"].mean()) == ([str(EX.bo), str(EX.kim)], 40.5)
    assert list(pd.DataFrame(list(rows)).columns) == ["p", "count", "born"]
    assert repr(rows).splitlines()[:2] == ["?p    ?count  ?born", ":bo"]


def test_every_form_of_query_gives_rows(reasoner: BaseReasoner) -> None:
    reasoner.add(":kim :has :fever")
    assert reasoner.query("ASK { :kim a :Ill }")
    assert not reasoner.query("ASK { :bo a :Ill }")
    assert not reasoner.query("SELECT ?p { ?p a :Well }")
    built = reasoner.query("CONSTRUCT { ?p :says 'a \"b\"\\n'@en } WHERE { ?p a :Ill }")
    assert built == [(EX.kim, EX.says, Literal('a "b"\n', language="en"))]
    assert len(built.to_rdflib()) == 1


def test_facts_are_looked_up_by_pattern(reasoner: BaseReasoner) -> None:
    reasoner.put(":g", ":kim :has :fever ; :name 'Kim' ; :doses (1 2) ; :knows [ :name 'Bo' ]")
    assert reasoner.match(predicate="a") == reasoner.match(":kim", A, "http://example.org/Ill") == ill("kim")
    assert len(reasoner.match(EX.kim)) == 5
    assert {fact.graph for fact in reasoner.match(graph=":g")} == {EX.g}
    assert [fact.predicate for fact in reasoner.match(object=[1, 2])] == [EX.doses]
    [(_, _, friend)] = reasoner.match(predicate=":knows")
    assert (friend, EX.name, "Bo") in reasoner
    assert ":kim a :Ill" in reasoner
    assert ":bo a :Ill" not in reasoner
    assert (EX.kim, EX.name, "kim") not in reasoner
    with pytest.raises(n3flow.Error):
        reasoner.match(object="Kim")


def test_a_proof_is_data_and_draws_itself(start: Start) -> None:
    reasoner = start("{ ?p :heat ?t . ?t math:greaterThan 38 ; } => { ?p :has :fever } .")
    reasoner.put(":visit", ":kim :heat 39 . :bo :heat 37 ; :has '<b>'")
    proof = reasoner.explain((EX.kim, A, EX.Ill))
    assert (proof.kind, proof.rule, proof.bindings) == ("rule", "rules.n3:3", {"p": EX.kim})
    assert [step.graphs for step in proof.steps() if step.kind == "given"] == [[EX.visit]]
    assert str(proof).splitlines() == [
        ":kim a :Ill .  # by rules.n3:3",
        "└─ :kim :has :fever .  # by rules.n3:6",
        "   ├─ :kim :heat 39 .  # given in :visit",
        "   └─ 39 math:greaterThan 38 .  # builtin",
    ]
    assert proof._repr_html_().count("<details open>") == 2
    assert "&lt;b&gt;" in reasoner.explain(":bo :has ?what")._repr_html_()
    why_not = reasoner.explain(":bo :has :fever")
    assert not why_not
    assert "37 math:greaterThan 38 .  # FAILS" in str(why_not)


def test_a_deep_proof_is_read_and_drawn(start: Start) -> None:
    reasoner = start("{ ?a :near ?b . ?a :has :flu } => { ?b :has :flu } .")
    reasoner.add([(EX[f"p{n}"], EX.near, EX[f"p{n + 1}"]) for n in range(3000)] + [(EX.p0, EX.has, EX.flu)])
    proof = reasoner.explain(":p3000 :has :flu")
    assert sum(step.kind == "rule" for step in proof.steps()) == 3000
    assert max(map(len, str(proof).splitlines())) < 120
    assert ":p0 :has :flu .  # given" in str(proof)
    assert "shows the rest" in proof._repr_html_()


def test_a_subscriber_gets_each_answer_in_order(reasoner: BaseReasoner) -> None:
    reasoner.add(":kim :has :fever")
    with reasoner.subscribe() as later, reasoner.subscribe(snapshot=True) as everything:
        assert later.poll() is None
        reasoner.put(":g", ":bo :has :fever")
        reasoner.drop(":g")
        first = following(everything)
        assert (first.tx, first.added, first.removed, first.reset) == (1, ill("kim"), ill(), False)
        for subscription in (later, everything):
            assert (following(subscription).added, following(subscription).removed) == (ill("bo"), ill("bo"))


def test_a_standing_query_gives_its_rows_and_then_their_changes(reasoner: BaseReasoner) -> None:
    reasoner.add(":kim :has :fever")
    with reasoner.subscribe("SELECT ?p { ?p a :Ill }") as rows:
        assert [row.p for row in following(rows).added] == [EX.kim]
        reasoner.add(":bo :age 7")
        reasoner.remove(":kim :has :fever")
        changes = following(rows)
        assert (changes.tx, list(changes.added), list(changes.removed)) == (3, [], [(EX.kim,)])
    with pytest.raises(n3flow.Error):
        reasoner.subscribe("SELECT ?p {")


def test_closing_the_reasoner_wakes_a_subscriber(reasoner: BaseReasoner) -> None:
    reader = threading.Thread(target=list, args=[reasoner.subscribe()])
    reader.start()
    reasoner.close()
    reader.join(PATIENCE)
    assert not reader.is_alive()
