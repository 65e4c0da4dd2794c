"""A client of `n3flow stream`."""

import json
import os
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import IO
from zlib import crc32

from harness.process import RunError, Words, WrongAnswerError


@dataclass
class Stream:
    pid: int
    requests: IO[bytes]
    answers: IO[bytes]

    def send(self, lines: bytes) -> None:
        # If the process has ended, the next read says so.
        with suppress(BrokenPipeError):
            self.requests.write(lines)
            self.requests.flush()

    def answer(self, most: int = -1) -> bytes:
        if line := self.answers.readline(most):
            return line
        raise RunError("n3flow stream ended, or ran out of time, before its answer")

    def count_first_answer(self) -> int:
        """The answer can take gigabytes, so its rows are counted by their brackets, which no workload has in a term."""
        brackets, piece = 0, b""
        while not piece.endswith(b"\n"):
            piece = self.answer(1 << 16)
            brackets += piece.count(b"]")
        return brackets - len(["added", "removed"])

    def thread_seconds(self) -> dict[str, float]:
        """The CPU time of each thread."""
        seconds = {}
        for task in Path(f"/proc/{self.pid}/task").iterdir():
            with suppress(FileNotFoundError, ProcessLookupError):
                seconds[task.name] = int((task / "schedstat").read_text().split()[0]) / 1e9
        return seconds

    def peak_mb(self) -> float:
        return int(Path(f"/proc/{self.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


@contextmanager
def start(command: Words, seconds: float, cores: int | None = None) -> Iterator[Stream]:
    """The process is killed after `seconds`, and is confined to so many `cores`."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        process = subprocess.Popen(
            list(map(str, command)), stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=1 << 16
        )
    except OSError as error:
        raise RunError(f"cannot run {command[0]}: {error.strerror}") from error
    finally:
        os.sched_setaffinity(0, allowed)
    timer = threading.Timer(seconds, process.kill)
    timer.start()
    try:
        assert process.stdin and process.stdout
        yield Stream(process.pid, process.stdin, process.stdout)
    finally:
        timer.cancel()
        process.kill()
        process.wait()


@dataclass(frozen=True)
class Replay:
    load_seconds: float
    changes_per_second: float
    #: The wait for each answer, in rising order.
    latencies: list[float]
    mb: float
    #: The share of the CPU time that the busiest thread took.
    busiest_thread: float
    #: The number of conclusions after the load, and after each change.
    counts: list[int]
    #: A checksum of each answer.
    digests: list[tuple[int, int, int]]

    def percentile_ms(self, percent: int) -> float:
        return self.latencies[min(len(self.latencies) * percent // 100, len(self.latencies) - 1)] * 1e3


def digest(rows: Sequence[Sequence[str]]) -> int:
    """Leaves out the order of the rows and the labels of blank nodes, which differ between runs."""
    return sum(crc32(" ".join("_" if term[0] == "_" else term for term in row).encode()) for row in rows)


def replay(command: Words, changes: Path, seconds: float, *, waits: bool, cores: int | None = None) -> Replay:
    """Sends each change when the last has been answered, or else all without waiting."""
    lines = changes.read_bytes().splitlines(keepends=True)
    began = time.perf_counter()
    with start(command, seconds, cores) as stream:
        loaded = stream.count_first_answer()
        load_seconds, before = time.perf_counter() - began, stream.thread_seconds()
        answers, latencies, began = [], [], time.perf_counter()
        if not waits:
            threading.Thread(target=stream.send, args=(b"".join(lines),), daemon=True).start()
        for line in lines:
            sent = time.perf_counter()
            if waits:
                stream.send(line)
            answers.append(stream.answer())
            latencies.append(time.perf_counter() - sent)
        rate, mb = len(lines) / (time.perf_counter() - began), stream.peak_mb()
        spent = [now - before.get(thread, 0) for thread, now in stream.thread_seconds().items()]
    growth, digests = [loaded], []
    for answer in map(json.loads, answers):
        if "error" in answer:
            raise WrongAnswerError(f"a change was refused: {answer['error']['message']}")
        growth.append(len(answer["added"]) - len(answer["removed"]))
        digests.append((answer["tx"], digest(answer["added"]), digest(answer["removed"])))
    busiest = max(spent) / (sum(spent) or 1)
    return Replay(load_seconds, rate, sorted(latencies), mb, busiest, list(accumulate(growth)), digests)
