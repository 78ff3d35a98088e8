"""What repeating a paper's experiment gives."""

from typing import NamedTuple


class Claim(NamedTuple):
    """A figure or a finding of the paper, beside ours."""

    what: str
    published: str
    ours: str
    holds: bool | None  # None where the paper makes no such claim


class Reproduction(NamedTuple):
    """One experiment's measurements and claims."""

    title: str
    setting: str  # a sentence or two, with any value that we had to choose
    rows: list[dict[str, float | str]]  # our measurements; every row has the same keys
    claims: list[Claim]
    figures: dict[str, float] = {}  # noqa: RUF012  # more keys for its JSON
