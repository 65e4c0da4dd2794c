"""The subscriber's end of a feed or a standing query."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

if TYPE_CHECKING:
    from typing_extensions import Self

Event = TypeVar("Event")


class Inbox(Protocol):
    """The events that have arrived, in the library's form or in the daemon's."""

    def take(self, timeout: float | None) -> Any:
        """The next event, or `None` if the time runs out or the inbox is closed."""

    def close(self) -> None:
        """Ends the subscription, and wakes whoever waits."""


class Subscription(Generic[Event]):
    """Changes in the order of their transactions. Iterating waits for each, until this or its reasoner is closed.

    It is a context manager, and also ends when nothing refers to it. Any thread may read or close it.
    """

    def __init__(self, inbox: Inbox, convert: Callable[[Any], Event]) -> None:
        self._inbox, self._convert = inbox, convert
        weakref.finalize(self, inbox.close)

    def poll(self, timeout: float | None = 0) -> Event | None:
        """The next changes, or `None` if there are none within `timeout` seconds, or the subscription has ended.

        Raises `LimitError` if a standing query has been ended because it took a transaction past a limit.
        """
        event = self._inbox.take(timeout)
        return None if event is None else self._convert(event)

    def close(self) -> None:
        """Ends the subscription. What has not been read is discarded."""
        self._inbox.close()

    def __iter__(self) -> Iterator[Event]:
        return self

    def __next__(self) -> Event:
        if (event := self.poll(None)) is None:
            raise StopIteration
        return event

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
