"""The files of a workload.

Every workload has `rules.n3`, and `data.ttl`, which is plain triples that every engine can read. One that changes
also has:

  base.ttl, graphs.trig    the same triples, with a named graph for each part that may be dropped
  changes.jsonl            lines for `n3flow stream`, which put a new graph and drop an old one in turn
  data-after-changes.ttl   the triples that are left in the end
"""

import json
import random
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

RULES = Path(__file__).resolve().parent.parent / "rules"
RDFS = "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"


@dataclass(frozen=True)
class Request:
    """What a generator is asked to write."""

    folder: Path
    size: int
    #: How many graphs are put, and how many are dropped.
    replaced: int
    rng: random.Random
    #: The folder of real data.
    data: Path


def copy_rules(name: str, folder: Path) -> None:
    """Copies the rules in every language: `NAME.n3` becomes `rules.n3`, and so on."""
    for source in RULES.glob(f"{name}.*"):
        shutil.copyfile(source, folder / f"rules{source.suffix}")


def write_sliding_window(request: Request, namespace: str, base: str, parts: Sequence[str], prefixes: str = "") -> None:
    """Writes the data and its changes, which put the last of `parts` and drop the first.

    No two parts may share a triple, since the peers have no named graphs by which to tell the copies apart.
    """
    folder, replaced = request.folder, request.replaced
    given = len(parts) - replaced
    if given < replaced:
        raise ValueError(f"a size of {request.size} is too small to replace {replaced} graphs")
    header = f"@prefix : <{namespace}> .\n{prefixes}"
    (folder / "base.ttl").write_text(header + base)
    (folder / "data.ttl").write_text(header + base + "\n".join(parts[:given]) + "\n")
    (folder / "data-after-changes.ttl").write_text(header + base + "\n".join(parts[replaced:]) + "\n")
    (folder / "graphs.trig").write_text(
        header + "".join(f":g{i} {{ {part} }}\n" for i, part in enumerate(parts[:given]))
    )
    with open(folder / "changes.jsonl", "w") as file:
        for old, new in enumerate(range(given, len(parts))):
            print(json.dumps({"put": f"{namespace}g{new}", "data": header + parts[new]}), file=file)
            print(json.dumps({"drop": f"{namespace}g{old}"}), file=file)
