"""What is measured, as it is kept in JSON. Times are seconds unless their names say otherwise, and `mb` is peak MiB."""

import json
from pathlib import Path
from typing import NotRequired, TypedDict


class Run(TypedDict):
    """One engine on one workload, from scratch: its median run."""

    seconds: float
    mb: int
    count: int
    every_seconds: list[float]
    parse_seconds: NotRequired[float]


class Scratch(TypedDict):
    count: int
    runs: dict[str, Run]
    #: The peers that gave no answer, each with the reason.
    unfinished: dict[str, str]


class Changes(TypedDict):
    changes: int
    load_seconds: float
    mb: float
    median_ms: float
    p99_ms: float
    #: Changes a second, from a client that waits for each answer.
    waiting: float
    #: Changes a second, from one that doesn't.
    pipelined: float
    #: FlowLog's changes a second, with one to a commit and with up to 1,000.
    flowlog: NotRequired[float]
    flowlog_merged: NotRequired[float]
    flowlog_mb: NotRequired[int]
    unfinished: dict[str, str]


class Setting(TypedDict):
    date: str
    version: str
    machine: str
    workers: int
    seed: int


class Results(TypedDict):
    setting: Setting
    scratch: dict[str, Scratch]
    changes: dict[str, Changes]
    shapes: dict[str, dict[str, float]]
    throughput: dict[str, dict[str, float]]
    #: What was not measured, and what went wrong, each with the reason.
    skipped: dict[str, str]
    failed: dict[str, str]


def empty(setting: Setting) -> Results:
    return Results(setting=setting, scratch={}, changes={}, shapes={}, throughput={}, skipped={}, failed={})


def read(path: Path) -> Results:
    results: Results = json.loads(path.read_text())
    return results


def write(results: Results, path: Path) -> None:
    """An interrupted run leaves a whole file."""
    partial = path.with_suffix(".partial")
    rounded = json.loads(json.dumps(results), parse_float=lambda text: float(f"{float(text):.5g}"))
    partial.write_text(json.dumps(rounded, indent=1) + "\n")
    partial.replace(path)
