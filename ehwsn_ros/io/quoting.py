"""Quotes a user's value in a message: briefly, and never a secret."""

import re
from collections.abc import Sequence

_MAX_CHARS = 60
_MAX_ENTRIES = 6
_LISTED = 5
_SECRET = r"passw|pass(?:phrase|code)|pass(?![a-z])|pwd|token|secret|credential|key(?![a-z])"
# A formatting mistake can leave `password: ...` or a URL's `user:...@` inside any text.
_AFTER_SECRET = re.compile(rf"((?:{_SECRET})\w*)\W.*", re.IGNORECASE | re.DOTALL)
_LOGIN = re.compile(r"(^|//)[^/]*:(?!//).*@", re.DOTALL)


def is_secret(key: object) -> bool:
    """Whether a key's name suggests that its value is a credential."""
    return re.search(_SECRET, str(key), re.IGNORECASE) is not None


def quoted(value: object, depth: int = 2) -> str:
    """Returns a short form of `value` for an error message, with any credential cut out.

    A mapping shows only its keys, because a misspelt key may hold a secret. Lists are shown `depth`
    levels deep.
    """
    if isinstance(value, str):
        text = _AFTER_SECRET.sub(r"\1...", _LOGIN.sub(r"\1...@", value[:1000]))
        return repr(text if len(text) <= _MAX_CHARS else f"{text[:_MAX_CHARS]}...")
    if isinstance(value, dict):
        keys = [key for key, item in value.items() if item is not None][:_MAX_ENTRIES]
        return "{" + ", ".join(f"{quoted(key, 0)}: ..." for key in keys) + "}"
    if isinstance(value, list):
        entries = [quoted(item, depth - 1) for item in value[:_MAX_ENTRIES]] if depth else []
        return "[" + ", ".join(entries + ["..."] * (len(entries) < len(value))) + "]"
    return "blank" if value is None else repr(value)[:_MAX_CHARS]


def short_list(names: Sequence[str]) -> str:
    """Joins the first few names with commas, and says how many more there are."""
    more = len(names) - _LISTED
    return ", ".join(names[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")
