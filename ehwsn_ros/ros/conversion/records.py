"""Between a record and the ROS message whose fields have the same names."""

import dataclasses
import re
from collections.abc import Callable
from functools import cache, partial
from operator import attrgetter
from typing import Any, get_args, get_type_hints

import numpy as np

from ehwsn_ros import msg
from ehwsn_ros.ros.conversion.geometry import point_message, points_from

_Reader = Callable[[Any], Any]
_POINT = "geometry_msgs/Point"
_SCALARS: dict[str, type] = {"double": float, "float": float, "boolean": bool, "string": str}


def to_message(ros_type: Any, record: object) -> Any:
    """Makes a ROS message from the record's fields of the same names.

    A table becomes a flat list, row by row. A field that the record lacks keeps its default.
    """
    values = {}
    for name, declared in ros_type.get_fields_and_field_types().items():
        kind, many = _element(declared)
        if (value := getattr(record, name, None)) is None:
            continue
        if "/" in kind:
            values[name] = [_nested(kind, item) for item in value] if many else _nested(kind, value)
        elif many:
            values[name] = np.ravel(value).astype(_SCALARS.get(kind, int)).tolist()
        else:
            values[name] = _SCALARS.get(kind, int)(value)
    return ros_type(**values)


def from_message(record_type: Any, message: Any) -> Any:
    """Makes a dataclass or named tuple from the message's fields of the same names.

    An empty list leaves the record's default, where it has one.
    """
    values = {}
    for name, read, may_be_left_out in _readers(record_type, message.__class__):
        value = getattr(message, name)
        if not may_be_left_out or len(value):
            values[name] = read(value) if read else value
    return record_type(**values)


@cache
def _readers(record_type: Any, ros_type: Any) -> list[tuple[str, _Reader | None, bool]]:
    declared = ros_type.get_fields_and_field_types()
    readers = []
    for name, hint in get_type_hints(record_type).items():
        if name in declared:
            kind, many = _element(declared[name])
            may_be_left_out = many and _has_default(record_type, name)
            readers.append((name, _reader(kind, many, hint), may_be_left_out))
    return readers


def _reader(kind: str, many: bool, hint: Any) -> _Reader | None:
    """None for a value that is taken as it is."""
    if kind == _POINT:
        return points_from if many else attrgetter("x", "y")
    if "/" in kind:
        read = partial(from_message, _record_in(hint))
        return (lambda values: tuple(map(read, values))) if many else read
    if many:
        return tuple if kind == "string" else partial(np.array, dtype=_SCALARS.get(kind, int))
    return None


@cache
def _element(declared: str) -> tuple[str, bool]:
    """The type of a field or of its entries, and whether it is a list."""
    listed = re.fullmatch(r"sequence<([^,>]+).*|(.+)\[\d+\]", declared)
    return (listed[1] or listed[2], True) if listed else (declared, False)


def _nested(kind: str, value: Any) -> object:
    if kind == _POINT:
        return point_message(value)
    return to_message(getattr(msg, kind.partition("/")[2]), value)


def _record_in(hint: Any) -> Any:
    if hasattr(hint, "_fields") or dataclasses.is_dataclass(hint):
        return hint
    return next(filter(None, map(_record_in, get_args(hint))), None)


def _has_default(record_type: Any, name: str) -> bool:
    if not dataclasses.is_dataclass(record_type):
        return name in record_type._field_defaults
    field = record_type.__dataclass_fields__[name]
    return not (field.default is field.default_factory is dataclasses.MISSING)
