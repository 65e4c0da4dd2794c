"""Requests to a daemon, which are repeated until it answers."""

from __future__ import annotations

import http.client
import random
import ssl
import time
import uuid
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import urlencode, urlsplit

from . import _errors, _protocol

JSON = "application/json"
# The daemon is starting, stopping or busy, or a proxy can't reach it.
TRANSIENT_STATUSES = (502, 503, 504)
TRANSIENT_ERRORS = (OSError, http.client.HTTPException)

_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0


def pauses() -> Iterator[float]:
    """The seconds to wait before each repeat. The first is at once, since an idle connection may have been closed."""
    yield 0
    pause = _FIRST_PAUSE
    while True:
        yield pause * random.uniform(0.5, 1)
        pause = min(2 * pause, _LONGEST_PAUSE)


def refusal(status: int, body: bytes) -> _errors.Error:
    """The exception for a response that is no success."""
    try:
        return _errors.from_protocol(_protocol.loads(body)["error"])
    except (ValueError, LookupError, TypeError, AttributeError):
        return _errors.Error(f"the server has answered with status {status}: {body[:200].decode(errors='replace')}")


class Daemon:
    """The address of a daemon, and the connections to it that are idle."""

    def __init__(
        self, url: str, token: str | None, timeout: float, retry_for: float, tls: ssl.SSLContext | None
    ) -> None:
        self._url = urlsplit(url)
        if self._url.scheme not in ("http", "https") or not self._url.hostname:
            raise ValueError(f"{url!r} is not the URL of a daemon, such as 'http://127.0.0.1:8373'")
        if self._url.username is not None:
            raise ValueError("the daemon takes a token, and no user name or password")
        self._headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        self._timeout, self._tls, self._port = timeout, tls, self._url.port
        self.retry_for = retry_for
        self._idle: list[http.client.HTTPConnection] = []

    def connect(self, timeout: float) -> http.client.HTTPConnection:
        """A new connection, which opens when it is used."""
        host = self._url.hostname or ""
        if self._url.scheme == "https":
            return http.client.HTTPSConnection(host, self._port or 443, timeout=timeout, context=self._tls)
        return http.client.HTTPConnection(host, self._port or 80, timeout=timeout)

    def send(
        self,
        connection: http.client.HTTPConnection,
        route: str,
        parameters: Mapping[str, str],
        headers: Mapping[str, str],
        body: bytes | None = None,
    ) -> http.client.HTTPResponse:
        """Makes one attempt. A request with a body is a POST."""
        target = f"{self._url.path.rstrip('/')}{route}?{urlencode({**parameters, 'terms': 'json'})}"
        connection.request("GET" if body is None else "POST", target, body, {**self._headers, **headers})
        return connection.getresponse()

    def get(self, route: str, parameters: Mapping[str, str] | None = None) -> Any:
        """The JSON of a GET."""
        return self._request(route, parameters or {}, {}, None)

    def post(self, route: str, media_type: str, text: str, *, writes: bool) -> Any:
        """The JSON of a POST. All attempts at a write have one key, by which the daemon commits it once."""
        key = {"Idempotency-Key": str(uuid.uuid4())} if writes else {}
        return self._request(route, {}, {"Content-Type": media_type, **key}, text.encode())

    def _request(
        self, route: str, parameters: Mapping[str, str], headers: Mapping[str, str], body: bytes | None
    ) -> Any:
        waits, deadline = pauses(), None
        while True:
            try:
                status, content = self._attempt(route, parameters, {"Accept": JSON, **headers}, body)
            except ssl.SSLCertVerificationError as error:
                raise self.unreachable(error) from error
            except TRANSIENT_ERRORS as error:
                cause: Exception = error
            else:
                if status // 100 == 2 and content.lstrip().startswith(b"{"):
                    return _protocol.loads(content)
                cause = refusal(status, content)
                if status not in TRANSIENT_STATUSES:
                    raise cause
            if deadline is None:
                deadline = time.monotonic() + self.retry_for
            elif time.monotonic() >= deadline:
                raise self.unreachable(cause) from cause
            time.sleep(min(next(waits), max(0, deadline - time.monotonic())))

    def _attempt(
        self, route: str, parameters: Mapping[str, str], headers: Mapping[str, str], body: bytes | None
    ) -> tuple[int, bytes]:
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self.connect(self._timeout)
        try:
            response = self.send(connection, route, parameters, headers, body)
            content = response.read()
        except BaseException:
            # The other connections are as old as this one.
            connection.close()
            self.close()
            raise
        self._idle.append(connection)
        return response.status, content

    def unreachable(self, cause: Exception) -> _errors.UnreachableError:
        """The exception for giving up."""
        return _errors.UnreachableError(f"no answer from the daemon at {self._url.geturl()}: {cause}")

    def close(self) -> None:
        """Closes the idle connections."""
        while True:
            try:
                self._idle.pop().close()
            except IndexError:
                return
