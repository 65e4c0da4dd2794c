"""How the cost of a shape of rule grows with the data. `scaling.py` explains the figures."""

import json
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass

from harness import stream
from harness.process import Words, WrongAnswerError
from workloads.shapes import PREFIXES, Shape

SECONDS = 40
MOST_GROWTH = {"change_growth": 2.5, "load_growth": 2.5, "memory_growth": 2.0}


@dataclass(frozen=True)
class Cost:
    facts: int
    load_seconds: float
    change_seconds: float | None
    mb: float


def sizes(line: bytes) -> tuple[int, int]:
    """How many conclusions an answer adds and removes."""
    answer = json.loads(line)
    if "error" in answer:
        raise WrongAnswerError(f"a change was refused: {answer['error']['message']}")
    return len(answer["added"]), len(answer["removed"])


def cost(command: Words, shape: Shape) -> Cost:
    with tempfile.NamedTemporaryFile("w", suffix=".n3") as file:
        file.writelines(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items())
        print(shape.rules, *shape.data, sep="\n", file=file, flush=True)
        words: Words = [*command, "stream", file.name, "--workers", 1, "--max-memory", "6G", *shape.options]
        with stream.start(words, SECONDS) as process:
            derived, _ = sizes(process.answer())
            load_seconds, costs, start = sum(process.thread_seconds().values()), [], time.monotonic()
            if shape.derived not in (None, derived):
                raise WrongAnswerError(f"derived {derived}, expected {shape.derived}")
            for change, expected in shape.changes:
                before = sum(process.thread_seconds().values())
                process.send(json.dumps(change).encode() + b"\n")
                found = sizes(process.answer())
                time.sleep(0.0005)  # The kernel books a thread's time when it goes to sleep.
                costs.append(sum(process.thread_seconds().values()) - before)
                if found != expected:
                    raise WrongAnswerError(f"{change} added and removed {found}, expected {expected}")
                if len(costs) >= 8 and time.monotonic() - start > 3:
                    break
            # The upper quartile, so that a cheap drop doesn't hide a dear put.
            change_seconds = sorted(costs)[len(costs) * 3 // 4] if costs else None
            return Cost(len(shape.data) + derived, load_seconds, change_seconds, process.peak_mb())


def measure(command: Words, make: Callable[[bool], Shape]) -> dict[str, float]:
    small, large = cost(command, make(False)), cost(command, make(True))
    more_facts = large.facts / small.facts
    figures = {
        "load_s": large.load_seconds,
        "mb": large.mb,
        "load_growth": large.load_seconds / small.load_seconds / more_facts,
        "memory_growth": large.mb / small.mb / more_facts,
    }
    if small.change_seconds and large.change_seconds:
        figures["change_ms"] = large.change_seconds * 1e3
        figures["change_growth"] = large.change_seconds / small.change_seconds
    return figures


def excesses(figures: dict[str, float]) -> list[str]:
    return [key for key, most in MOST_GROWTH.items() if figures.get(key, 0) > most]
