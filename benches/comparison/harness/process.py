"""Times a process from start to exit, within limits."""

import multiprocessing
import os
import resource
import shlex
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import ParamSpec, TypeVar

Words = Sequence[str | Path | int]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class RunError(Exception):
    """A process did not give its answer."""


class LimitError(RunError):
    """A process was stopped at its time limit."""


class WrongAnswerError(Exception):
    """Two ways of getting the same answer disagree."""


@dataclass(frozen=True)
class Limits:
    seconds: float = 300
    #: Of address space.
    gigabytes: float | None = None


@dataclass(frozen=True)
class Finished:
    output: str
    seconds: float
    mb: int


def run(command: Words, limits: Limits) -> Finished:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+", errors="replace") as errors:
        start = time.perf_counter()
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors, text=True
            )
        except OSError as error:
            raise RunError(f"cannot run {words[0]}: {error.strerror}") from error
        if limits.gigabytes:
            most = int(limits.gigabytes * 2**30)
            resource.prlimit(process.pid, resource.RLIMIT_AS, (most, most))
        timer = threading.Timer(limits.seconds, process.kill)
        timer.start()
        try:
            assert process.stdout
            with process.stdout:
                output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            process.kill()
        seconds = time.perf_counter() - start
        if process.returncode and seconds >= limits.seconds:
            raise LimitError(f"over {limits.seconds:g} s")
        if process.returncode:
            errors.seek(0)
            raise RunError(
                f"{shlex.join(words)} ended with status {process.returncode}: {errors.read()[-500:].strip()}"
            )
    return Finished(output, seconds, usage.ru_maxrss // 1024)


def apart(function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
    """Calls a function that needs much memory in a process of its own.

    Linux starts a child's peak memory at its parent's, so the process that measures has to stay small.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args, **kwargs).result()
