"""The value in a cell of a sensor table."""

import re
from collections.abc import Sequence

from ehwsn_ros.io.tables.cells import SHEET_ERROR, parse_number
from ehwsn_ros.io.tables.columns import AXES, words
from ehwsn_ros.model.errors import InputError

TEXT_KEYS = ("id", "device")

_SHARES = (
    "initial_charge",
    "request_below",
    "restart_above",
    "store_efficiency",
    "leak_per_day",
    "sunlight",
)
_SIDES = ("n", "s", "e", "w", "north", "south", "east", "west")
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"(-?)(\d{{1,3}}) ?[°º] ?{_PART} ?['\u2032\u2019] ?(?:{_PART} ?(?:[\"\u2033\u201d]|''))?"
)
_GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}([.,])\d{3}")


def value_of(key: str, name: str, cell: str, scale: float = 1.0) -> str | float:
    """Parses a cell as the value of `key`: text for an id or a device, and otherwise a number.

    `name` is the column's name, and `scale` converts from the unit in that name.
    """
    if key in TEXT_KEYS:
        if re.fullmatch(r"\d[.,]\d+[Ee]\+\d\d", cell):
            raise InputError(
                f"{name} is {cell}, as a spreadsheet rounds a long number; format the column as "
                "text and enter it again"
            )
        if SHEET_ERROR.fullmatch(cell):
            raise InputError(f"{name} is {cell}, a spreadsheet's error; fix its formula")
        return cell
    if key in ("latitude", "longitude"):
        value = _degrees(cell, key, name)
    elif key in _SHARES and cell.endswith("%"):
        value = parse_number(cell[:-1])
        scale = 0.01
    else:
        value = parse_number(cell)
    if value is None:
        otherwise = "" if key in AXES else ", or leave it empty"
        raise InputError(f"{name} is {cell[:40]!r}; give a finite number{otherwise}")
    return value if scale == 1 else float(f"{value * scale:.15g}")


def ambiguous_number(columns: Sequence[Sequence[str]], separator: str) -> tuple[int, int] | None:
    """Finds a number such as 1,250 whose mark could be for decimals or for thousands.

    Returns its column and row, or None. The table's other numbers usually settle the question.
    Failing that, the separator does: semicolons go with decimal commas.
    """
    plain = {
        found[1]
        for column in columns
        for cell in column
        if (found := re.search(r"([.,])\d*$", cell)) and not _GROUPED.fullmatch(cell)
    }
    has_whole = any(cell.lstrip("-").isdigit() for column in columns for cell in column)
    usual = {"."} if separator != ";" else {","} if has_whole else {",", "."}
    for i, column in enumerate(columns):
        for row, cell in enumerate(column):
            found = _GROUPED.fullmatch(cell)
            if found and (plain != {found[1]} if plain else found[1] not in usual):
                return i, row
    return None


def _degrees(cell: str, key: str, name: str) -> float | None:
    """The side may be given in the cell or in the column's name, as in `Longitude (W)`."""
    plus, minus = "NS" if key == "latitude" else "EW"
    text = cell.upper().strip(f"{plus}{minus} ")
    side = re.sub(r"\s", "", cell.upper().replace(text, "", 1))
    if found := _SEXAGESIMAL.fullmatch(text):
        whole, minutes, seconds = (parse_number(part or "0") or 0.0 for part in found.groups()[1:])
        size = whole + minutes / 60 + seconds / 3600
        value = None if max(minutes, seconds) > 60 else -size if found[1] else size
    else:
        value = parse_number(text.rstrip("°º"))
    if value is None or len(side) > 1 or (side == plus and value < 0):
        return None
    named = {word[0].upper() for word in words(name) if word in _SIDES}
    return -abs(value) if side == minus or (not side and named == {minus}) else value
