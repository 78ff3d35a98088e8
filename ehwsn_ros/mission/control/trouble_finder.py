"""Names what is wrong with a rover. A fault gets the key of its cause, and none for its effects."""

import math

from ehwsn_ros.mission.control.docking.docking import Docking
from ehwsn_ros.mission.control.safety_monitor import SafetyMonitor
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.mission.control.troubles import UNREADABLE_BATTERY, Troubles

SILENT_BATTERY = "its battery has stopped reporting"
_READS_NOTHING = "the rover's battery reads 0%; charge it, or check its gauge"
_EMPTY = 0.005
_NO_LONGER_EMPTY = 0.03
_REFILL_S = 1800.0  # a battery that another trouble has emptied gets this long to show a charge


class TroubleFinder:
    """Looks at the present alone. `Troubles` decides what has lasted long enough."""

    def __init__(
        self, raised: Troubles, estimate: StateEstimate, safety: SafetyMonitor, docking: Docking
    ) -> None:
        self._raised = raised
        self._estimate = estimate
        self._safety = safety
        self._docking = docking
        self._excused_until_s = -math.inf

    def find(self, now_s: float, stranded: str) -> dict[str, str]:
        """The text of each key, or "". `stranded` is why the rover last gave up on the depot."""
        raised = self._raised
        dock = self._docking.trouble
        if dock or "hold" in raised or "stranded" in raised:
            self._excused_until_s = now_s + _REFILL_S
        unreadable = UNREADABLE_BATTERY in raised or UNREADABLE_BATTERY in raised.inputs
        battery = "" if unreadable else self._battery(now_s)
        if "stranded" in raised:
            stranded = stranded or "the rover has yet to get home"
        elif "hold" in raised or battery == _READS_NOTHING:
            stranded = ""
        fault = self._safety.fault
        return {
            "battery": battery,
            "dock": dock if "dock" in raised or "battery" not in raised else "",
            "hold": fault and f"the rover cannot move: {fault}",
            "stranded": "" if self._estimate.at_depot and self._estimate.located else stranded,
        }

    def _battery(self, now_s: float) -> str:
        battery = self._estimate.battery
        is_raised = "battery" in self._raised
        if battery.silent:
            switched_off = self._safety.rover_is_silent and not is_raised
            return "" if switched_off else f"{SILENT_BATTERY}, so the rover stays at its depot"
        if battery.reading is None or (now_s < self._excused_until_s and not is_raised):
            return ""
        return (
            _READS_NOTHING if battery.reading < (_NO_LONGER_EMPTY if is_raised else _EMPTY) else ""
        )
