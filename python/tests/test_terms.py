"""Terms, and their conversion to and from Python's values and rdflib's nodes."""

import pickle
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import pandas as pd
import pytest
import rdflib
from rdflib.collection import Collection
from rdflib.compare import isomorphic
from support import EX, PREFIXES, RULES, ill

import n3flow
from n3flow import IRI, BaseReasoner, BlankNode, Literal, TripleTerm, Variable

RDF_EX = rdflib.Namespace("http://example.org/")
XSD = n3flow.Namespace("http://www.w3.org/2001/XMLSchema#")
VALUES = [
    'a "quoted" \\ text\n\t\x00\x7f é 😀 . <x:a> <x:b> <x:c>',
    "",
    True,
    0,
    -(10**5000),
    Decimal("5.10"),
    1.5e300,
    float("-inf"),
    date(2026, 3, 1),
    time(8, 30, 1, 500),
    datetime(2026, 3, 1, 8),
    datetime(2026, 3, 1, 8, tzinfo=timezone(timedelta(hours=-5))),
    timedelta(0),
    -timedelta(days=2, minutes=3, microseconds=1),
    b"\x00\xff",
    [],
    [1, ["a", EX.kim], []],
    EX["é#1"],
    Literal("Kim", language="en-GB"),
    Literal("نص", language="ar", direction="rtl"),
    Literal("P1M", XSD.duration),
    Literal("x", EX.datatype),
    TripleTerm(EX.kim, EX.age, Literal(11)),
    n3flow.formula([(EX.a, EX.b, [1]), (EX.a, EX.b, 2), (EX.a, EX.c, n3flow.formula([(EX.d, EX.e, "f")]))]),
]


def graph_of(text: str, syntax: str = "turtle") -> rdflib.Graph:
    return rdflib.Graph().parse(data=PREFIXES + text, format=syntax)


def test_values_come_back_from_a_reasoner_unchanged(reasoner: BaseReasoner) -> None:
    added = reasoner.put(":g", [(EX[str(number)], EX.given, value) for number, value in enumerate(VALUES)]).added
    copies = {fact.subject: fact.object for fact in added}
    for number, value in enumerate(VALUES):
        copy = copies[EX[str(number)]]
        assert (copy.to_python(), type(copy.to_python())) == (value, type(value))
        assert pickle.loads(pickle.dumps(copy)) == n3flow.term(value)
        assert (EX[str(number)], EX.copy, value) in reasoner


def test_blank_nodes_and_variables_keep_their_identity(reasoner: BaseReasoner) -> None:
    odd, other, x = BlankNode("a b."), BlankNode("a_b."), Variable("x")
    rule = n3flow.formula([(x, EX.has, EX.rash)]), n3flow.formula([(x, EX.has, EX.fever)])
    implies = IRI("http://www.w3.org/2000/10/swap/log#implies")
    added = reasoner.add([(odd, EX.given, other), (other, EX.given, odd), (rule[0], implies, rule[1])]).added
    (a, _, b), (c, _, d) = added
    assert a == d != b == c
    assert reasoner.add(":kim :has :rash").added >= ill("kim")


def test_what_would_be_misread_is_refused(reasoner: BaseReasoner) -> None:
    for triple in [(":kim", ":has", ":fever"), (EX.kim, EX.age, None), (EX.kim, EX.born, pd.NaT), (EX.kim, EX.has)]:
        with pytest.raises(TypeError):
            reasoner.add([triple])
    with pytest.raises(TypeError, match="a triple has"):
        reasoner.add((EX.kim, EX.has, EX.fever))
    with pytest.raises(ValueError, match="not an IRI"):
        reasoner.add([(EX.kim, EX.has, IRI("x:a> . <x:b> <x:c> <x:d"))])
    with pytest.raises(ValueError, match="language"):
        reasoner.add([(EX.kim, EX.name, Literal("Kim", language="en, 1"))])
    assert reasoner.tx == 0


