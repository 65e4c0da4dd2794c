"""Follows the daemon's server-sent events on a thread, across broken connections and restarts."""

from __future__ import annotations

import contextlib
import http.client
import socket
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from . import _errors, _http, _protocol

# The daemon sends something every 15 seconds, so a longer silence means a dead connection.
_SILENCE = 50.0
# Beyond this many unread events the thread stops reading, and the daemon's feed holds the rest.
_MOST_UNREAD = 1024


def _blocks(response: http.client.HTTPResponse) -> Iterator[dict[str, bytes]]:
    """The fields of each event. One that is cut off is not given."""
    fields: dict[str, bytes] = {}
    while (line := response.readline()).endswith(b"\n"):
        name, _, value = line.rstrip(b"\r\n").partition(b":")
        if name:
            fields[name.decode()] = value.strip()
        elif fields and not line.strip():
            yield fields
            fields = {}


class EventStream:
    """An inbox of pairs: the JSON of an event, and whether it follows a reset and so has all that holds."""

    def __init__(self, daemon: _http.Daemon, query: str | None, snapshot: bool) -> None:
        self._daemon, self._query = daemon, query
        # The id up to which the subscriber has everything, and the run of a daemon without a store that gave it.
        self._last_id: str | None = None
        self._run: str | None = None
        self._wants_snapshot, self._is_reset = snapshot, False
        self._socket: socket.socket | None = None
        self._changed = threading.Condition()
        self._unread: deque[tuple[Any, bool] | Exception] = deque()
        self._has_begun = self._has_ended = self._is_closed = False
        threading.Thread(target=self._follow, name="n3flow subscription", daemon=True).start()
        try:
            with self._changed:
                self._changed.wait_for(lambda: self._has_begun or self._has_ended)
            if not self._has_begun:
                self.take(0)
        except BaseException:
            self.close()
            raise

    def take(self, timeout: float | None) -> tuple[Any, bool] | None:
        """The next event, or `None` if the time runs out or the stream has ended."""
        with self._changed:
            self._changed.wait_for(lambda: self._unread or self._has_ended or self._is_closed, timeout)
            event = self._unread.popleft() if self._unread and not self._is_closed else None
            self._changed.notify_all()
        if isinstance(event, Exception):
            raise event
        return event

    def close(self) -> None:
        """Ends the thread, and wakes whoever waits."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
            if self._socket is not None:
                with contextlib.suppress(OSError):
                    self._socket.shutdown(socket.SHUT_RDWR)

    def _follow(self) -> None:
        waits, deadline = _http.pauses(), time.monotonic() + self._daemon.retry_for
        try:
            while not self._is_closed:
                began = time.monotonic()
                cause = self._read_one_connection()
                if not self._has_begun and time.monotonic() >= deadline:
                    raise self._daemon.unreachable(cause)
                if time.monotonic() - began > 1:
                    waits = _http.pauses()
                with self._changed:
                    self._changed.wait_for(lambda: self._is_closed, next(waits))
        except Exception as error:
            self._deliver(error)
        with self._changed:
            self._has_ended = True
            self._changed.notify_all()

    def _read_one_connection(self) -> Exception:
        """Returns why it has ended, if that is a reason to try again."""
        parameters = (
            {"query": self._query} if self._query is not None else {"snapshot": ""} if self._wants_snapshot else {}
        )
        headers = {} if self._last_id is None else {"Last-Event-ID": self._last_id}
        try:
            with contextlib.closing(self._daemon.connect(_SILENCE)) as connection:
                connection.connect()
                with self._changed:
                    self._socket = connection.sock
                    if self._is_closed:
                        return EOFError()
                with self._daemon.send(connection, "/changes", parameters, headers) as response:
                    if response.getheader("Content-Type") == "text/event-stream":
                        self._read(response, has_snapshots=bool(parameters))
                        return EOFError("the feed has ended")
                    refusal = _http.refusal(response.status, response.read())
        except _http.TRANSIENT_ERRORS as error:
            return error
        if response.status not in _http.TRANSIENT_STATUSES:
            raise refusal
        return refusal

    def _read(self, response: http.client.HTTPResponse, has_snapshots: bool) -> None:
        # A daemon without a store numbers its transactions from 0 in each run, so an earlier id only seems valid.
        earlier_run, self._run = self._run, response.getheader("N3flow-Run")
        if self._last_id is not None and earlier_run != self._run:
            return self._reset()
        for fields in _blocks(response):
            if fields.get("event") == b"reset":
                self._reset()
                if not has_snapshots:
                    return None
                continue
            if fields.get("event") == b"ended":
                raise _errors.from_protocol(_protocol.loads(fields["data"])["error"])
            if "event" not in fields and "data" in fields:
                self._deliver((_protocol.loads(fields["data"]), self._is_reset))
                self._is_reset = False
            if "id" in fields:
                self._last_id = fields["id"].decode()
                with self._changed:
                    self._has_begun = True
                    self._changed.notify_all()
        return None

    def _reset(self) -> None:
        """Has the next event, on this connection or on a new one, give all that holds."""
        self._last_id, self._wants_snapshot, self._is_reset = None, True, True

    def _deliver(self, event: tuple[Any, bool] | Exception) -> None:
        with self._changed:
            self._changed.wait_for(lambda: len(self._unread) < _MOST_UNREAD or self._is_closed)
            self._unread.append(event)
            self._changed.notify_all()
