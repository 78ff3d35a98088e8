"""Reads the public orienteering sets, and scores routes without using the package.

OPLib is by Kobeaga, Merino and Lozano, after Fischetti, Salazar-González and Toth, and Reinelt.
The time-window instances are by Righini and Salani, and Montemanni and Gambardella, after Solomon
and Cordeau et al. The team instances are by Chao, Golden and Wasil.
"""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Instance:
    """Every route starts at point 0. Times are whole numbers where the set rounds them."""

    travel: np.ndarray
    prize: np.ndarray
    budget: float
    vehicles: int = 1
    end: int = 0
    service: np.ndarray | None = None
    earliest: np.ndarray | None = None
    latest: np.ndarray | None = None

    def score(self, routes: list[list[int]]) -> float | None:
        """The prize, with the depot's as OPLib counts it, or None if the routes break a rule."""
        stops = [stop for route in routes for stop in route]
        allowed = set(range(1, len(self.prize))) - {self.end}
        if len(routes) > self.vehicles or len(set(stops) & allowed) != len(stops):
            return None
        for route in routes:
            time = 0.0
            here = 0
            for stop in route:
                time += self.travel[here, stop]
                if self.service is not None:
                    time = max(time, self.earliest[stop])
                    if time > self.latest[stop]:
                        return None
                    time += self.service[stop]
                here = stop
            if time + self.travel[here, self.end] > self.budget + 1e-9:
                return None
        return float(self.prize[0] + self.prize[stops].sum())


@dataclass(frozen=True)
class Case:
    name: str
    best_known: float
    read: Callable[[], Instance]


def cases(data: Path) -> dict[str, list[Case]]:
    """The cases of each set that is in `data`."""
    sets: dict[str, list[Case]] = {}
    for group, name, row, read in _listed(data):
        sets.setdefault(group, []).append(Case(name, float(row["best_known"]), read))
    return sets


def _listed(data: Path) -> Iterator[tuple[str, str, dict[str, str], Callable[[], Instance]]]:
    for row in _best_known(data / "oplib"):
        name = row["instance"]
        points = int(re.findall(r"\d+", name)[0])
        size = "small" if points <= 400 else "medium" if points <= 1100 else "large"
        yield f"oplib_{size}", name, row, partial(_oplib, data / "oplib" / f"{name}.oplib")
    for group, read in (("time_windows", _time_windows), ("team", _team)):
        for row in _best_known(data / group):
            name = row["instance"]
            vehicles = int(row["vehicles"])
            path = data / group / f"{name}.txt"
            yield group, f"{name}/{vehicles}", row, partial(read, path, vehicles)


def _best_known(folder: Path) -> list[dict[str, str]]:
    table = folder / "best_known.csv"
    return list(csv.DictReader(table.read_text().splitlines())) if table.is_file() else []


def _distances(positions: np.ndarray) -> np.ndarray:
    return np.array([np.sqrt(((positions - here) ** 2).sum(axis=1)) for here in positions])


def _oplib(path: Path) -> Instance:
    header, positions, scores, _ = re.split(r"[A-Z_]+_SECTION", path.read_text())
    travel = _distances(np.array(positions.split(), dtype=float).reshape(-1, 3)[:, 1:])
    travel += 0.5
    return Instance(
        travel=np.floor(travel, out=travel),
        prize=np.array(scores.split(), dtype=float)[1::2],
        budget=float(re.findall(r"COST_LIMIT\s*:\s*(\S+)", header)[0]),
    )


def _time_windows(path: Path, vehicles: int) -> Instance:
    rows = [line.split() for line in path.read_text().splitlines()[2:] if line.strip()]
    table = np.array([row[1:5] + row[-2:] for row in rows], dtype=float)
    ticks = 100 if path.name.startswith("pr") else 10  # Cordeau's round to 0.01, Solomon's to 0.1
    return Instance(
        travel=np.floor(_distances(table[:, :2]) * ticks + 1e-9),
        prize=table[:, 3],
        budget=table[0, 5] * ticks,
        vehicles=vehicles,
        service=table[:, 2] * ticks,
        earliest=table[:, 4] * ticks,
        latest=table[:, 5] * ticks,
    )


def _team(path: Path, vehicles: int) -> Instance:
    words = path.read_text().split()
    table = np.array(words[6:], dtype=float).reshape(-1, 3)
    return Instance(
        _distances(table[:, :2]), table[:, 2], float(words[5]), vehicles, len(table) - 1
    )
