"""What the doctor says of one check."""

from typing import NamedTuple

OK = "ok"
WARNING = "warning"
FAULT = "fault"


class Finding(NamedTuple):
    """The result of one check. `level` is `OK`, `WARNING` or `FAULT`."""

    level: str
    subject: str
    found: str
    fix: str = ""

    @classmethod
    def of_problem(cls, level: str, subject: str, problem: str, fix: str = "") -> "Finding":
        """From the words that a mission uses: what is wrong and, after a semicolon, the fix."""
        found, _, own_fix = problem.partition("; ")
        return cls(level, subject, found, own_fix or fix)
