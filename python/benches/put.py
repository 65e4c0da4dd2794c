"""Times a `put` from Python beside the same one from Rust, which it builds unless `--rust` names the program."""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import n3flow

ROOT = Path(__file__).resolve().parents[2]
FEVER = "@prefix : <http://example.org/> . { ?p :has :fever } => { ?p a :Ill } ."


def build() -> str:
    """The path of the program that `put.rs` is."""
    command = ["cargo", "bench", "--package", "n3flow-python", "--bench", "put", "--no-run", "--message-format=json"]
    messages = map(json.loads, subprocess.check_output(command, cwd=ROOT).splitlines())
    return str(next(it["executable"] for it in messages if it.get("executable")))


def consultation(number: int) -> str:
    """A visit for the rules of `examples/emr`. Each patient has four, and the first records an allergy."""
    finding = ":diagnosis :BacterialSinusitis ; :prescription :amoxicillin" if number % 4 else ":allergy :Penicillins"
    return f":visit{number} :patient :p{number // 4} ; :date '2024-02-{number % 28 + 1:02}'^^xsd:date ; {finding} ."


def from_rust(program: str, rules: Path, puts: list[tuple[str, str]]) -> tuple[float, int]:
    """The mean microseconds of a put, and the number of conclusions."""
    lines = "".join(f"{name}\t{data}\n" for name, data in puts)
    mean, added = subprocess.check_output([program, rules], input=lines, text=True).split()
    return float(mean), int(added)


def from_python(rules: Path, puts: list[tuple[str, str]]) -> tuple[float, int]:
    """As `from_rust`."""
    with n3flow.Reasoner(rules) as reasoner:
        began = time.perf_counter()
        for name, data in puts:
            reasoner.put(name, data)
        return (time.perf_counter() - began) * 1e6 / len(puts), len(reasoner.conclusions())


def main() -> None:
    """Prints the medians of runs that alternate between the languages."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rust")
    parser.add_argument("--puts", type=int, default=20_000)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    program = arguments.rust or build()
    with tempfile.TemporaryDirectory() as folder:
        fever = Path(folder, "fever.n3")
        fever.write_text(FEVER)
        for title, rules, texts in (
            ("one triple, one rule", fever, [f":p{number} :has :fever ." for number in range(arguments.puts)]),
            ("a consultation", ROOT / "examples/emr/rules.n3", list(map(consultation, range(arguments.puts)))),
        ):
            puts = [(f":record{number}", text) for number, text in enumerate(texts)]
            runs = [(from_rust(program, rules, puts), from_python(rules, puts)) for _ in range(arguments.runs)]
            if len({added for run in runs for _, added in run}) != 1:
                raise SystemExit(f"the runs disagree: {runs}")
            rust, python = (statistics.median(mean for mean, _ in side) for side in zip(*runs, strict=True))
            print(f"{title}: Rust {rust:.1f} µs, Python {python:.1f} µs, ratio {python / rust:.2f}")


if __name__ == "__main__":
    main()
