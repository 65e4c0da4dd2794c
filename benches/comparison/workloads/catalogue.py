"""The list of workloads."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from workloads import graphs, lubm, points_to, real, records, taxonomy
from workloads.folder import RULES, Request

SEED = 1
COMPILED = ("ascent", "ascent-parallel", "flowlog")


@dataclass(frozen=True)
class Workload:
    name: str
    description: str
    generator: Callable[[Request], None]
    size: int
    #: The peers that can express it.
    peers: tuple[str, ...]
    #: The number of conclusions with the default seed, on which the peers agree.
    count: int
    #: How many graphs its changes put, and how many they drop.
    replaced: int = 0
    #: The name of the compiled peers' rules, if it is not that of the workload.
    peer_rules: str | None = None
    #: Another workload with the same conclusions, which the peers get instead.
    peer_workload: str | None = None
    #: The set of real data that it is made from.
    source: str | None = None
    files: tuple[str, ...] = ("data.ttl", "rules.n3")
    options: tuple[str, ...] = ()
    #: What follows from this file alone is left out of n3flow's count, since the peers don't derive it.
    schema: Path | None = None
    #: Whether all the prefixes of its data come first, so that the peers can parse it in pieces.
    is_splittable: bool = True

    def write(self, folder: Path, seed: int, data: Path | None, size: int | None = None) -> None:
        """A smaller size has fewer changes too."""
        folder.mkdir(parents=True, exist_ok=True)
        size = size or self.size
        replaced = min(self.replaced, max(1, self.replaced * size // self.size))
        self.generator(Request(folder, size, replaced, random.Random(seed), data or Path()))


WORKLOADS = {
    workload.name: workload
    for workload in (
        Workload(
            "galen",
            "OWL EL classification of the GALEN medical ontology",
            real.galen,
            size=1,
            peers=(*COMPILED, "nemo"),
            count=1_832_847,
            source="galen",
        ),
        Workload(
            "brick",
            "RDFS and OWL rules over the Brick ontology and 45 buildings",
            real.brick,
            size=5,
            peers=("ascent", "ascent-parallel", "nemo"),
            count=1_267_605,
            source="brick",
            is_splittable=False,
        ),
        Workload(
            "emr",
            "Decision support over 200,000 consultations",
            records.emr,
            size=200_000,
            peers=(*COMPILED, "nemo"),
            count=1_889_783,
            replaced=5_000,
        ),
        Workload(
            "lubm",
            "LUBM with 5 universities, under OWL 2 RL",
            lubm.universities,
            size=5,
            peers=(*COMPILED, "nemo", "reasonable"),
            count=454_468,
            replaced=2_500,
            options=("--regime", "owl2rl"),
            schema=RULES / "university-ontology.ttl",
        ),
        Workload(
            "closure",
            "Transitive closure of 2,000 nodes and 6,000 random edges",
            graphs.closure,
            size=2_000,
            peers=(*COMPILED, "ascent-union-find", "nemo"),
            count=3_526_862,
            replaced=50,
        ),
        Workload(
            "closure-acyclic",
            "The same without cycles, for 4,000 nodes and 40,000 edges",
            graphs.acyclic_closure,
            size=4_000,
            peers=(*COMPILED, "ascent-union-find", "nemo"),
            count=4_086_109,
            replaced=100,
            peer_rules="closure",
        ),
        Workload(
            "same-generation",
            "Same-generation on 1,800 nodes and 3,600 random edges",
            graphs.same_generation,
            size=1_800,
            peers=(*COMPILED, "nemo"),
            count=2_229_797,
            replaced=50,
        ),
        Workload(
            "points-to",
            "Andersen's analysis of 900 methods, with fields and virtual calls",
            points_to.program,
            size=30,
            peers=(*COMPILED, "nemo"),
            count=3_323_685,
            replaced=250,
        ),
        Workload(
            "taxonomy",
            "A chain of 100,000 classes",
            taxonomy.taxonomy,
            size=100_000,
            peers=("ascent", "sparq"),
            count=300_000,
        ),
        Workload(
            "many-rules",
            "That chain as 100,000 rules. The peers get it as data",
            taxonomy.many_rules,
            size=100_000,
            peers=("ascent", "sparq"),
            count=300_000,
            peer_workload="taxonomy",
        ),
        Workload(
            "contexts",
            "20,000 isolated graphs under one regime. No peer can express it",
            records.contexts,
            size=20_000,
            peers=(),
            count=2_457,
            files=("data.n3",),
        ),
    )
}
