"""Times OWL 2 RL over rdflib graphs of the Brick data, beside `reasonable` and `owlrl`.

Usage: brick.py FOLDER [BUILDING...] [--runs N] [--owlrl-seconds S]

FOLDER has `Brick.nt.gz` and the buildings, as `NAME.ttl.gz`. Each tool starts from the same parsed graph. The columns
are the seconds until it has the result as rdflib's terms in a list, and until it has them in an rdflib graph.
"""

import argparse
import gc
import gzip
import multiprocessing
import statistics
import time
import warnings
from collections.abc import Callable, Sized
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import owlrl
import rdflib
import reasonable

import n3flow

Tool = Callable[[rdflib.Graph], Sized]


def n3flow_triples(graph: rdflib.Graph) -> list[Any]:
    """The whole closure, as `reasonable` gives it."""
    return n3flow.reason(graph, regime="owl2rl", show="all", fuses_as_warnings=True).rdflib_triples()


def n3flow_graph(graph: rdflib.Graph) -> rdflib.Graph:
    """The whole closure, in a new graph."""
    return n3flow.reason(graph, regime="owl2rl", show="all", fuses_as_warnings=True).to_rdflib()


def reasonable_triples(graph: rdflib.Graph) -> list[Any]:
    """The given triples and the conclusions."""
    reasoner = reasonable.PyReasoner()
    reasoner.from_graph(graph)
    return list(reasoner.reason())


def reasonable_graph(graph: rdflib.Graph) -> rdflib.Graph:
    """The same, in a new graph."""
    closure = rdflib.Graph()
    return closure.addN((s, p, o, closure) for s, p, o in reasonable_triples(graph))


def owlrl_graph(graph: rdflib.Graph) -> rdflib.Graph:
    """Expands the graph in place."""
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    return graph


def report(tool: Tool, graph: rdflib.Graph, pipe: Connection) -> None:
    """Sends the time of one run, and the size of its result."""
    # Some buildings contradict the ontology, which the other tools pass over in silence.
    warnings.simplefilter("ignore", n3flow.ReasonerWarning)
    gc.freeze()
    began = time.perf_counter()
    result = tool(graph)
    pipe.send((time.perf_counter() - began, len(result)))


def measure(tool: Tool, graph: rdflib.Graph, runs: int, patience: float) -> str:
    """The median time. Each run is a forked process, so that it has its own copy of the graph and can be stopped."""
    results = []
    for _ in range(runs):
        reader, writer = multiprocessing.Pipe(duplex=False)
        child = multiprocessing.get_context("fork").Process(target=report, args=(tool, graph, writer))
        child.start()
        writer.close()
        try:
            if not reader.poll(patience):
                return f"over {patience:.0f} s"
            results.append(reader.recv())
        finally:
            child.kill()
            child.join()
    return f"{statistics.median(seconds for seconds, _ in results):.2f} s, {results[0][1]} triples"


def main() -> None:
    """Prints a table for each building."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("buildings", nargs="*", help="all of them together, if none is named")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--owlrl-seconds", type=float, default=600)
    arguments = parser.parse_args()
    for building in arguments.buildings or ["*"]:
        graph = rdflib.Graph()
        for path in [arguments.folder / "Brick.nt.gz", *sorted(arguments.folder.glob(f"{building}.ttl.gz"))]:
            graph.parse(data=gzip.decompress(path.read_bytes()), format="turtle")
        print(f"Brick and {building}: {len(graph)} triples")
        for tool in (n3flow_triples, reasonable_triples, n3flow_graph, reasonable_graph):
            print(f"  {tool.__name__:20}{measure(tool, graph, arguments.runs, 600)}", flush=True)
        print(f"  {'owlrl_graph':20}{measure(owlrl_graph, graph, 1, arguments.owlrl_seconds)}", flush=True)


if __name__ == "__main__":
    main()
