"""Checks a scenario against `schema.yaml`, with errors that say what to fix."""

import copy
import math
import re
from functools import cache, reduce
from itertools import islice
from pathlib import Path
from typing import cast

import jsonschema
import yaml

from ehwsn_ros.io.scenario.plain_obstacles import are_plain
from ehwsn_ros.io.scenario.schema_errors import explain, key_path
from ehwsn_ros.io.yaml_parser import Loader
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError, TooLargeError

# This leaves out 1,250, whose comma could be a decimal mark or a thousands separator.
_NUMBER = re.compile(r"(?![-+]?[1-9]\d{0,2},\d{3}$)[-+]?\d{1,15}([.,]\d+)?([eE][-+]?\d+)?")


def _is_number(_checker: object, value: object) -> bool:
    return type(value) is int or (isinstance(value, float) and math.isfinite(value))


_Validator = jsonschema.validators.extend(
    jsonschema.Draft7Validator,
    type_checker=jsonschema.Draft7Validator.TYPE_CHECKER.redefine("number", _is_number),
)


@cache
def schema() -> Document:
    """Returns the scenario's JSON schema: `schema.yaml`, merged with the files in `sections/`."""
    here = Path(__file__).parent
    whole = yaml.load((here / "schema.yaml").read_bytes(), Loader)
    point = whole["properties"]["site"]["properties"]["depot"]
    for path in sorted((here / "sections").glob("*.yaml")):
        *parents, name = path.stem.split(".")
        rules = reduce(lambda rules, key: rules["properties"][key], parents, whole)
        rules["properties"][name] = _with_points(yaml.load(path.read_bytes(), Loader), point)
    sections = whole["properties"]
    sections["simulation"]["properties"]["obstacles"] = sections["site"]["properties"]["obstacles"]
    return whole


def _with_points(rules: object, point: Document) -> object:
    """A section marks a position with `point: true`."""
    if not isinstance(rules, dict):
        return rules
    inner = {key: _with_points(rule, point) for key, rule in rules.items()}
    return {**point, **inner} if rules.get("point") is True else inner


def hardware_keys() -> tuple[str, ...]:
    """Returns the keys of `sensor_defaults`, which each sensor may also set for itself."""
    return tuple(schema()["properties"]["sensor_defaults"]["properties"])


def validated_scenario(document: object) -> Document:
    """Returns a validated copy of a scenario, with its defaults. A blank key counts as left out."""
    site = document.get("site") if isinstance(document, dict) else None
    rules = schema()["properties"]["site"]["properties"]["obstacles"]
    if not (isinstance(site, dict) and are_plain(site.get("obstacles"), rules)):
        return validated(document, schema(), "the scenario")
    rest = {**cast(Document, document), "site": {**site, "obstacles": []}}
    checked = validated(rest, schema(), "the scenario")
    checked["site"]["obstacles"] = list(site["obstacles"])
    return checked


def validated(value: object, rules: Document, subject: str) -> Document:
    """Normalises a mapping, fills in its defaults and checks it against the JSON schema `rules`.

    Raises an `InputError` for the most telling violation. `subject` names the whole mapping in it.
    """
    value = _with_defaults(normalised(value, rules), rules)
    errors = list(islice(_Validator(rules).iter_errors(value), 50))
    if errors:
        # A misspelt key explains a missing one, and another format explains everything.
        first = ("const", "additionalProperties")
        error = min(errors, key=lambda e: [e.validator != kind for kind in first])
        raise InputError(explain(error, rules, subject))
    return cast(Document, value)


def check_sensor_rows(rows: dict[str, Document], source: str) -> None:
    """Checks a sensor table's rows against the schema. A repeated value is checked only once."""
    rules = schema()["properties"]["sensors"]["items"]["properties"]
    validators = {key: _Validator(rule) for key, rule in rules.items()}
    passed = set()
    for place, row in rows.items():
        for key, value in row.items():
            if (key, value) not in passed:
                for error in validators[key].iter_errors(value):
                    raise InputError(f"{source}, {place}: {explain(error, {}, key)}")
                passed.add((key, value))


def normalised(value: object, rules: Document, path: tuple[str | int, ...] = ()) -> object:
    """Returns `value` with keys, choices and numbers in standard form, however they were typed.

    A list that is too long is refused here, before time is spent on checking its entries.
    """
    if "if" in rules and "type" not in rules:  # a point, in either of its forms
        rules = rules.get("then" if isinstance(value, dict) else "else", rules)
    if isinstance(value, dict) and "properties" in rules:
        return _normalised_keys(value, rules["properties"], path)
    if isinstance(value, list) and isinstance(rules.get("items"), dict):
        if 3 < (most := rules.get("maxItems", math.inf)) < len(value):
            raise TooLargeError(
                f"{key_path(path)} has {len(value):,} entries; the limit is {most:,}"
            )
        return [normalised(item, rules["items"], (*path, i)) for i, item in enumerate(value)]
    if isinstance(value, str):
        kinds = rules.get("type", ())
        text = value.strip()
        if text.lower() in rules.get("enum", ()):
            return text.lower()
        is_numeric = "number" in kinds or "integer" in kinds
        if is_numeric and "string" not in kinds and _NUMBER.fullmatch(text):
            value = float(text.replace(",", "."))
    if isinstance(value, float) and value.is_integer() and "integer" in rules.get("type", ()):
        return int(value)
    return value


def _normalised_keys(value: Document, known: Document, path: tuple[str | int, ...]) -> object:
    result: Document = {}
    for given_key, item in value.items():
        key = given_key if given_key in known else re.sub(r"[- ]", "_", str(given_key).lower())
        if key not in known:
            result[given_key] = item
        elif key in result:
            raise InputError(f"{key_path((*path, key))} is given twice")
        elif item is not None:
            result[key] = normalised(item, known[key], (*path, key))
        elif path == ("schedulers",) and "properties" in known[key]:
            result[key] = {}  # to name a scheduler is to ask for it
    return result


def _with_defaults(value: object, rules: Document) -> object:
    if not isinstance(value, dict):
        return value
    filled = dict(value)
    for key, rule in rules.get("properties", {}).items():
        if key in filled or "default" in rule:
            filled[key] = _with_defaults(filled.get(key, copy.deepcopy(rule.get("default"))), rule)
    return filled
