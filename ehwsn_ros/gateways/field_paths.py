"""Finds a value in a decoded payload by a path such as `probes[depth=30].moisture`."""

import re
from collections.abc import Iterable, Iterator, Mapping

from ehwsn_ros.gateways.uplinks import finite_number

_STEP = re.compile(r"\[([^\]]*)\]|([^.\[]+)")
_INDEX = re.compile(r"-?\d{1,9}", re.A)
_NUMBER = re.compile(r"-?\d{1,20}(\.\d{1,20})?", re.A)


def lookup(document: Mapping[str, object], path: str) -> object:
    """Returns the value at `path`, or None if there is none.

    A step into a list is an index, `key=value` for the entries that have that value, or a key that
    some entry has. The first match counts. A name with dots or brackets in it is tried first.
    """
    if path in document:
        return document[path]
    if (value := _walk(document, path.split("."))) is not None or "[" not in path:
        return value
    return _walk(document, ((inner or name).strip() for inner, name in _STEP.findall(path)))


def _walk(document: object, steps: Iterable[str]) -> object:
    values = [document]
    for step in steps:
        values = [found for value in values for found in _follow(value, step) if found is not None]
    return values[0] if values else None


def _follow(value: object, step: str) -> Iterator[object]:
    if isinstance(value, dict):
        key, equals, wanted = step.partition("=")
        if step in value:
            yield value[step]
        elif equals and _is_written(value.get(key.strip()), wanted.strip().strip("'\"")):
            yield value
    elif isinstance(value, list):
        if not _INDEX.fullmatch(step):
            for entry in value:
                yield from _follow(entry, step)
        elif -len(value) <= int(step) < len(value):
            yield value[int(step)]


def _is_written(value: object, text: str) -> bool:
    """Whether `text` spells `value`. ChirpStack turns a decoder's 7 into 7.0."""
    if isinstance(value, bool):
        return text == str(value).lower()
    if (number := finite_number(value)) is not None:
        return bool(_NUMBER.fullmatch(text)) and float(text) == number
    return value == text
