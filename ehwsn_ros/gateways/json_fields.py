"""Reads JSON from the network, which may be anything at all."""

import base64
import json
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from ehwsn_ros.gateways.uplinks import Fate, Skipped, finite

MAX_PAYLOAD_BYTES = 256 * 1024
MAX_NESTING = 32
MAX_NAME_CHARS = 256
_STAMP = re.compile(
    r"(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(\.\d{1,12})?([Zz]|[+-]\d\d:\d\d)", re.A
)
# Outside the years 2000 to 2100, a time comes from a clock that was never set.
_EARLIEST_S = 946_684_800
_LATEST_S = 4_102_444_800

Document = Mapping[str, Any]


def load(payload: bytes) -> Document:
    if len(payload) > MAX_PAYLOAD_BYTES:
        why = f"it has {len(payload):,} bytes; the limit is {MAX_PAYLOAD_BYTES:,}"
        raise Skipped(Fate.TOO_LARGE, why)
    try:
        document = json.loads(payload)
        too_deep = payload.count(b"{") + payload.count(b"[") > MAX_NESTING and _too_deep(document)
    except RecursionError:
        too_deep = True
    except ValueError:
        raise Skipped(Fate.MALFORMED, "it is not JSON") from None
    if too_deep:
        raise Skipped(Fate.TOO_DEEP, f"it nests more than {MAX_NESTING} deep")
    if not isinstance(document, dict):
        raise Skipped(Fate.MALFORMED, "it is not a JSON object")
    return document


def _too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(MAX_NESTING):
        children = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for items in children for item in items if isinstance(item, dict | list)]
    return bool(level)


def dump(document: Document) -> str:
    """Half of a surrogate pair stays escaped, as neither SQLite nor ROS could carry it."""
    written = json.dumps(document, ensure_ascii=False, separators=(",", ":"))
    return written.encode(errors="backslashreplace").decode()


def canonical(document: Document) -> bytes:
    return json.dumps(document, sort_keys=True).encode()


def part(document: Document, key: str) -> Document:
    value = document.get(key)
    return value if isinstance(value, dict) else {}


def name(document: Document, key: str) -> str:
    """Empty if it is left out."""
    value = document.get(key)
    value = "" if value is None else str(value) if type(value) is int else value
    if not (isinstance(value, str) and len(value) <= MAX_NAME_CHARS and value.isprintable()):
        raise Skipped(Fate.MALFORMED, f"{key} is not text of up to {MAX_NAME_CHARS} characters")
    return value


def counter(document: Document, key: str) -> int:
    """Zero if it is left out, as protocol buffers leave zeros out."""
    value = finite(document.get(key, 0))
    if value is None or not (value.is_integer() and 0 <= value < 2**53):
        raise Skipped(Fate.MALFORMED, f"{key} is not a whole number, 0 or more")
    return int(value)


def binary(document: Document, key: str) -> bytes:
    try:
        return base64.b64decode(document.get(key) or "", validate=True)
    except (ValueError, TypeError):
        raise Skipped(Fate.MALFORMED, f"{key} is not base64") from None


def moment(document: Document, key: str) -> float | None:
    """Unix time from itself or from RFC 3339. A time that is no use does not spoil its reading."""
    value = document.get(key)
    if isinstance(value, str) and (match := _STAMP.fullmatch(value)):
        day, clock, fraction, zone = match.groups()
        try:
            whole = datetime.fromisoformat(f"{day}T{clock}{'+00:00' if zone in 'Zz' else zone}")
        except ValueError:
            return None
        value = whole.timestamp() + float(fraction or 0)
    time_s = finite(value)
    return time_s if time_s is not None and _EARLIEST_S <= time_s < _LATEST_S else None


def lookup(document: Document, path: str) -> Any:
    """A key, or keys within keys joined by dots. None if it is not there."""
    if path in document:
        return document[path]
    value: Any = document
    for key in path.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    return value
