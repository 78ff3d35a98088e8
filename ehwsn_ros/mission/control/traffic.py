"""Keeps a rover apart from the rest of its fleet.

Each rover announces where it will be, and when, for the leg that it is on. None sets off on a leg
that would meet another's, and each goes round where the others stand or will stand.
"""

import math
from typing import NamedTuple

import numpy as np

from ehwsn_ros.mission.control.standing_rovers import StandingRovers
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.messages import RoverState
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose

_SAMPLE_S = 0.25
# How far off its timetable either rover may be, before a leg and during it.
_PLANNED_SLACK_S = 4.0
_DRIVEN_SLACK_S = 1.5
_LOOK_AHEAD_S = 6.0
_IMMINENT_S = 2.5
_ADRIFT_M = 1.5
_COASTING_S = 1.5  # a rover that falls silent goes on for about this long
_COASTING_ERROR_M = 0.8
_DOCK_M = 0.15  # half its depth
_STANDING = np.empty((0, 3))


class _OtherRover(NamedTuple):
    way: Array  # rows of time, x and y; it stays at the last for good
    gap_m: float
    goes_first: bool


def _at(way: Array, times_s: Array) -> Array:
    """Positions as complex numbers."""
    return np.interp(times_s, way[:, 0], way[:, 1] + 1j * way[:, 2])


def _first_meeting_s(
    own: Array, other: _OtherRover, from_s: float, to_s: float, slack_s: float
) -> float:
    low = own[:, 1:].min(axis=0) - other.gap_m
    high = own[:, 1:].max(axis=0) + other.gap_m
    if (other.way[:, 1:].min(axis=0) > high).any() or (other.way[:, 1:].max(axis=0) < low).any():
        return math.inf
    times_s = np.arange(from_s, to_s + _SAMPLE_S, _SAMPLE_S)
    shifts_s = np.arange(-slack_s, slack_s + _SAMPLE_S / 2, _SAMPLE_S)[:, None]
    apart_m = np.abs(_at(other.way, np.maximum(times_s + shifts_s, from_s)) - _at(own, times_s))
    # Two that are already too close may still move apart.
    near = apart_m.min(axis=0) < min(other.gap_m, apart_m[len(shifts_s) // 2, 0] - 0.1)
    return float(times_s[near.argmax()]) if near.any() else math.inf


class Traffic:
    """One rover's view of the others, and its own `way`: timed positions along its leg."""

    def __init__(self, scenario: Scenario, silent_after_s: float = math.inf) -> None:
        """Another rover that has been silent for `silent_after_s` is taken to have stopped."""
        self._silent_after_s = silent_after_s
        self._heard: dict[str, RoverState] = {}
        self.way = _STANDING  # our own
        self.change(scenario)

    def change(self, scenario: Scenario) -> None:
        """Takes up an edited scenario."""
        self._scenario = scenario
        own = scenario.rover
        rank = [rover.name for rover in scenario.rovers].index(own.name)
        self._parked = {
            rover.name: _OtherRover(
                np.array([(0.0, *rover.depot)]), own.gap_to_m(rover), order < rank
            )
            for order, rover in enumerate(scenario.rovers)
            if order != rank
        }
        # A dock stands at the docked rover's nose, and may be too low for a scanner to see.
        self._docks = [
            (rover.docked_pose.then(Pose(rover.radius_m + _DOCK_M, 0.0)).point, rover.radius_m)
            for rover in scenario.rovers
            if rover.dock.kind != "none"
        ]

    def hear(self, state: RoverState) -> None:
        """Takes in another rover's report."""
        if state.rover in self._parked:
            self._heard[state.rover] = state

    def _others(self, now_s: float) -> list[_OtherRover]:
        others = dict(self._parked)
        for name, state in self._heard.items():
            way = state.way
            gap_m = others[name].gap_m
            if not len(way):
                way = np.array([(0.0, *state.pose.point)])
            elif now_s > state.time_s + self._silent_after_s:
                then, later = _at(way, state.time_s + np.array([0, _COASTING_S]))
                guess = complex(*state.pose.point) + later - then
                way = np.array([(0.0, guess.real, guess.imag)])
                gap_m = gap_m + _COASTING_ERROR_M
            others[name] = others[name]._replace(way=way, gap_m=gap_m)
        return list(others.values())

    def standing(self, now_s: float) -> StandingRovers:
        """Where each of the others stands or will stand, and where the docks are."""
        others = self._others(now_s)
        places_m = [other.way[-1, 1:] for other in others] + [place for place, _ in self._docks]
        gaps_m = [other.gap_m for other in others]
        gaps_m += [half_m + self._scenario.rover.radius_m for _, half_m in self._docks]
        return StandingRovers(self._scenario, np.array(places_m), np.array(gaps_m))

    def bodies(self, now_s: float) -> Array:
        """A row for each other rover: about where it is now, and a radius that covers it."""
        rows = []
        for other in self._others(now_s):
            place = _at(other.way, np.array([now_s]))[0]
            rows.append((place.real, place.imag, other.gap_m + _ADRIFT_M * (len(other.way) > 1)))
        return np.array(rows).reshape(-1, 3)

    def claim(self, now_s: float, leg: Leg, pose: Pose, *, always: bool = False) -> bool:
        """Announces the leg as our way. Returns False instead if it would meet another rover.

        A rover with no fleet announces its way only if `always` is set.
        """
        if not (self._parked or always) or not leg.stretches:
            return True
        way = np.array([(now_s + after_s, *at.point) for after_s, at in leg.timetable(pose)])
        for other in self._others(now_s):
            until_s = max(way[-1, 0], other.way[-1, 0])
            if _first_meeting_s(way, other, now_s, until_s, _PLANNED_SLACK_S) < math.inf:
                return False
        self.way = way
        return True

    def release(self) -> None:
        """Announces that we are standing still."""
        self.way = _STANDING

    def must_yield(self, now_s: float, here: Point) -> bool:
        """Whether we must stop now, to avoid another rover in the next few seconds.

        If we have drifted off our way's timetable, it also shifts the timetable to match.
        """
        if not len(self.way):
            return False
        if abs(_at(self.way, np.array([now_s]))[0] - complex(*here)) > _ADRIFT_M:
            times_s = now_s + np.arange(-20, 20, _SAMPLE_S)
            late_s = now_s - times_s[np.abs(_at(self.way, times_s) - complex(*here)).argmin()]
            self.way = self.way + np.array([late_s, 0, 0])
        for other in self._others(now_s):
            yields = other.goes_first or other.way[-1, 0] < now_s + _IMMINENT_S
            until_s = now_s + (_LOOK_AHEAD_S if yields else _IMMINENT_S)
            if _first_meeting_s(self.way, other, now_s, until_s, _DRIVEN_SLACK_S) < math.inf:
                return True
        return False
