"""What a mission asks of a scheduler.

A schedule gives each sensor a mode, a small whole number, for each slot. Its meaning is the
family's own. Times here are seconds since the mission began.
"""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Protocol

from ehwsn_ros.model.arrays import Array

UNSCHEDULED = "none"  # as a method: the same work and the same score, with no scheduler


class FieldSnapshot(NamedTuple):
    """The field as the gateway has reported it. Arrays have one entry a sensor."""

    now_s: float
    level_j: Array
    dark: Array
    load_w: Array  # the mean draw of the hardware, its leak and the other schedulers' modes
    # (start_s, slot_s, slots): a forecast of the joules that reach the store, sensors by slots.
    harvest_j: Callable[[float, float, int], Array]


class ModeTable(NamedTuple):
    """Each sensor's mode in each slot.

    A new table is made when this one runs out, or sooner if the harvest strays from the forecast.
    """

    start_s: float  # now, or the start of the slot that is under way
    slot_s: float
    modes: Array  # sensors by slots

    @property
    def end_s(self) -> float:
        return self.start_s + self.slot_s * self.modes.shape[1]


class ModeEffect(NamedTuple):
    """A mode's effect on each sensor. Over schedulers, `extra_w` adds and `sampling` multiplies."""

    extra_w: Array | float = 0.0  # on top of `idle_w`; negative where it saves
    sampling: Array | float = 1.0  # times the usual rate, each sample at `sample_j`; 0 takes none


class SchedulerAdapter(Protocol):
    """Translates between a mission and one family of schedulers.

    It is made from the scenario and its section of `schedulers`, and raises `InputError` if those
    are wrong. The sensor scheduler has one. The simulated field has another, for `usual` and
    `effect` alone.
    """

    measure: ClassVar[str]  # what `score` gives, such as "coverage"

    @property
    def usual(self) -> Array:
        """Each sensor's mode while it has no schedule."""

    def effect(self, modes: Array) -> ModeEffect:
        """What these modes, one for each sensor, do to the sensors' draw and sampling."""

    def problem(self, field: FieldSnapshot) -> object:
        """The problem for the family's scheduler, or a `ModeTable` if there is nothing to solve."""

    def mode_table(self, field: FieldSnapshot, result: Any) -> ModeTable:
        """Turns the scheduler's result into modes. Its tables are flat if it came over ROS."""

    def score(self, start_s: float, end_s: float, modes: Array, dark: Array) -> float:
        """The mean of the measure over a time in which neither `modes` nor `dark` changed."""
