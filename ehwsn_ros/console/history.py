"""What the console reads from the run folder. It never writes to the run's databases."""

import asyncio
import math
import sys
from pathlib import Path

from ehwsn_ros.io.run import run_db
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError

_LEVELS_FOR_S = 7 * 86_400.0
_VISITS = 20
_READINGS = 200
_EVENTS = 100


def sensor_history(folder: Path, row: int, capacity_j: float) -> Document:
    """A sensor's recent levels, visits and readings."""
    with run_db.reading(folder) as database:
        levels = database.execute(
            """SELECT time_s, round(level_j / ?, 3) FROM sensor_history
               WHERE with_rover = 1 AND time_s >= ? AND sensor = ? ORDER BY time_s""",
            (capacity_j, run_db.elapsed_s(database) - _LEVELS_FOR_S, row),
        ).fetchall()
        visits = database.execute(
            """SELECT time_s, rover, 'confirmed', energy_j FROM charges WHERE sensor = :row
               UNION ALL SELECT time_s, rover, outcome, NULL FROM charge_attempts
               WHERE sensor = :row AND outcome != 'confirmed' ORDER BY 1 DESC LIMIT :most""",
            {"row": row, "most": _VISITS},
        ).fetchall()
        readings = database.execute(
            """SELECT time_s, value, coalesce(payload, '') FROM readings WHERE upload IN
               (SELECT upload FROM uploads WHERE sensor = :row ORDER BY upload DESC LIMIT :most)
               ORDER BY time_s DESC LIMIT :most""",
            {"row": row, "most": _READINGS},
        ).fetchall()
        query = "SELECT total(last_sequence - first_sequence + 1) FROM uploads WHERE sensor = ?"
        (count,) = database.execute(query, [row]).fetchone()
    return {
        "levels": [(time_s, _finite(share)) for time_s, share in levels],
        "visits": [
            {"time_s": time_s, "rover": rover, "outcome": outcome, "energy_j": _finite(energy_j)}
            for time_s, rover, outcome, energy_j in visits
        ],
        "readings": [
            {"time_s": time_s, "value": _finite(value), "payload": payload}
            for time_s, value, payload in readings
        ],
        "reading_count": int(count),
    }


def events(folder: Path, kind: str, search: str, before: int | None) -> Document:
    """The latest events of this kind, if one is given, that hold `search`."""
    with run_db.reading(folder) as database:
        rows = database.execute(
            """SELECT rowid, time_s, kind, text FROM events
               WHERE :kind IN ('', kind) AND instr(lower(text), lower(:search))
               AND (:before IS NULL OR rowid < :before) ORDER BY rowid DESC LIMIT :most""",
            {"kind": kind, "search": search, "before": before, "most": _EVENTS},
        ).fetchall()
        kinds = database.execute("SELECT DISTINCT kind FROM events ORDER BY kind").fetchall()
    names = ("number", "time_s", "kind", "text")
    return {
        "events": [dict(zip(names, row, strict=True)) for row in rows],
        "kinds": [kind for (kind,) in kinds],
    }


async def run_ehwsn(*arguments: str) -> None:
    """Runs a slow command in a process of its own, so that it cannot hold up a stop."""
    process = await asyncio.create_subprocess_exec(
        *("nice", sys.executable, "-m", "ehwsn_ros", *arguments),
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.DEVNULL,
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        _, said = await process.communicate()
    finally:
        if process.returncode is None:
            process.kill()
    if process.returncode:
        lines = said.decode(errors="replace").strip().splitlines() or ["it was ended"]
        raise InputError(lines[-1].removeprefix("ehwsn: "))


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
