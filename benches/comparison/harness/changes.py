"""Reasoning under changes, beside FlowLog, which is the only peer that retracts without starting over."""

from harness.engines import Bench, FlowLogRun
from harness.process import RunError, WrongAnswerError, apart
from harness.results import Changes
from harness.stream import Replay, replay
from workloads.catalogue import Workload

SECONDS = 600
#: The lines in one of FlowLog's merged commits.
MERGED = 1_000
#: FlowLog gets only this many lines when each is a commit, since all of them would take minutes.
SINGLE_COMMITS = 2_000


def replay_workload(bench: Bench, workload: Workload, *, waits: bool, confined_to: int | None = None) -> Replay:
    changes = bench.folder(workload) / "changes.jsonl"
    return apart(replay, bench.stream(workload, confined_to), changes, SECONDS, waits=waits, cores=confined_to)


def check_same_answers(first: Replay, *others: Replay) -> None:
    if any(other.digests != first.digests for other in others):
        raise WrongAnswerError("the answers differ when the client doesn't wait for them")


def flowlog(bench: Bench, workload: Workload, workers: int, counts: list[int], in_a_commit: int) -> FlowLogRun:
    """`counts` are n3flow's, after the load and after each line. FlowLog gets as many lines, and has to agree."""
    found = bench.flowlog_changes(workload, workers, len(counts) - 1, in_a_commit)
    for commit, (ours, theirs) in enumerate(zip(counts[:-1:in_a_commit] + counts[-1:], found.counts, strict=True)):
        if ours != theirs:
            raise WrongAnswerError(f"after commit {commit}, n3flow counts {ours} and FlowLog {theirs}")
    return found


def flowlog_singly(bench: Bench, workload: Workload, counts: list[int]) -> FlowLogRun:
    """A commit for each line, on the better of one worker and all."""
    runs = (flowlog(bench, workload, workers, counts[: SINGLE_COMMITS + 1], 1) for workers in {1, bench.workers})
    return max(runs, key=lambda run: run.changes_per_second)


def flowlog_merged(bench: Bench, workload: Workload, counts: list[int]) -> FlowLogRun:
    return flowlog(bench, workload, bench.workers, counts, MERGED)


def measure(bench: Bench, workload: Workload, *, with_flowlog: bool) -> Changes:
    waiting, pipelined = (replay_workload(bench, workload, waits=waits) for waits in (True, False))
    check_same_answers(waiting, pipelined)
    schema = bench.schema_count(workload)
    counts = [count - schema for count in waiting.counts]
    afresh = bench.reason(workload, data="data-after-changes.ttl")["count"]
    if counts[-1] != afresh:
        raise WrongAnswerError(f"the changes leave {counts[-1]} conclusions, and a fresh run finds {afresh}")
    figures = Changes(
        changes=len(waiting.digests),
        load_seconds=waiting.load_seconds,
        mb=max(waiting.mb, pipelined.mb),
        median_ms=waiting.percentile_ms(50),
        p99_ms=waiting.percentile_ms(99),
        waiting=waiting.changes_per_second,
        pipelined=pipelined.changes_per_second,
        unfinished={},
    )
    if with_flowlog:
        try:
            singly = flowlog_singly(bench, workload, counts)
            figures["flowlog"], figures["flowlog_mb"] = singly.changes_per_second, singly.mb
            figures["flowlog_merged"] = flowlog_merged(bench, workload, counts).changes_per_second
        except RunError as error:
            figures["unfinished"]["flowlog"] = str(error)
    return figures
