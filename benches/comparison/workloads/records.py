"""Made-up medical records."""

import random
from collections.abc import Iterator

from workloads.folder import RDFS, Request, copy_rules, write_sliding_window

NAMESPACE = "http://example.org/emr#"


def ancestor(node: int, steps: int) -> int:
    """Disorders and drugs are numbered as trees in which each class has four subclasses."""
    for _ in range(steps):
        node = (node - 1) // 4
    return node


def consultations(count: int, patients: int, rng: random.Random) -> Iterator[str]:
    latest: dict[int, tuple[int, int, int]] = {}
    for visit in range(count):
        patient = rng.randrange(patients)
        before, day, earlier_disorder = latest.get(patient, (-1, 18_000, 0))
        day += rng.randint(1, 40)
        disorder = rng.randrange(1_365, 5_461)
        parts = [f":patient :p{patient}", f":clinician :dr{rng.randrange(200)}", f":day {day}"]
        parts.append(f":diagnosis [ a :Disorder{disorder} ]")
        if rng.random() < 0.7:
            parts.append(f":prescription [ a :Drug{rng.randrange(85, 341)} ]")
        if rng.random() < 0.05:
            parts.append(f":allergyTo :Drug{rng.randrange(5, 21)}")
        if before >= 0 and rng.random() < 0.1:
            parts.append(f":rulesOut :Disorder{ancestor(earlier_disorder, rng.randrange(3))}")
        if before >= 0 and rng.random() < 0.4:
            parts.append(f":followsUp :visit{before}")
        latest[patient] = (visit, day, disorder)
        yield f":visit{visit} a :Consultation ; {' ; '.join(parts)} ."


def emr(request: Request) -> None:
    """The size is the number of consultations, and a change is one of them."""
    size, rng = request.size, request.rng
    patients = max(1, size // 10)
    base = [f":Disorder{i} rdfs:subClassOf :Disorder{ancestor(i, 1)} .\n" for i in range(1, 5_461)]
    base += [f":Drug{i} rdfs:subClassOf :Drug{ancestor(i, 1)} .\n" for i in range(1, 341)]
    base += [f":dr{i} :team {i % 20} .\n" for i in range(200)]
    base += [f":p{i} :age {rng.randrange(95)} .\n" for i in range(patients)]
    base += [
        f":guideline{i} :avoid :Drug{rng.randrange(5, 21)} ; :whenDiagnosed :Disorder{rng.randrange(21, 85)} ;"
        f" :underAge {rng.randrange(12, 65)} .\n"
        for i in range(100)
    ]
    visits = list(consultations(size + request.replaced, patients, rng))
    write_sliding_window(request, NAMESPACE, "".join(base), visits, RDFS)
    copy_rules("emr", request.folder)


def contexts(request: Request) -> None:
    """Isolated cases that share one regime, each with its own guideline and its own comparison builtin.

    The data is `data.n3`, `rules.n3` is the regime, and `expected-count` is the number of warnings.
    """
    warnings, rng = 0, request.rng
    with open(request.folder / "data.n3", "w") as file:
        file.write(f"@prefix : <{NAMESPACE}> .\n{RDFS}@prefix sem: <https://example.org/ns/semantics#> .\n")
        file.write("@prefix math: <http://www.w3.org/2000/10/swap/math#> .\n")
        for i in range(request.size):
            avoid, when, limit = rng.randrange(2), rng.randrange(2), rng.randrange(12, 65)
            test = rng.choice(["lessThan", "greaterThan"])
            age, disorder, drug = rng.randrange(95), rng.randrange(2), rng.randrange(2)
            warnings += (avoid, when) == (drug, disorder) and (age < limit if test == "lessThan" else age > limit)
            file.write(
                f":case{i} sem:isolatedGraph {{ :guideline :avoid :Drug{avoid} ; :whenDiagnosed :Disorder{when} ;"
                f" :ageLimit {limit} ; :ageTest math:{test} . :p{i} :age {age} ; :diagnosis [ a :Disorder{disorder} ] ;"
                f" :prescription [ a :Drug{drug} ] }} ; sem:entailment <rules.n3> .\n"
            )
    (request.folder / "expected-count").write_text(f"{warnings}\n")
    copy_rules("guideline", request.folder)
