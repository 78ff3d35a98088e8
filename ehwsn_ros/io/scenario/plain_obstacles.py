"""A quick check of obstacles in their usual forms, as the schema takes seconds for an orchard."""

import re

from ehwsn_ros.model.document import Document


def are_plain(obstacles: object, rules: Document) -> bool:
    """Whether `obstacles` is sure to meet `rules`, its schema, with nothing to normalise.

    False says nothing: the full check must then be made, and words the error if there is one.
    """
    if type(obstacles) is not list or len(obstacles) > rules["maxItems"]:
        return False
    return all(_is_plain(entry, rules["items"]["properties"]) for entry in obstacles)


def _is_plain(entry: object, rules: Document) -> bool:
    if type(entry) is not dict or not _is_label(entry.get("name", ""), rules["name"]):
        return False
    keys = entry.keys() - {"name"}
    if keys == {"center", "radius_m"}:
        has_radius = _is_within(entry["radius_m"], rules["radius_m"])
        return has_radius and _is_point(entry["center"], rules["center"])
    if keys != {"corners"} or type(entry["corners"]) is not list:
        return False
    return all(_is_point(corner, rules["corners"]["items"]) for corner in entry["corners"])


def _is_label(value: object, rules: Document) -> bool:
    if type(value) is not str:
        return False
    return len(value) <= rules["maxLength"] and bool(re.search(rules["pattern"], value))


def _is_point(value: object, rules: Document) -> bool:
    if type(value) is dict:
        degrees = rules["then"]["properties"]
        return value.keys() == degrees.keys() and all(
            _is_within(value[key], degrees[key]) for key in degrees
        )
    if type(value) is not list or len(value) != 2:
        return False
    metres = rules["else"]["items"]
    return _is_within(value[0], metres) and _is_within(value[1], metres)


def _is_within(value: object, rules: Document) -> bool:
    return type(value) in (int, float) and rules["minimum"] <= value <= rules["maximum"]
