"""Converts between Python's values and the lexical forms of XSD."""

from __future__ import annotations

import base64
import math
import numbers
import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal

XSD = "http://www.w3.org/2001/XMLSchema#"

_DECIMAL = r"[+-]?(\d+(\.\d*)?|\.\d+)"
_TIME = r"\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?"
_DURATION = re.compile(r"(-)?P(?=.)(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?")
_INTEGERS = (
    "integer long int short byte nonNegativeInteger positiveInteger nonPositiveInteger negativeInteger "
    "unsignedLong unsignedInt unsignedShort unsignedByte"
)


def lexical_form(value: object) -> tuple[str, str]:
    """The lexical form of a value, and the name of its datatype in XSD."""
    if isinstance(value, bool):
        return ("true" if value else "false"), "boolean"
    if isinstance(value, numbers.Integral):
        # `str` refuses an integer of thousands of digits.
        return format(Decimal(int(value)), "f"), "integer"
    if isinstance(value, Decimal) and value.is_finite():
        return format(value, "f"), "decimal"
    if isinstance(value, (numbers.Real, Decimal)):
        return _double(float(value)), "double"
    # pandas' missing time is a `datetime` that differs from itself.
    if isinstance(value, (date, time)) and value == value:
        name = "dateTime" if isinstance(value, datetime) else "date" if isinstance(value, date) else "time"
        return value.isoformat().replace("+00:00", "Z"), name
    if isinstance(value, timedelta):
        return _duration(value), "dayTimeDuration"
    if isinstance(value, bytes):
        return base64.b64encode(value).decode(), "base64Binary"
    if type(value).__module__ == "numpy" and type(value).__name__ in ("bool", "bool_"):
        return lexical_form(bool(value))
    raise TypeError(f"{value!r:.60} is no term, and no datatype holds a {type(value).__name__}")


def _double(value: float) -> str:
    if math.isfinite(value):
        return repr(value)
    return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"


def _duration(value: timedelta) -> str:
    size = abs(value)
    minutes, seconds = divmod(size.seconds, 60)
    parts = ((minutes // 60, "H"), (minutes % 60, "M"), (seconds + Decimal(size.microseconds) / 10**6, "S"))
    clock = "".join(f"{number}{unit}" for number, unit in parts if number)
    text = (f"{size.days}D" if size.days else "") + (f"T{clock}" if clock else "")
    return ("-P" if value.days < 0 else "P") + (text or "T0S")


def _isoformat(text: str) -> str:
    """The form that Python 3.10 reads: no `Z`, and six places or none."""
    return re.sub(r"\.(\d+)", lambda found: "." + found[1][:6].ljust(6, "0"), text).replace("Z", "+00:00")


def _read_duration(text: str) -> timedelta:
    sign, *parts = next(_DURATION.finditer(text)).groups()
    days, hours, minutes, seconds = (float(part or 0) for part in parts)
    return (-1 if sign else 1) * timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)


# Python's own parsers accept more than XSD does, such as `1_000`, so each has a pattern before it.
_READERS: dict[str, tuple[re.Pattern[str], Callable[[str], object]]] = {}


def _reader(names: str, pattern: str, read: Callable[[str], object]) -> None:
    _READERS.update({XSD + name: (re.compile(pattern, re.ASCII), read) for name in names.split()})


_reader(_INTEGERS, r"[+-]?\d+", lambda text: int(Decimal(text)))
_reader("decimal", _DECIMAL, Decimal)
_reader("double float", _DECIMAL + r"([eE][+-]?\d+)?|[+-]?INF|NaN", float)
_reader("boolean", "true|false|1|0", lambda text: text in ("true", "1"))
_reader("date", r"\d{4}-\d\d-\d\d", date.fromisoformat)
_reader("time", _TIME, lambda text: time.fromisoformat(_isoformat(text)))
_reader("dateTime dateTimeStamp", r"\d{4}-\d\d-\d\dT" + _TIME, lambda text: datetime.fromisoformat(_isoformat(text)))
_reader("duration dayTimeDuration", _DURATION.pattern, _read_duration)
_reader("base64Binary", r"[A-Za-z0-9+/= ]*", base64.b64decode)
_reader("hexBinary", r"[0-9A-Fa-f]*", bytes.fromhex)


def value_of(lexical: str, datatype: str) -> object | None:
    """The value of a literal, or `None` if it is ill-formed or Python has no such value."""
    if datatype == XSD + "string":
        return lexical
    if datatype not in _READERS:
        return None
    pattern, read = _READERS[datatype]
    try:
        return read(lexical) if pattern.fullmatch(lexical) else None
    except (ValueError, OverflowError):
        return None
