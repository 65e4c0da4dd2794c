#!/usr/bin/env python3
"""Runs the workloads on n3flow and its peers, checks the counts, and writes results.json, results.md and charts.

The results are written after each workload. The parts are:

  scratch     each workload from scratch, as whole processes
  changes     each workload that has changes, beside FlowLog
  shapes      whether cost follows the change, as scaling.py measures it
  throughput  a long run of changes, as throughput.py measures it
"""

import argparse
import os
import platform
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from harness import changes, command_line, growth, results, scratch, sustained
from harness.command_line import Figures
from harness.engines import PEERS, Bench, program
from harness.process import Limits, RunError, WrongAnswerError, apart, run
from harness.results import Results, Setting
from reports import files
from workloads.catalogue import WORKLOADS, Workload
from workloads.shapes import SHAPES

PARTS = ["scratch", "changes", "shapes", "throughput"]


def arguments() -> argparse.Namespace:
    parser = command_line.parser(__doc__, "command", "workers", "seed", "data")
    add = parser.add_argument
    add("--output", default="target/comparison", type=Path, help="the folder for results (default: %(default)s)")
    add("--parts", nargs="+", default=PARTS, choices=PARTS, metavar="PART", help="default: all")
    add("--workloads", nargs="+", default=list(WORKLOADS), choices=WORKLOADS, metavar="NAME", help="of %(choices)s")
    add("--peers", nargs="*", default=list(PEERS), choices=PEERS, metavar="PEER", help="none, or some of %(choices)s")
    add(
        "--repetitions",
        default=3,
        type=command_line.positive,
        help="runs from scratch; slow peers get one (default: 3)",
    )
    add("--peer-seconds", default=60, type=command_line.positive, help="a peer's time limit (default: 60)")
    add("--peer-gigabytes", default=8, type=command_line.positive, help="a peer's limit of address space (default: 8)")
    add("--keep", action="store_true", help="add to the results that are in the folder")
    return parser.parse_args()


def describe(bench: Bench) -> Setting:
    models = (line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name"))
    processor = next(models, platform.machine()).rpartition(":")[2].strip()
    gigabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return Setting(
        date=date.today().isoformat(),
        version=run([*bench.command, "--version"], Limits()).output.strip(),
        machine=f"{len(os.sched_getaffinity(0))} cores ({processor}) and {gigabytes:.0f} GiB",
        workers=bench.workers,
        seed=bench.seed,
    )


@dataclass
class Suite:
    """Each step adds to the results, and returns the figures to print."""

    bench: Bench
    peers: list[str]
    repetitions: int
    results: Results

    def steps(self, parts: list[str], workloads: list[Workload]) -> Iterator[tuple[str, Callable[[], Figures]]]:
        if "scratch" in parts:
            yield from ((each.name, partial(self.scratch, each)) for each in workloads)
        if "changes" in parts:
            yield from ((f"{each.name} changes", partial(self.changes, each)) for each in workloads if each.replaced)
        if "shapes" in parts:
            yield from ((f"shape {name}", partial(self.shape, name)) for name in SHAPES)
        if "throughput" in parts:
            yield "throughput", self.throughput

    def scratch(self, workload: Workload) -> Figures:
        self.results["scratch"].pop(workload.name, None)
        peers = [peer for peer in workload.peers if peer in self.peers]
        found = self.results["scratch"][workload.name] = scratch.measure(self.bench, workload, peers, self.repetitions)
        seconds = {engine: each["seconds"] for engine, each in found["runs"].items()}
        return {"count": found["count"], **seconds, **found["unfinished"]}

    def changes(self, workload: Workload) -> Figures:
        self.results["changes"].pop(workload.name, None)
        found = changes.measure(self.bench, workload, with_flowlog="flowlog" in self.peers)
        self.results["changes"][workload.name] = found
        return {key: value for key, value in found.items() if isinstance(value, int | float)} | found["unfinished"]

    def shape(self, name: str) -> Figures:
        self.results["shapes"].pop(name, None)
        found = self.results["shapes"][name] = apart(growth.measure, self.bench.command, SHAPES[name])
        return found

    def throughput(self) -> Figures:
        self.results["throughput"].clear()
        found = self.results["throughput"]["emr"] = sustained.measure(self.bench, with_flowlog="flowlog" in self.peers)
        return found


def run_suite(args: argparse.Namespace, root: Path) -> Results:
    limits = Limits(args.peer_seconds, args.peer_gigabytes)
    bench = Bench(args.command, root, args.workers, args.seed, args.data, readers=args.workers, peer_limits=limits)
    setting, path = describe(bench), args.output / "results.json"
    found = results.read(path) if args.keep and path.exists() else results.empty(setting)
    if found["setting"] | {"date": setting["date"]} != setting:
        raise RunError(f"{path} was measured with another version, machine, seed or number of workers")
    workloads = []
    for name in args.workloads:
        if "scratch" not in args.parts and not WORKLOADS[name].replaced:
            continue
        found["skipped"].pop(name, None)
        if reason := bench.why_skipped(WORKLOADS[name]):
            found["skipped"][name] = reason
            print(f"{name} SKIPPED: {reason}", flush=True)
        else:
            workloads.append(WORKLOADS[name])
    # A peer that doesn't install stops the run here, and isn't taken for one that doesn't finish.
    for peer in args.peers:
        if any(peer in workload.peers for workload in workloads):
            program(peer)
    args.output.mkdir(parents=True, exist_ok=True)
    for name, step in Suite(bench, args.peers, args.repetitions, found).steps(args.parts, workloads):
        found["failed"].pop(name, None)
        try:
            command_line.show(name, step())
        except (RunError, WrongAnswerError) as error:
            found["failed"][name] = str(error)
            print(f"{name} FAILED: {error}", flush=True)
        results.write(found, path)
        files.write_folder(found, args.output)
    return found


def main() -> int:
    args = arguments()
    # An exception removes the generated data, and the signal's default action would not.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as root:
        try:
            found = run_suite(args, Path(root))
        except (RunError, OSError) as error:
            sys.exit(f"error: {error}")
        except KeyboardInterrupt:
            sys.exit(f"Interrupted. The results so far are in {args.output}, and --keep adds to them.")
    print(f"\n{files.page(found)}\nThe results are in {args.output}.")
    return 1 if found["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
