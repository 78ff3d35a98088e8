"""Turns a schema violation into a message that says what to fix."""

import difflib
from collections.abc import Iterable, Iterator

from jsonschema import ValidationError

from ehwsn_ros.io.quoting import is_secret, quoted
from ehwsn_ros.model.document import Document

_KINDS = {
    "number": "a finite number",
    "integer": "a whole number",
    "string": "text",
    "boolean": "true or false",
    "array": "a list",
    "object": "a set of `key: value` lines",
    "null": "nothing",
}
_BOUNDS = {
    "minimum": "it must be at least {:,.10g}",
    "exclusiveMinimum": "it must be above {:,.10g}",
    "maximum": "it must be at most {:,.10g}",
    "exclusiveMaximum": "it must be below {:,.10g}",
    "minItems": "it needs at least {} entries",
    "maxItems": "it may have at most {:,} entries",
    "minLength": "it must not be empty",
    "maxLength": "it may have at most {:,} characters",
    "const": "this version reads only {}",
}


def explain(error: ValidationError, root_schema: Document, subject: str) -> str:
    """Returns the message for a jsonschema error. `subject` is what to call the whole document."""
    path = list(error.absolute_path)
    kind = error.validator
    rule = error.validator_value
    where = key_path(path) or subject
    value = error.instance
    if kind == "additionalProperties":
        known = list(error.schema.get("properties", ()))
        key = next(str(key) for key in value if key not in known)
        return f"{where} has an unknown key, {quoted(key)[1:-1]}; {_hint(key, known, root_schema)}"
    if kind == "required":
        return f"{where} lacks {next(key for key in rule if key not in value)}"
    if kind == "dependencies":
        key, other = next((k, o) for k in rule if k in value for o in rule[k] if o not in value)
        return f"{where} has {key}, and lacks {other}"
    hidden = any(is_secret(step) for step in path)
    return f"{where} is {'wrong' if hidden else quoted(value)}; {_remedy(error, path)}"


def key_path(path: Iterable[str | int]) -> str:
    """Formats the path to a value, such as `rovers[0].depot`."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).lstrip(".")


def _remedy(error: ValidationError, path: list[str | int]) -> str:
    kind = error.validator
    rule = error.validator_value
    value = error.instance
    if kind == "enum":
        words = [word for word in rule if isinstance(word, str)]
        close = difflib.get_close_matches(str(value)[:60], words, 1)
        listed = ", ".join(str(word).lower() for word in rule)
        return f"did you mean {close[0]}? Give {listed}" if close else f"give {listed}"
    if kind in _BOUNDS:
        remedy = _BOUNDS[kind].format(rule)
        if path[-1:] == ["latitude"] and abs(value) <= 180:
            return f"{remedy}, so latitude and longitude may be swapped"
        if kind == "maxItems" and rule <= 3:
            return f"{remedy}; within brackets, write decimals with a point"
        if kind == "maximum" and rule <= 1 and 1 < value <= 100:
            return f"{remedy}; for {value:g}%, give {value / 100:g}"
        return remedy
    kinds = error.schema.get("type", [])
    kinds = [kinds] if isinstance(kinds, str) else kinds
    wanted = error.schema.get("description") or " or ".join(_KINDS[kind] for kind in kinds)
    if kinds == ["string"] and isinstance(value, int | float):
        return f"give {wanted}, in quotes"
    if isinstance(value, str) and "," in value and {"number", "integer"}.intersection(kinds):
        return f"give {wanted}, with no thousands separator"
    if isinstance(value, str) and "object" in kinds and ":" in value:
        return f"give {wanted}, with a space after each colon"
    return f"give {wanted or 'another value'}"


def _hint(key: str, known: list[str], root_schema: Document) -> str:
    if is_secret(key) or key in ("user", "username"):
        return "credentials do not go in a scenario; see gateway.credentials_file"
    if key.isdigit():
        return "within braces, write decimals with a point"
    if ":" in key:
        return "put a space after the colon"
    word = key.lower()[:60]
    parents = [parent for parent, other in _keys(root_schema, []) if other == word]
    close = difflib.get_close_matches(word, known, 1, 0.85 if parents else 0.6)
    close = close or [other for other in known if other.startswith(f"{word}_")]
    if close:
        return f"did you mean {close[0]}?"
    if parents:
        parent = min(parents, key=len)
        where = f"under {key_path(parent)}" if parent else "at the top"
        return f"it belongs {where}; check its indent"
    return f"the keys are {', '.join(known)}"


def _keys(rules: Document, parent: list[str]) -> Iterator[tuple[list[str], str]]:
    for key, rule in rules.get("properties", {}).items():
        yield parent, key
        yield from _keys(rule, [*parent, key])
