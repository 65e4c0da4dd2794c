"""Checks that n3flow and alerts.py find the same alerts in a folder of FHIR records, and in mutated copies of them."""

from __future__ import annotations

import argparse
import gzip
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from alerts import Alert, Resource, alerts
from mutate import mutated

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "ward"
KINDS = {"allergyAlert", "interactionAlert", "highPotassium", "overdue", "thirdFever", "unconvertible"}
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
NOW = "2025-03-01T12:00:00+00:00"


def read(file: Path) -> list[Resource]:
    text = (gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()).decode()
    documents = [json.loads(line) for line in text.splitlines()] if ".ndjson" in file.suffixes else [json.loads(text)]
    return [
        entry["resource"]
        for it in documents
        for entry in (it["entry"] if it["resourceType"] == "Bundle" else [{"resource": it}])
    ]


def concluded(command: str, files: list[Path]) -> set[Alert]:
    inputs = [EXAMPLE / "terms.n3", EXAMPLE / "rules.n3", *files]
    arguments = [command, "reason", "--fhir-rules", "--now", NOW, "--format", "nt", *map(str, inputs)]
    lines = subprocess.run(arguments, stdout=subprocess.PIPE, check=True, text=True, timeout=60).stdout.splitlines()
    triples = [line.removesuffix(" .").split(" ", 2) for line in lines]
    cells = {(subject, predicate): value for subject, predicate, value in triples}

    def ids(term: str) -> list[str]:
        """Those of the resources in a term, which may be a list."""
        if term.startswith("_:"):
            return ids(cells[term, f"<{RDF}first>"]) + ids(cells[term, f"<{RDF}rest>"])
        return re.findall(r"<http://fhir\.invalid/\w+/([^>]+)>", term)

    stated = [triple for triple in triples if RDF not in triple[1]]
    return {(predicate.split("#")[1][:-1], *ids(subject), *ids(value)) for subject, predicate, value in stated}


def agrees(name: str, found: set[Alert], expected: set[Alert]) -> bool:
    counts = ", ".join(f"{count} {kind}" for kind, count in sorted(Counter(alert[0] for alert in expected).items()))
    print(f"{name}: {'the same' if found == expected else 'DIFFERENT'} ({counts})")
    for alert in sorted(found ^ expected):
        print("  only", "n3flow:" if alert in found else "alerts.py:", *alert)
    return found == expected


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", help="the n3flow binary")
    parser.add_argument("folder", type=Path, help="Bundles and NDJSON files, which may be compressed with gzip")
    parser.add_argument("--copies", type=int, default=5, help="the number of mutated copies")
    options = parser.parse_args()
    files = sorted(file for file in options.folder.rglob("*") if {".json", ".ndjson"} & set(file.suffixes))
    resources = [resource for file in files for resource in read(file)]
    outcomes = [agrees(f"{len(resources)} resources", concluded(options.command, files), alerts(resources, NOW))]

    # In NDJSON there is no fullUrl for a reference to go by.
    names = {it["id"]: f"{it['resourceType']}/{it['id']}" for it in resources}
    resources = json.loads(re.sub(r"urn:uuid:([\w-]+)", lambda it: names.get(it[1], it[0]), json.dumps(resources)))
    fired: set[str] = set()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "mutated.ndjson"
        for seed in range(options.copies):
            changed = mutated(resources, seed, NOW)
            file.write_text("".join(json.dumps(resource) + "\n" for resource in changed))
            expected = alerts(changed, NOW)
            fired |= {alert[0] for alert in expected}
            outcomes.append(agrees(f"mutated copy {seed}", concluded(options.command, [file]), expected))
    if options.copies and fired != KINDS:
        print("never fired:", *sorted(KINDS - fired))
        return 1
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
