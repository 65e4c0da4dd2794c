"""Runs a peer that has Python bindings, and prints its number of conclusions: python_peer.py PEER FILE.

The rules are beside the file of triples. It needs the Python that `install_peers.py` prints.
"""

import json
import re
import sys
from pathlib import Path


def nemo(data: Path) -> int:
    """Its rules end with a comment that names the relations to count."""
    import nmo_python

    rules = data.with_name("rules.rls").read_text()
    counted = rules.rpartition("% count:")[2].split()
    program = f'@import t :- turtle {{ resource = "{data}" }} .\n' + rules
    for name in counted:
        columns = re.findall(rf"\b{name}\(([^)]*)\)", rules)[0].count(",") + 1
        row = ", ".join(f"?x{i}" for i in range(columns))
        program += f"total_{name}(#count({row})) :- {name}({row}) .\n@output total_{name} .\n"
    engine = nmo_python.NemoEngine(nmo_python.load_string(program))
    engine.reason()
    return sum(int(row[0]) for name in counted for row in engine.result(f"total_{name}"))


def sparq(data: Path) -> int:
    import sparq

    graph = sparq.Graph.load(data)
    before = len(graph)
    graph.reason_n3_with(data.with_name("rules.n3").read_text())
    return len(graph) - before


def reasonable(data: Path) -> int:
    """It has its own OWL 2 RL rules, and returns the whole closure as Python objects."""
    import reasonable

    reasoner = reasonable.PyReasoner()
    reasoner.load_file(str(data))
    return len(reasoner.reason())


if __name__ == "__main__":
    peer = {"nemo": nemo, "sparq": sparq, "reasonable": reasonable}[sys.argv[1]]
    print(json.dumps({"count": peer(Path(sys.argv[2]).resolve())}))
