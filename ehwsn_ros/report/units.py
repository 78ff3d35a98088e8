"""Quantities as people read them."""

import re


def duration(seconds: float) -> str:
    """Formats seconds in a unit that suits them, such as "90 s" or "3.5 days"."""
    for unit, size, least in (("days", 86_400, 3), ("h", 3600, 2), ("min", 60, 2)):
        if seconds >= size * least:
            return f"{round(seconds / size, 1):,g} {unit}"
    return f"{seconds:.0f} s"


def counted(number: int, noun: str) -> str:
    """Formats a count with its noun, such as "1 tour" or "1,200 tours"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def size(count: float) -> str:
    """Formats a number of bytes, such as "1.5 MB"."""
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= scale:
            return f"{count / scale:.1f} {unit}"
    return f"{count:.0f} B"


def length(metres: float) -> str:
    """Formats metres, such as "250 m" or "1.2 km"."""
    return f"{metres / 1000:,.1f} km" if metres >= 1000 else f"{metres:.0f} m"


def unbroken(text: str) -> str:
    """Keeps each number on the same line as the word after it."""
    return re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", text)
