"""Reads fields from untrusted JSON. A field of the wrong type raises `Skipped`."""

import base64
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime

from ehwsn_ros.gateways.uplinks import IngestOutcome, Skipped, finite_number

MAX_PAYLOAD_BYTES = 256 * 1024
MAX_NESTING = 32
MAX_NAME_CHARS = 256
_STAMP = re.compile(
    r"(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(\.\d{1,12})?([Zz]|[+-]\d\d:?\d\d)", re.A
)
# Outside the years 2000 to 2100, a time comes from a clock that was never set.
_EARLIEST_S = 946_684_800
_LATEST_S = 4_102_444_800

JsonObject = Mapping[str, object]  # from the network, so each value is checked before use


def load(payload: bytes) -> JsonObject:
    """Parses a payload that must be a JSON object within the limits of size and depth."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        reason = f"it has {len(payload):,} bytes; the limit is {MAX_PAYLOAD_BYTES:,}"
        raise Skipped(IngestOutcome.TOO_LARGE, reason)
    try:
        document = json.loads(payload)
        too_deep = payload.count(b"{") + payload.count(b"[") > MAX_NESTING and _too_deep(document)
    except RecursionError:
        too_deep = True
    except ValueError:
        raise Skipped(IngestOutcome.MALFORMED, "it is not JSON") from None
    if too_deep:
        raise Skipped(IngestOutcome.TOO_DEEP, f"it nests more than {MAX_NESTING} deep")
    if not isinstance(document, dict):
        raise Skipped(IngestOutcome.MALFORMED, "it is not a JSON object")
    return document


def _too_deep(document: object) -> bool:
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_NESTING):
        children = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for items in children for item in items if isinstance(item, dict | list)]
    return bool(level)


def dump(document: JsonObject) -> str:
    """Returns compact JSON. A lone surrogate stays escaped, as SQLite and ROS cannot carry one."""
    written = json.dumps(document, ensure_ascii=False, separators=(",", ":"))
    return written.encode(errors="backslashreplace").decode()


def canonical(document: JsonObject) -> bytes:
    """Returns JSON with sorted keys, so that equal objects give equal bytes."""
    return json.dumps(document, sort_keys=True).encode()


def child(document: JsonObject, key: str) -> JsonObject:
    """Returns the object under `key`, or an empty one if there is none."""
    value = document.get(key)
    return value if isinstance(value, dict) else {}


def name(document: JsonObject, key: str) -> str:
    """Returns the short printable text under `key`, or "" if it is missing."""
    value = document.get(key)
    value = "" if value is None else str(value) if type(value) is int else value
    if not (isinstance(value, str) and len(value) <= MAX_NAME_CHARS and value.isprintable()):
        raise Skipped(
            IngestOutcome.MALFORMED, f"{key} is not text of up to {MAX_NAME_CHARS} characters"
        )
    return value


def counter(document: JsonObject, key: str) -> int:
    """Returns the whole number under `key`, or 0 if it is missing: protocol buffers omit zeros."""
    value = finite_number(document.get(key, 0))
    if value is None or not (value.is_integer() and 0 <= value < 2**53):
        raise Skipped(IngestOutcome.MALFORMED, f"{key} is not a whole number, 0 or more")
    return int(value)


def binary(document: JsonObject, key: str) -> bytes:
    """Returns the bytes of the base64 text under `key`, which are empty if it is missing."""
    if isinstance(text := document.get(key) or "", str):
        with suppress(ValueError):
            return base64.b64decode(text, validate=True)
    raise Skipped(IngestOutcome.MALFORMED, f"{key} is not base64")


def timestamp(document: JsonObject, key: str) -> float | None:
    """Returns the Unix seconds under `key`, given as a number or in RFC 3339.

    An unusable time gives None and not an error, so that its reading is still stored.
    """
    value = document.get(key)
    if isinstance(value, str) and (match := _STAMP.fullmatch(value)):
        day, clock, fraction, zone = match.groups()
        offset = "+00:00" if zone in "Zz" else f"{zone[:3]}:{zone[-2:]}"
        try:
            whole = datetime.fromisoformat(f"{day}T{clock}{offset}")
        except ValueError:
            return None
        value = whole.timestamp() + float(fraction or 0)
    time_s = finite_number(value)
    return time_s if time_s is not None and _EARLIEST_S <= time_s < _LATEST_S else None
