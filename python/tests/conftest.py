"""Runs each test that takes `start` or `reasoner` against a reasoner in this process, and against a daemon."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest
from support import PREFIXES, RULES, Daemon, Start

import n3flow


@pytest.fixture
def rules(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """The file `rules.n3`, in a working directory of the test's own."""
    monkeypatch.chdir(tmp_path)
    path = Path("rules.n3")
    path.write_text(PREFIXES + RULES)
    return path


@pytest.fixture
def daemon(rules: Path) -> Iterator[Daemon]:
    """A daemon that has not been started."""
    daemon = Daemon()
    yield daemon
    daemon.stop()


@pytest.fixture(params=["Reasoner", "Client"])
def start(request: pytest.FixtureRequest, rules: Path, daemon: Daemon) -> Iterator[Start]:
    """Starts a reasoner with more rules, and with options that the command has under the same names."""
    with ExitStack() as opened:

        def start(more: str = "", **options: Any) -> n3flow.BaseReasoner:
            rules.write_text(PREFIXES + RULES + more)
            if request.param == "Reasoner":
                return opened.enter_context(n3flow.Reasoner("rules.n3", **options))
            daemon.start(*(f"--{name.replace('_', '-')}={value}" for name, value in options.items()))
            return opened.enter_context(n3flow.Client(daemon.url))

        yield start


@pytest.fixture
def reasoner(start: Start) -> n3flow.BaseReasoner:
    return start()
