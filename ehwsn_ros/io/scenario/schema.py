"""Checks a scenario against `schema.yaml`, in words that say what to mend."""

import copy
import math
import re
from functools import cache, reduce
from itertools import islice
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from ehwsn_ros.io.scenario.schema_errors import explain, name_of
from ehwsn_ros.io.yaml_parser import Loader
from ehwsn_ros.model.errors import InputError, TooLargeError

# Not 1,250, whose comma may be either kind.
_NUMBER = re.compile(r"(?![-+]?[1-9]\d{0,2},\d{3}$)[-+]?\d{1,15}([.,]\d+)?([eE][-+]?\d+)?")


def _is_number(_checker: Any, value: Any) -> bool:
    return type(value) is int or (isinstance(value, float) and math.isfinite(value))


_Validator = jsonschema.validators.extend(
    jsonschema.Draft7Validator,
    type_checker=jsonschema.Draft7Validator.TYPE_CHECKER.redefine("number", _is_number),
)


@cache
def schema() -> dict[str, Any]:
    here = Path(__file__).parent
    whole = yaml.load((here / "schema.yaml").read_bytes(), Loader)
    point = whole["properties"]["site"]["properties"]["depot"]
    for path in sorted((here / "sections").glob("*.yaml")):
        *parents, name = path.stem.split(".")
        rules = reduce(lambda rules, key: rules["properties"][key], parents, whole)
        rules["properties"][name] = _with_points(yaml.load(path.read_bytes(), Loader), point)
    return whole


def _with_points(rules: Any, point: dict[str, Any]) -> Any:
    """A section marks a position with `point: true`."""
    if not isinstance(rules, dict):
        return rules
    inner = {key: _with_points(rule, point) for key, rule in rules.items()}
    return {**point, **inner} if rules.get("point") is True else inner


def hardware_keys() -> tuple[str, ...]:
    """What may be set for each sensor."""
    return tuple(schema()["properties"]["sensor_defaults"]["properties"])


def checked(document: Any) -> dict[str, Any]:
    """A copy with every default filled in. A key left blank counts as left out."""
    return conformed(document, schema(), "the scenario")


def conformed(value: Any, rules: dict[str, Any], subject: str) -> Any:
    """`value` tidied, filled in and checked against a JSON schema."""
    value = _filled(tidied(value, rules), rules)
    errors = list(islice(_Validator(rules).iter_errors(value), 50))
    if errors:
        # A misspelt key explains a missing one, and another format explains everything.
        first = ("const", "additionalProperties")
        error = min(errors, key=lambda e: [e.validator != kind for kind in first])
        raise InputError(explain(error, rules, subject))
    return value


def check_sensors(rows: dict[str, dict[str, Any]], source: str) -> None:
    """For rows from a file, which are many and repeat their values."""
    rules = schema()["properties"]["sensors"]["items"]["properties"]
    validators = {key: _Validator(rule) for key, rule in rules.items()}
    passed = set()
    for place, row in rows.items():
        for key, value in row.items():
            if (key, value) not in passed:
                for error in validators[key].iter_errors(value):
                    raise InputError(f"{source}, {place}: {explain(error, {}, key)}")
                passed.add((key, value))


def tidied(value: Any, rules: dict[str, Any], path: tuple[Any, ...] = ()) -> Any:
    """With keys, choices and numbers in their one form, however they were typed.

    A list past its limit is refused here, before any of it is checked.
    """
    if "if" in rules and "type" not in rules:  # a point, in either of its forms
        rules = rules.get("then" if isinstance(value, dict) else "else", rules)
    if isinstance(value, dict) and "properties" in rules:
        return _tidied_keys(value, rules["properties"], path)
    if isinstance(value, list) and isinstance(rules.get("items"), dict):
        if 3 < (most := rules.get("maxItems", math.inf)) < len(value):
            raise TooLargeError(
                f"{name_of(path)} has {len(value):,} entries; the limit is {most:,}"
            )
        return [tidied(item, rules["items"], (*path, i)) for i, item in enumerate(value)]
    if isinstance(value, str):
        kinds = rules.get("type", ())
        text = value.strip()
        if text.lower() in rules.get("enum", ()):
            return text.lower()
        counts = "number" in kinds or "integer" in kinds
        if counts and "string" not in kinds and _NUMBER.fullmatch(text):
            value = float(text.replace(",", "."))
    if isinstance(value, float) and value.is_integer() and "integer" in rules.get("type", ()):
        return int(value)
    return value


def _tidied_keys(value: dict[Any, Any], known: dict[str, Any], path: tuple[Any, ...]) -> Any:
    tidy: dict[Any, Any] = {}
    for typed, item in value.items():
        key = typed if typed in known else re.sub(r"[- ]", "_", str(typed).lower())
        if key not in known:
            tidy[typed] = item
        elif key in tidy:
            raise InputError(f"{name_of((*path, key))} is given twice")
        elif item is not None:
            tidy[key] = tidied(item, known[key], (*path, key))
        elif path == ("schedulers",) and "properties" in known[key]:
            tidy[key] = {}  # to name a scheduler is to ask for it
    return tidy


def _filled(value: Any, rules: dict[str, Any]) -> Any:
    if not isinstance(value, dict):
        return value
    filled = dict(value)
    for key, rule in rules.get("properties", {}).items():
        if key in filled or "default" in rule:
            filled[key] = _filled(filled.get(key, copy.deepcopy(rule.get("default"))), rule)
    return filled
