"""Ctrl-C, the GIL, and the command."""

import asyncio
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import COMMAND, EX, PATIENCE, PREFIXES, RULES, RUNAWAY, Daemon, ill

import n3flow

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
ENDLESS: n3flow.Options = {"max_rounds": 2**60, "timeout": PATIENCE}


@contextmanager
def soon(number: int) -> Iterator[None]:
    """Sends this process a signal from another thread, which can only run if the GIL is released."""
    timer = threading.Timer(0.3, os.kill, [os.getpid(), number])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


@pytest.mark.parametrize(
    "work",
    [
        lambda reasoner: reasoner.add(":counter :at 0"),
        lambda reasoner: reasoner.transaction().add(":counter :at 0").try_out(),
        lambda reasoner: reasoner.commit_all([reasoner.transaction().add(":counter :at 0")]),
        lambda reasoner: reasoner.query("SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"),
        lambda reasoner: next(reasoner.subscribe()),
        lambda _: n3flow.reason(PREFIXES + RUNAWAY + ":counter :at 0 .", **ENDLESS),
        lambda _: n3flow.Reasoner(PREFIXES + RUNAWAY + ":counter :at 0 .", **ENDLESS),
    ],
    ids=["commit", "trial", "batch", "query", "subscription", "reason", "start"],
)
def test_ctrl_c_stops_the_work_and_leaves_the_reasoner_usable(work: Callable[[n3flow.Reasoner], object]) -> None:
    reasoner = n3flow.Reasoner(PREFIXES + RULES + RUNAWAY, [(EX.a, EX.b, number) for number in range(1000)], **ENDLESS)
    # A notebook installs its handler anew for each cell.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as interrupt, soon(signal.SIGINT):
        work(reasoner)
    assert interrupt.value.__context__ is None
    changes = reasoner.add(":kim :has :fever")
    assert (changes.tx, changes.added) == (1, ill("kim"))


def sending(number: int) -> n3flow.Reasoner:
    """A reasoner that gets a signal in the middle of its first transaction."""
    unsent = [number]

    def send(_: object) -> int:
        while unsent:
            os.kill(os.getpid(), unsent.pop())
        return 1

    bounded = "{ :counter :at ?n . ?n math:lessThan 20000 . (?n 1) math:sum ?m } => { :counter :at ?m } ."
    return n3flow.Reasoner(
        PREFIXES + bounded + "{ ?a :go ?b . ?b :send ?n } => { :counter :at ?n } .",
        builtins={EX.send: send},
        max_rounds=10**6,
    )


def test_a_handler_that_does_not_raise_loses_no_transaction() -> None:
    caught: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        changes = sending(signal.SIGINT).add(":a :go :b")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (caught, changes.tx, len(changes.added)) == ([signal.SIGINT], 1, 20000)


def test_an_event_loop_gets_the_signals_that_arrive_during_a_call() -> None:
    async def main() -> bool:
        arrived = asyncio.Event()
        asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, arrived.set)
        sending(signal.SIGUSR1).add(":a :go :b")
        return await asyncio.wait_for(arrived.wait(), PATIENCE)

    assert asyncio.run(main())


@pytest.mark.parametrize(
    ("arguments", "data", "status"),
    [
        (["reason", "rules.n3", "-"], ":kim :has :fever .", 0),
        (["reason", "rules.n3", "-"], ":kim :has", 1),
        (["reason", "--no-such-option"], "", 2),
        (["reason", "rules.n3", "-"], ":kim :has :fever ; a :Well .", 3),
        (["reason", "-", "--max-rounds", "9"], RUNAWAY + ":counter :at 0 .", 4),
    ],
)
def test_the_command_has_the_statuses_of_the_binary(rules: Path, arguments: list[str], data: str, status: int) -> None:
    outcome = subprocess.run([*COMMAND, *arguments], input=PREFIXES + data, capture_output=True, text=True)
    assert (outcome.returncode, ":kim a :Ill" in outcome.stdout) == (status, status == 0)


def test_ctrl_c_ends_the_command(rules: Path) -> None:
    with subprocess.Popen([*COMMAND, "stream", rules], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_daemon_stops_in_order(daemon: Daemon, number: int) -> None:
    daemon.start()
    assert daemon.process is not None
    daemon.process.send_signal(number)
    assert daemon.process.wait(PATIENCE) == 0
