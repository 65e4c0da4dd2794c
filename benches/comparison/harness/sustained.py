"""A long run of changes among consultations. `throughput.py` explains the figures."""

from dataclasses import replace

from harness.changes import MERGED, check_same_answers, flowlog, flowlog_singly, replay_workload
from harness.engines import Bench
from workloads.catalogue import WORKLOADS

WORKLOAD = replace(WORKLOADS["emr"], name="sustained", peer_rules="emr", replaced=100_000)
#: The given triples, to the nearest thousand.
GIVEN_FACTS = 1_607_000


def measure(bench: Bench, *, with_flowlog: bool) -> dict[str, float]:
    waiting = replay_workload(bench, WORKLOAD, waits=True, confined_to=2)
    one, two = (replay_workload(bench, WORKLOAD, waits=False, confined_to=workers) for workers in (1, 2))
    check_same_answers(waiting, one, two)
    rate = two.changes_per_second
    figures = {
        "changes_per_second": rate,
        "over_serial": rate / waiting.changes_per_second,
        "two_over_one": rate / one.changes_per_second,
        "busiest_thread": two.busiest_thread,
        "worst_pause": waiting.latencies[-1] / waiting.load_seconds,
        "worst_pause_ms": waiting.latencies[-1] * 1e3,
        "bytes_per_fact": two.mb * 2**20 / (GIVEN_FACTS + two.counts[0]),
    }
    if with_flowlog:
        figures["over_flowlog"] = rate / flowlog_singly(bench, WORKLOAD, waiting.counts).changes_per_second
        merged = (flowlog(bench, WORKLOAD, workers, waiting.counts, MERGED) for workers in (1, 2))
        figures["over_merged"] = rate / max(run.changes_per_second for run in merged)
    return figures
