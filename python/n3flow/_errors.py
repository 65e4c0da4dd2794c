"""Refusals as exceptions, and doubts as warnings."""

from __future__ import annotations

import json
import os
import re
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import Any


class Error(Exception):
    """A refusal. Nothing has changed, and the reasoner can be used again.

    Attributes:
        message: What is wrong, without the place or the remedy.
        file: The name of the source, if the place is known.
        line: The line, from 1. In data that was given as triples, it is the number of the triple.
        column: The column in characters, from 1.
        help: A remedy, if one is known.
    """

    def __init__(
        self,
        text: str,
        *,
        message: str | None = None,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        help: str | None = None,
    ) -> None:
        super().__init__(text)
        self.message = text if message is None else message
        self.file, self.line, self.column, self.help = file, line, column, help


class RequestError(Error):
    """A change, a name or an option is malformed, or the reasoner can't take the call now."""


class ParseError(Error):
    """A text is not in its syntax."""


class RuleError(Error):
    """A rule or the kind of a graph can't be honoured, or with `strict` there would be a warning."""


class FuseError(Error):
    """A rule has concluded `false`."""


class LimitError(Error):
    """A limit on rounds, depth, memory or time has been reached."""


class StorageError(Error):
    """A file or the store can't be read or written."""


class AccessError(Error):
    """The daemon wants another token."""


class UnreachableError(Error):
    """The daemon has not answered in the time allowed. Unlike any other error, a write may have been committed."""


class ReasonerWarning(UserWarning):
    """Something that is probably a mistake but stops nothing, such as a misspelt builtin."""


_CLASSES: dict[str, type[Error]] = {
    "request": RequestError,
    "syntax": ParseError,
    "rule": RuleError,
    "fuse": FuseError,
    "limit": LimitError,
    "io": StorageError,
    "unauthorized": AccessError,
    "forbidden": AccessError,
}


def from_protocol(error: Mapping[str, Any], text: str | None = None) -> Error:
    """The exception for an error of the stream protocol."""
    details = {key: error.get(key) for key in ("message", "file", "line", "column", "help")}
    if text is None:
        place = ":".join(str(details[key]) for key in ("file", "line", "column") if details[key] is not None)
        text = (f"{place}: " if place else "") + error["message"]
        text += f"\nhelp: {details['help']}" if details["help"] else ""
    return _CLASSES.get(error["code"], Error)(text, **details)


def from_native(line: str, text: str) -> Error:
    """The exception for an error of the Rust library, given as JSON and as it displays."""
    error = {key: _reword(it) if isinstance(it, str) else it for key, it in json.loads(line)["error"].items()}
    return from_protocol(error, _reword(text))


def warn(messages: Iterable[str]) -> None:
    """Issues warnings at the line that has called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(_reword(message), ReasonerWarning, stacklevel=level)


def _reword(text: str) -> str:
    """Names settings by their keywords in Python."""
    text = re.sub(r"`Builder::allow_net\((.*?)\)`", r"`allow_net=[\1]`", text)
    text = re.sub(r"`Source::syntax\(Syntax::(\w+)\)`", lambda it: f'`Source(..., syntax="{it[1].lower()}")`', text)
    text = re.sub(r"`Syntax::(\w+)`", lambda it: f'`"{it[1].lower()}"`', text)
    return text.replace("`Builder::", "`")
