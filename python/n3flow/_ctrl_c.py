"""The thread that tells the library of signals. `src/ctrl_c.rs` explains why, and calls these functions."""

from __future__ import annotations

import contextlib
import os
import selectors
import socket
import sys
import threading

from . import _native

_BUFFER_BYTES = 4096


class _Channel:
    """A pair of sockets, and the thread that reads one of them."""

    current: _Channel | None = None

    def __init__(self) -> None:
        self.reader, self.writer = socket.socketpair()
        self.reader.setblocking(False)
        self.writer.setblocking(False)
        self._lock = threading.Lock()
        threading.Thread(target=self._watch, name="n3flow signals", daemon=True).start()

    def _watch(self) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(self.reader, selectors.EVENT_READ)
            while True:
                selector.select()
                self.drain()

    def drain(self) -> None:
        with self._lock, contextlib.suppress(BlockingIOError):
            _native.signalled(self.reader.recv(_BUFFER_BYTES))


def listen() -> int | None:
    """The descriptor for `signal.set_wakeup_fd`, if this is the main thread. It is called once in each process."""
    if threading.current_thread() is not threading.main_thread():
        return None
    _Channel.current = _Channel()
    return _Channel.current.writer.fileno()


def drain() -> None:
    """Returns when the library has been told of all signals so far."""
    if _Channel.current is not None:
        _Channel.current.drain()


def pass_on(descriptor: int, signals: bytes) -> None:
    """Writes the numbers of signals to an event loop's descriptor."""
    if not signals:
        return
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as loop:
                loop.send(signals)
        else:
            os.write(descriptor, signals)
