#!/usr/bin/env python3
"""Times n3flow beside one kind of peer, and prints a line of figures for each workload.

The peer is Nemo or sparq, which read their rules when they run, as n3flow does. With --compiled it is the faster of
Ascent and FlowLog, in the median of five runs, each parsing on one thread. `speedup` is the peer's wall time over
n3flow's. A wrong count fails the run. The workload `stream` changes `emr`, and its peer is Nemo starting over.
"""

import math
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from harness import changes, command_line, scratch
from harness.command_line import Figures
from harness.engines import Bench
from harness.process import Limits, RunError, WrongAnswerError, run
from harness.results import Run
from workloads.catalogue import WORKLOADS, Workload

DEFAULT = ["galen", "brick", "emr", "taxonomy", "many-rules", "contexts", "stream"]


def runs_beside(bench: Bench, workload: Workload, peers: Sequence[str], repetitions: int) -> dict[str, Run]:
    found = scratch.measure(bench, workload, peers, repetitions, slow=math.inf)
    for peer, reason in found["unfinished"].items():
        raise RunError(f"{peer}: {reason}")
    return found["runs"]


def interpreted(bench: Bench, workload: Workload) -> Figures:
    peer = "nemo" if "nemo" in workload.peers else "sparq"
    runs = runs_beside(bench, workload, [peer], 1)
    ours, theirs = runs["n3flow"], runs[peer]
    return {
        "seconds": ours["seconds"],
        "mb": ours["mb"],
        "peer": peer,
        "peer_seconds": theirs["seconds"],
        "peer_mb": theirs["mb"],
        "speedup": theirs["seconds"] / ours["seconds"],
    }


def compiled(bench: Bench, workload: Workload) -> Figures:
    peers = [peer for peer in ("ascent", "flowlog") if peer in workload.peers]
    runs = runs_beside(bench, workload, peers, 5)
    figures: dict[str, float] = {}
    for engine in [*peers, "n3flow"]:
        figures |= {f"{engine}_seconds": runs[engine]["seconds"], f"{engine}_mb": runs[engine]["mb"]}
    fastest = min(runs[peer]["seconds"] for peer in peers)
    return figures | {"mb": runs["n3flow"]["mb"], "speedup": fastest / runs["n3flow"]["seconds"]}


def beside_parsing(bench: Bench, workload: Workload) -> Figures:
    ours = runs_beside(bench, workload, [], 1)["n3flow"]
    parsing = run([*bench.command, "check", bench.folder(workload) / workload.files[0]], Limits()).seconds
    return {"seconds": ours["seconds"], "mb": ours["mb"], "times_parsing": ours["seconds"] / parsing}


def stream(bench: Bench) -> Figures:
    workload = WORKLOADS["emr"]
    waiting, pipelined = (changes.replay_workload(bench, workload, waits=waits) for waits in (True, False))
    changes.check_same_answers(waiting, pipelined)
    nemo = bench.peer("nemo", workload, "data-after-changes.ttl")
    if waiting.counts[-1] != nemo["count"]:
        raise WrongAnswerError(f"{waiting.counts[-1]} conclusions are left, and Nemo derives {nemo['count']}")
    median, p99 = waiting.percentile_ms(50), waiting.percentile_ms(99)
    return {
        "p50_ms": median,
        "p99_ms": p99,
        "changes_per_second": pipelined.changes_per_second,
        "mb": int(waiting.mb),
        "peer_seconds": nemo["seconds"],
        "speedup": nemo["seconds"] * 1e3 / median,
        "p99_speedup": nemo["seconds"] * 1e3 / p99,
        "pipelined_speedup": nemo["seconds"] * pipelined.changes_per_second,
    }


def measure(bench: Bench, name: str, *, is_compiled: bool) -> Figures:
    if name == "stream":
        return stream(bench)
    if not WORKLOADS[name].peers:
        return beside_parsing(bench, WORKLOADS[name])
    return (compiled if is_compiled else interpreted)(bench, WORKLOADS[name])


def main() -> int:
    parser = command_line.parser(__doc__, "command", "workers", "seed", "data", "need")
    parser.add_argument("workloads", nargs="*", default=DEFAULT, help=f"any of {', '.join(WORKLOADS)}, stream")
    parser.add_argument("--compiled", action="store_true", help="compare with Ascent and FlowLog")
    args = parser.parse_args()
    command_line.check_names(parser, args.workloads, [*WORKLOADS, "stream"])
    holds = True
    with tempfile.TemporaryDirectory() as root:
        bench = Bench(args.command, Path(root), args.workers, args.seed, args.data)
        for name in args.workloads:
            if name in WORKLOADS and (reason := bench.why_skipped(WORKLOADS[name])):
                print(f"{name} SKIPPED: {reason}", flush=True)
                holds &= not args.need
                continue
            try:
                holds &= command_line.show_and_check(name, measure(bench, name, is_compiled=args.compiled), args.need)
            except (RunError, WrongAnswerError) as error:
                sys.exit(f"error: {name}: {error}")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
