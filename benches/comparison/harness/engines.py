"""How each engine is run on a workload."""

import json
import tempfile
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from harness import install
from harness.process import Limits, Words, apart, run
from harness.results import Run
from workloads import sources
from workloads.catalogue import SEED, WORKLOADS, Workload

#: The name of each peer in tables.
PEERS = {
    "ascent": "Ascent",
    "ascent-parallel": "Ascent, parallel",
    "ascent-union-find": "Ascent, union-find",
    "flowlog": "FlowLog",
    "nemo": "Nemo",
    "sparq": "sparq",
    "reasonable": "reasonable",
}
ASCENT_MODES = {"ascent": "serial", "ascent-parallel": "parallel", "ascent-union-find": "union-find"}


def program(peer: str) -> Words:
    """The start of a peer's command. The peer is installed if it has to be."""
    if peer in ASCENT_MODES:
        return [install.compiled("ascent-peer"), ASCENT_MODES[peer]]
    if peer == "flowlog":
        return [install.compiled("flowlog-peer"), "once"]
    return [install.python(), install.ROOT / "python_peer.py", peer]


@dataclass(frozen=True)
class FlowLogRun:
    changes_per_second: float
    mb: int
    #: The number of conclusions after the load, and after each commit.
    counts: list[int]


@dataclass(frozen=True)
class Bench:
    """The settings of a comparison, and the folders of its workloads."""

    command: list[str]
    root: Path
    workers: int = 2
    seed: int = SEED
    data: Path | None = None
    #: The threads on which a compiled peer parses.
    readers: int = 1
    peer_limits: Limits = field(default_factory=Limits)

    def why_skipped(self, workload: Workload) -> str | None:
        return sources.why_unusable(sources.data_sets()[workload.source], self.data) if workload.source else None

    def folder(self, workload: Workload) -> Path:
        folder = self.root / workload.name
        if not folder.exists():
            apart(workload.write, folder, self.seed, self.data)
        return folder

    def n3flow(self, verb: str, workload: Workload, files: Words, workers: int | None = None) -> Words:
        paths = [self.folder(workload) / str(file) for file in files]
        return [*self.command, verb, *paths, *workload.options, "--workers", workers or self.workers]

    def stream(self, workload: Workload, workers: int | None = None) -> Words:
        return self.n3flow("stream", workload, ["base.ttl", "graphs.trig", "rules.n3"], workers)

    def schema_count(self, workload: Workload) -> int:
        """How many of n3flow's conclusions the peers don't derive."""
        if workload.schema is None:
            return 0
        return int(run([*self.n3flow("reason", workload, [workload.schema]), "--count"], Limits()).output)

    def reason(self, workload: Workload, workers: int | None = None, data: str | None = None) -> Run:
        files = [data, "rules.n3"] if data else workload.files
        done = run([*self.n3flow("reason", workload, files, workers), "--count"], Limits())
        count = int(done.output) - self.schema_count(workload)
        return Run(seconds=done.seconds, mb=done.mb, count=count, every_seconds=[done.seconds])

    def peer(self, peer: str, workload: Workload, data: str = "data.ttl") -> Run:
        workload = WORKLOADS[workload.peer_workload] if workload.peer_workload else workload
        path = self.folder(workload) / data
        arguments: Words = [path]
        if peer in ASCENT_MODES or peer == "flowlog":
            readers = self.readers if workload.is_splittable else 1
            arguments = [workload.peer_rules or workload.name, path, self.workers, readers]
        done = run([*program(peer), *arguments], self.peer_limits)
        report = json.loads(done.output)
        found = Run(seconds=done.seconds, mb=done.mb, count=report["count"], every_seconds=[done.seconds])
        if "parse_seconds" in report:
            found["parse_seconds"] = report["parse_seconds"]
        return found

    def flowlog_changes(self, workload: Workload, workers: int, lines: int, in_a_commit: int) -> FlowLogRun:
        """Gives FlowLog so many of the first lines of the changes."""
        source = self.folder(workload)
        with tempfile.TemporaryDirectory(dir=self.root) as folder, open(source / "changes.jsonl", "rb") as changes:
            for name in ("base.ttl", "graphs.trig"):
                Path(folder, name).symlink_to((source / name).resolve())
            with open(Path(folder, "changes.jsonl"), "wb") as first:
                first.writelines(islice(changes, lines))
            arguments: Words = [workload.peer_rules or workload.name, folder, workers, in_a_commit]
            done = run([install.compiled("flowlog-peer"), "changes", *arguments], self.peer_limits)
        report = json.loads(done.output)
        return FlowLogRun(report["changes_per_second"], done.mb, report["counts"])
