"""Reasoning from scratch: whole process against whole process."""

from collections.abc import Sequence

from harness.engines import Bench
from harness.process import RunError, WrongAnswerError
from harness.results import Run, Scratch
from workloads.catalogue import SEED, Workload

#: A peer that takes this many times as long as the fastest one is not run again.
SLOW = 1.5
#: Its OWL 2 RL differs from the standard's, so its count can't be compared.
UNCHECKED = "reasonable"


def median(runs: Sequence[Run]) -> Run:
    middle = sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2].copy()
    middle["every_seconds"] = [run["seconds"] for run in runs]
    return middle


def expected_count(bench: Bench, workload: Workload) -> int | None:
    if (stated := bench.folder(workload) / "expected-count").exists():
        return int(stated.read_text())
    return workload.count if bench.seed == SEED else None


def measure(bench: Bench, workload: Workload, peers: Sequence[str], repetitions: int, slow: float = SLOW) -> Scratch:
    """The engines take turns, so that a busy spell of the machine slows them all."""
    ours: list[Run] = []
    theirs: dict[str, list[Run]] = {}
    unfinished: dict[str, str] = {}
    for _ in range(repetitions):
        ours.append(bench.reason(workload))
        for peer in peers:
            try:
                run = bench.peer(peer, workload)
            except RunError as error:
                unfinished[peer] = str(error)
            else:
                theirs.setdefault(peer, []).append(run)
        best = {peer: min(run["seconds"] for run in runs) for peer, runs in theirs.items()}
        peers = [peer for peer in best if peer not in unfinished and best[peer] <= slow * min(best.values())]

    runs = {"n3flow": ours, **theirs}
    counts = {(engine, run["count"]) for engine in runs for run in runs[engine] if engine != UNCHECKED}
    if (expected := expected_count(bench, workload)) is not None:
        counts.add(("expected", expected))
    if len({count for _, count in counts}) > 1:
        raise WrongAnswerError("the counts differ: " + ", ".join(f"{who} {count}" for who, count in sorted(counts)))
    return Scratch(
        count=ours[0]["count"], runs={engine: median(runs[engine]) for engine in runs}, unfinished=unfinished
    )