def test_an_ill_formed_literal_has_no_value() -> None:
    for literal in [Literal("1_000", XSD.integer), Literal("2026-02-30", XSD.date), Literal("P", XSD.duration)]:
        assert literal.to_python() is literal


def test_the_cells_of_a_data_frame_are_values() -> None:
    frame = pd.DataFrame({"a": [1], "b": [1.5], "c": [True], "d": [pd.Timestamp("2026-03-01T08:00:00Z")]})
    expected = [1, 1.5, True, datetime(2026, 3, 1, 8, tzinfo=timezone.utc)]
    assert [n3flow.term(frame[column].iloc[0]) for column in frame] == list(map(Literal, expected))


def test_an_rdflib_graph_goes_in_and_comes_out_with_its_lists(reasoner: BaseReasoner) -> None:
    text = ':a :{0} (1 ("b"@en []) ()), 0, "", false, "2026"^^xsd:gYear . [] :{0} :c .'
    added = reasoner.put(RDF_EX.g, graph_of(text.format("given"))).added
    assert isomorphic(added.to_rdflib(), graph_of(text.format("copy")))
    assert isomorphic(rdflib.Graph().parse(data=added.serialize("turtle")), graph_of(text.format("copy")))
    triples = added.rdflib_triples()
    assert len(triples) == len(graph_of(text.format("copy")))
    assert sum(triple in added for triple in triples if triple[0] == RDF_EX.a) == 4


def test_an_rdflib_dataset_keeps_its_graphs(reasoner: BaseReasoner) -> None:
    dataset = rdflib.Dataset()
    dataset.add((RDF_EX.kim, RDF_EX.has, RDF_EX.fever))
    dataset.graph(RDF_EX.g).add((RDF_EX.bo, RDF_EX.has, RDF_EX.fever))
    assert reasoner.add(dataset).added == ill("kim", "bo")
    back = reasoner.match(graph=":g").to_rdflib()
    assert isinstance(back, rdflib.Dataset)
    assert set(back.graph(RDF_EX.g)) == set(dataset.graph(RDF_EX.g))


def test_rules_and_formulas_go_to_and_from_rdflib() -> None:
    rules = graph_of(RULES + ":kim :has :fever ; :given { :a :b (1) } .", "n3")
    conclusions = n3flow.reason(rules)
    [quoted] = conclusions.to_rdflib().objects(RDF_EX.kim, RDF_EX["copy"])
    assert isinstance(quoted, rdflib.graph.QuotedGraph)
    assert n3flow.term(Collection(quoted, next(quoted.objects(RDF_EX.a, RDF_EX.b)))) == n3flow.term([1])
    assert conclusions >= ill("kim")
    closure = n3flow.reason(rules, show="all").to_rdflib()
    assert n3flow.Reasoner(closure).add(":bo :has :fever").added == ill("bo")


def test_conclusions_about_the_blank_nodes_of_a_source_fit_its_graph() -> None:
    graph = graph_of("[] :has :fever ; :name 'Kim' .")
    graph.add((rdflib.BNode("odd label"), RDF_EX.has, RDF_EX.fever))
    reasoner = n3flow.Reasoner(PREFIXES + RULES, graph)
    for conclusions in (n3flow.reason(PREFIXES + RULES, graph), reasoner.conclusions()):
        assert set(conclusions.to_rdflib().subjects()) == set(graph.subjects())
    assert len(reasoner.match(graph.value(None, RDF_EX.name, rdflib.Literal("Kim")))) == 3


def test_what_rdflib_cannot_hold_is_reported(reasoner: BaseReasoner) -> None:
    added = reasoner.add(":a :given 1, <<( :b :c :d )>>").added
    with pytest.warns(n3flow.ReasonerWarning, match="left out 1"):
        assert len(added.to_rdflib()) == 1
    with pytest.raises(ValueError, match="give the graph"):
        n3flow.to_rdflib(n3flow.term([1]))
    assert n3flow.to_rdflib(Literal(1)) == rdflib.Literal(1)
