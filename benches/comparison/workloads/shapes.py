"""Shapes of rule that users write, each made small or with ten times the data.

The first line of a shape's docstring is its row in the table of results.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

PREFIXES = {
    "": "http://example.org/t#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "ent": "http://www.w3.org/ns/entailment/",
    "sem": "https://example.org/ns/semantics#",
    "nng": "http://nng.io/",
    "swp": "http://www.w3.org/2004/03/trix/swp-2/",
    **{name: f"http://www.w3.org/2000/10/swap/{name}#" for name in ("log", "math", "list", "string", "time")},
}

#: A line for `stream`, with the numbers of conclusions that it adds and removes.
Change = tuple[object, tuple[int, int]]


@dataclass
class Shape:
    rules: str
    data: list[str]
    derived: int | None
    changes: list[Change] = field(default_factory=list)
    options: list[str] = field(default_factory=list)


def at(hours: float) -> str:
    return f'"{datetime(2020, 1, 1) + timedelta(hours=hours):%Y-%m-%dT%H:%M:%S}Z"^^xsd:dateTime'


def put_and_drop(text: Callable[[int], str], added: int, removed: int = 0, **more: object) -> list[Change]:
    """Fifty graphs, each put and dropped again."""
    changes: list[Change] = []
    for i in range(50):
        changes += [({"put": ":g", "data": text(i), **more}, (added, removed)), ({"drop": ":g"}, (removed, added))]
    return changes


def ticks(start: float, added: int, removed: int) -> list[Change]:
    """A fact that holds the time, moved on by an hour at a time."""
    return [({"put": ":clock", "data": f":clock :now {at(start + i)} ."}, (added, removed)) for i in range(1, 100)]


def clock(hours: float) -> str:
    return f":clock sem:mergeWithDefault {{ :clock :now {at(hours)} }} ."


def readings(count: int, hours: float = 1) -> list[str]:
    return [":kim a :Patient .", *(f":o{i} :of :kim ; :at {at(i * hours)} ; :value {i % 7} ." for i in range(count))]


def plain_join(large: bool) -> Shape:
    """A join on equal values."""
    n = 50_000 if large else 5_000
    rules = "{ ?p a :Patient . ?o :of ?p ; :value 6 } => { ?o a :High } ."
    return Shape(rules, readings(n), n // 7, put_and_drop(lambda i: f":x{i} :of :kim ; :value 6 .", 1))


def list_member(large: bool) -> Shape:
    """A member of a list, as FHIR keeps its codes."""
    n = 50_000 if large else 5_000
    coded = ":o{} :code [ :coding ( [ :v 'local' ] [ :v '{}' ] ) ] .".format
    rules = "{ ?o :code [ :coding ?cs ] . ?cs list:member [ :v 'K' ] } => { ?o a :Potassium } ."
    data = [coded(i, "K" if i % 20 == 0 else i % 20) for i in range(n)]
    return Shape(rules, data, n // 20, put_and_drop(lambda i: coded(f"x{i}", "K"), 1))


def count(large: bool) -> Shape:
    """The count of a collection."""
    n = 50_000 if large else 5_000
    rules = (
        "{ ?p a :Patient . (?o { ?o :of ?p } ?all) log:collectAllIn [] . ?all list:length ?n } => { ?p :readings ?n } ."
    )
    return Shape(rules, readings(n), 1, put_and_drop(lambda i: f":x{i} :of :kim .", 1, 1))


def latest_by_max(large: bool) -> Shape:
    """The maximum of a collection."""
    n = 50_000 if large else 5_000
    rules = """{ ?p a :Patient . (?t { [] :of ?p ; :at ?t } ?all) log:collectAllIn [] . ?all math:max ?m }
      => { ?p :last ?m } ."""
    return Shape(rules, readings(n), 1, put_and_drop(lambda i: f":x :of :kim ; :at {at(n + i)} .", 1, 1))


def latest_by_negation(large: bool) -> Shape:
    """The latest record, by a negation with an inequality."""
    n = 10_000 if large else 1_000
    rules = """{ ?o :of ?p ; :at ?t . [] log:notIncludes { [] :of ?p ; :at ?u . ?u math:greaterThan ?t } }
      => { ?p :last ?o } ."""
    return Shape(rules, readings(n), 1, put_and_drop(lambda i: f":x :of :kim ; :at {at(n + i)} .", 1, 1))


def last_two(large: bool) -> Shape:
    """The last two of a sorted collection."""
    n = 20_000 if large else 2_000
    rules = """{ ?p a :Patient . ((?t ?v) { [] :of ?p ; :at ?t ; :value ?v } ?all) log:collectAllIn [] .
      ?all!list:sort list:reverse ?newest . (?newest 0) list:memberAt (?t0 ?a) . (?newest 1) list:memberAt (?t1 ?b) .
      (?a ?b) math:difference ?rise } => { ?p :rise ?rise } ."""
    return Shape(rules, readings(n), 1, put_and_drop(lambda i: f":x :of :kim ; :at {at(n + i)} ; :value 99 .", 1, 1))


def window(large: bool) -> Shape:
    """A count over a window of time."""
    n = 10_000 if large else 1_000
    rules = """{ ?o :of ?p ; :at ?t . (?t "PT24H"^^xsd:duration) math:difference ?from .
      (?e { ?e :of ?p ; :at ?u . ?u math:notLessThan ?from ; math:notGreaterThan ?t } ?day) log:collectAllIn [] .
      ?day!list:length math:greaterThan 2 } => { ?o a :ThirdInADay } ."""
    return Shape(rules, readings(n, 10), n - 2, put_and_drop(lambda i: f":x{i} :of :kim ; :at {at(n * 10)} .", 1))


def band_join(large: bool) -> Shape:
    """A join on nothing but a distance in time."""
    n = 10_000 if large else 1_000
    rules = """{ ?d :givenAt ?s . ?r :seenAt ?t . (?t ?s) math:difference ?gap .
      ?gap math:greaterThan "PT0S"^^xsd:duration ; math:lessThan "PT2H"^^xsd:duration } => { ?r :follows ?d } ."""
    data = [f":d{i} :givenAt {at(i * 3)} . :r{i} :seenAt {at(i * 3 + 1)} ." for i in range(n)]
    return Shape(rules, data, n, put_and_drop(lambda i: f":x :seenAt {at(i * 3 + 1.5)} .", 1))


def expiry(large: bool) -> Shape:
    """A tick that ends an alert."""
    n = 50_000 if large else 5_000
    rules = """{ ?o :at ?t . (?t "PT48H"^^xsd:duration) math:sum ?end . :clock :now ?now . ?now math:lessThan ?end }
      => { ?o a :Fresh } ."""
    return Shape(rules, [clock(47.5), *readings(n)], n, ticks(47.5, 0, 1))


def overdue(large: bool) -> Shape:
    """A tick that makes a patient overdue."""
    n = 50_000 if large else 5_000
    rules = """{ :clock :now ?now . (?now "P180D"^^xsd:duration) math:difference ?since . ?p a :Diabetic .
      [] log:notIncludes { [] :of ?p ; :at ?t . ?t math:greaterThan ?since } } => { ?p a :Overdue } ."""
    data = [clock(4319.5), *(f":p{i} a :Diabetic . :o{i} :of :p{i} ; :at {at(i)} ." for i in range(n))]
    return Shape(rules, data, 0, ticks(4319.5, 1, 0))


def triangle(large: bool) -> Shape:
    """A cycle of premises round a node with many links."""
    n = 10_000 if large else 1_000
    rules = "{ ?a :refers ?b . ?b :refers ?c . ?c :refers ?a } => { ?a :circleWith ?b } ."
    data = [f":hub :refers :n{i} . :n{i} :refers :hub, :n{i + 1} ." for i in range(n)]
    return Shape(rules, data, 3 * (n - 1), put_and_drop(lambda i: f":x{i} :refers :hub .", 0))


def backward_between(large: bool) -> Shape:
    """A backward premise that alone joins two others."""
    n = 2_000 if large else 200
    rules = """{ ?a :clashesWith ?b } <= { ?b :inhibits ?a } .
      { ?x :orders ?a . ?a :clashesWith ?b . ?y :dispenses ?b } => { ?x :conflictsWith ?y } ."""
    data = [f":x{i} :orders :a{i} . :y{i} :dispenses :b{i} . :b{i} :inhibits :a{i} ." for i in range(n)]
    return Shape(rules, data, n, put_and_drop(lambda i: f":x :orders :a{i} .", 1))


def unused_variables(large: bool) -> Shape:
    """Premises whose variables are not used again."""
    n = 20 if large else 2
    rules = "{ " + " ".join(f"?x :p{i} ?v{i} ." for i in range(n)) + " } => { ?x a :Complete } ."
    return Shape(rules, [f":x{k} :p{i} 1, 2 ." for i in range(n) for k in range(20)], 20)


def transitive(large: bool) -> Shape:
    """A transitive property."""
    n = 950 if large else 300
    rules = "{ ?p a owl:TransitiveProperty . ?a ?p ?b . ?b ?p ?c } => { ?a ?p ?c } . :partOf a owl:TransitiveProperty ."
    return Shape(rules, [f":n{i} :partOf :n{i + 1} ." for i in range(n)], n * (n - 1) // 2)


def same_as(large: bool) -> Shape:
    """Records that `owl:sameAs` makes equal, under OWL 2 RL."""
    n = 250 if large else 80
    return Shape(
        "", [f":p{i} owl:sameAs :p{i + 1} ; :seenAt :ward{i} ." for i in range(n)], None, options=["--regime", "owl2rl"]
    )


def terminology(large: bool) -> Shape:
    """One more isolated graph under a large regime."""
    n = 20_000 if large else 2_000
    classes = [f":C{i} rdfs:subClassOf :Group{i % 50} ." for i in range(n)]
    regime = [":terms sem:quotedGraph { { ?x a ?c . ?c rdfs:subClassOf ?d } => { ?x a ?d } .", *classes, "} ."]
    cases = [f":case{i} sem:isolatedGraph {{ :x a :C{i} }} ; sem:entailment :terms ." for i in range(n // 100)]
    changes = put_and_drop(lambda i: f":x a :C{i} .", 1, semantics="isolated", entailment=[":terms"])
    return Shape("", regime + cases, n // 100, changes)


def one_more_rule(large: bool) -> Shape:
    """One more rule among many."""
    n = 20_000 if large else 2_000
    rules = "{ ?x a :Order . [] log:notIncludes { ?x :signedBy [] } } => { ?x a :Unsigned } ."
    data = [f"{{ ?x :p{i} ?y }} => {{ ?y :q{i} ?x }} ." for i in range(n)] + [":a :new :b ."]
    return Shape(rules, data, 0, put_and_drop(lambda i: f"{{ ?x :new ?y }} => {{ ?y :old{i} ?x }} .", 1))


SHAPES: dict[str, Callable[[bool], Shape]] = {
    shape.__name__.replace("_", "-"): shape
    for shape in (
        *(
            plain_join,
            list_member,
            count,
            latest_by_max,
            latest_by_negation,
            last_two,
            window,
            band_join,
            expiry,
            overdue,
        ),
        *(triangle, backward_between, unused_variables, transitive, same_as, terminology, one_more_rule),
    )
}
