"""Builds plain values from PyYAML's stream of events.

PyYAML's own builder has no limits, takes the last of a repeated key, reads `010` as eight and
`12:30` as 750, and quotes the text that it fails on, which may be a password.
"""

import re
from typing import Any, NamedTuple

import yaml

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.model.errors import InputError, TooLargeError

MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # an alias counts as all that it stands for
MAX_ENTRIES = 20_000  # lists or mappings within one list or mapping

Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TEXT_KEY = re.compile(r"(.*_)?(id|name|device|eui|username|password|token|secret)", re.IGNORECASE)
_INTEGER = re.compile(r"[-+]?[0-9][0-9_]{0,40}(?<!_)")
_DECIMAL = re.compile(r"[-+]?([0-9][0-9_]*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS: dict[str, object] = {
    **dict.fromkeys(("", "~", "null")),
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **{word: float(word.replace(".", "")) for word in (".nan", ".inf", "+.inf", "-.inf")},
}
_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "map", "seq")}
_QUOTE_IT = "put quotes around a value that starts with a symbol or holds ': '"


class _Anchored(NamedTuple):
    value: object
    size: int
    depth: int


def parse_yaml(text: str, source: str) -> object:
    """Parses one YAML document into dicts, lists and scalars. `source` names it in errors.

    Names, ids, secrets, dates and times stay as text. Top-level keys become lower case.
    """
    if text.count(",") + text.count(": ") + text.count("- ") > MAX_VALUES:
        raise TooLargeError(f"{source} has over {MAX_VALUES:,} values, which is the limit")
    text = text.replace("\xa0", " ")  # as copied from a web page
    try:
        return _Builder(text, source).document()
    except yaml.MarkedYAMLError as error:
        if "depth" in str(error.problem):  # libyaml looks ahead, and may meet its own limit first
            raise TooLargeError(f"{source} is nested past the limit of {MAX_DEPTH} deep") from None
        line = error.problem_mark.line if error.problem_mark else 0
        source_line = "".join(text.split("\n", line + 1)[line : line + 1])
        if re.match(r" *\t", source_line):
            cause = "it is indented with a tab; indent with spaces"
        elif source_line.startswith("```"):
            cause = "delete the code fence, ```"
        else:
            cause = f"{error.problem}; check the indents and brackets, and {_QUOTE_IT}"
        raise InputError(f"{source}, line {line + 1}: not valid YAML: {cause}") from None
    except yaml.reader.ReaderError:
        odd = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, odd.start() if odd else 0)
        raise InputError(f"{source}, line {line + 1}: delete the control character") from None
    except UnicodeError:
        raise InputError(f"{source}: not valid YAML: {_QUOTE_IT}") from None


def _scalar(text: str) -> object:
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if _DECIMAL.fullmatch(text):
        return float(text.replace("_", ""))
    return _WORDS.get(text.lower(), text)


class _Builder:
    def __init__(self, text: str, source: str) -> None:
        self._next = Loader(text).get_event
        self._source = source
        self._anchors: dict[str, _Anchored] = {}
        self._count = 0
        self._deepest = 0

    def document(self) -> object:
        found = None
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) is not None:
                if found is not None:
                    raise InputError(
                        f"{self._location(event)}: a second document; delete the --- line"
                    )
                found = value
        return found

    def _location(self, event: Any) -> str:
        return f"{self._source}, line {event.start_mark.line + 1}"

    def _check_limits(self, event: Any, count: int, depth: int) -> None:
        self._count += count
        if self._count > MAX_VALUES:
            raise TooLargeError(
                f"{self._location(event)}: over {MAX_VALUES:,} values with the aliases spelt out, "
                "which is the limit"
            )
        if depth > self._deepest:
            self._deepest = depth
            if depth > MAX_DEPTH:
                raise TooLargeError(
                    f"{self._location(event)}: nested past the limit of {MAX_DEPTH} deep"
                )

    def _value(self, event: Any, depth: int, as_text: bool = False) -> object:
        if isinstance(event, yaml.AliasEvent):
            if (anchored := self._anchors.get(event.anchor or "")) is None:
                raise InputError(
                    f"{self._location(event)}: an alias with no anchor above; {_QUOTE_IT}"
                )
            self._check_limits(event, anchored.size, depth + anchored.depth)
            return anchored.value
        if event.anchor is None:
            return self._build(event, depth, as_text)
        count = self._count
        deepest = self._deepest
        self._deepest = depth
        value = self._build(event, depth, as_text)
        self._anchors[event.anchor] = _Anchored(value, self._count - count, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return value

    def _build(self, event: Any, depth: int, as_text: bool) -> object:
        self._check_limits(event, 1, depth)
        if event.tag is not None and event.tag not in _TAGS:
            raise InputError(f"{self._location(event)}: tags are not read; {_QUOTE_IT}")
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.tag.endswith("str") if event.tag else event.style
            return event.value if is_text or (as_text and event.value) else _scalar(event.value)
        if isinstance(event, yaml.SequenceStartEvent):
            return self._list(depth + 1)
        return self._mapping(depth + 1)

    def _list(self, depth: int) -> list[object]:
        values: list[object] = []
        while not isinstance(event := self._next(), yaml.SequenceEndEvent):
            values.append(self._value(event, depth))
            if len(values) > MAX_ENTRIES and isinstance(values[-1], list | dict):
                raise TooLargeError(
                    f"{self._location(event)}: over the limit of {MAX_ENTRIES:,} entries"
                )
        return values

    def _mapping(self, depth: int) -> dict[str, object]:
        values: dict[str, object] = {}
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            key = self._value(event, depth, as_text=True)
            if not isinstance(key, str):
                raise InputError(
                    f"{self._location(event)}: a key is missing or is not text; {_QUOTE_IT}"
                )
            if (key := key.strip().lower() if depth == 1 else key.strip()) in values:
                raise InputError(f"{self._location(event)}: {quoted(key)} is given twice")
            if len(values) >= MAX_ENTRIES:
                raise TooLargeError(
                    f"{self._location(event)}: over the limit of {MAX_ENTRIES:,} keys"
                )
            values[key] = self._value(self._next(), depth, bool(_TEXT_KEY.fullmatch(key)))
        merged = values.pop("<<", [])
        merged = merged if isinstance(merged, list) else [merged]
        for other in merged:
            if not isinstance(other, dict):
                raise InputError(
                    f"{self._location(event)}: << takes an alias of `key: value` lines"
                )
            for key, value in other.items():
                values.setdefault(key, value)
        return values
