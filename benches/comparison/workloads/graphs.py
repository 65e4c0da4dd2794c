"""Transitive closure and same-generation on random graphs.

The size is the number of nodes, and a change is one edge.
"""

from workloads.folder import Request, copy_rules, write_sliding_window


def write_graph(request: Request, rules: str, degree: int, *, acyclic: bool = False) -> None:
    """Draws distinct edges uniformly. In an acyclic graph, each goes from the lower node to the higher."""
    nodes, wanted = request.size, request.size * degree + request.replaced
    if wanted > nodes * (nodes - 1) // 2:
        raise ValueError(f"{nodes} nodes are too few for {wanted} edges")
    edges: dict[tuple[int, int], None] = {}
    while len(edges) < wanted:
        start, end = request.rng.sample(range(nodes), 2)
        edges[(end, start) if acyclic and start > end else (start, end)] = None
    write_sliding_window(
        request, "http://example.org/graph#", "", [f":n{start} :edge :n{end} ." for start, end in edges]
    )
    copy_rules(rules, request.folder)


def closure(request: Request) -> None:
    write_graph(request, "closure", degree=3)


def acyclic_closure(request: Request) -> None:
    write_graph(request, "closure", degree=10, acyclic=True)


def same_generation(request: Request) -> None:
    write_graph(request, "same-generation", degree=2)
