"""The mission's clock, which never runs backwards and ignores steps of the calendar."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

SAVE_EVERY_S = 10.0
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


def since_boot_s() -> float:
    """A steady clock, which also counts the time that the computer is suspended."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


def boot_number() -> float:
    """A number that changes at each boot, or NaN if the system has none."""
    with suppress(OSError, ValueError):
        return float(int(_BOOT_ID.read_text()[:8], 16))
    return float("nan")


class MissionClock:
    """It starts at the time by the `calendar`, and from then on follows the `steady` clock.

    So it shows Unix time until somebody sets the date. Under simulated time, both are `/clock`,
    which gives zero until it is first heard, and whose resets are absorbed.

    `saved` is an earlier process's `state`. After a reboot, the calendar says how long the
    computer was off, unless that would turn the clock back.
    """

    def __init__(
        self,
        steady: Callable[[], float] = since_boot_s,
        calendar: Callable[[], float] = time.time,
        saved: Sequence[float] = (),
        boot: float | None = None,
    ) -> None:
        self._steady = steady
        self._calendar = calendar
        self._saved = saved
        self._boot = boot_number() if boot is None else boot
        self._lead_s: float | None = None  # over the steady clock
        self._latest_s = 0.0

    def now_s(self) -> float:
        """The time on the mission's clock, or zero while simulated time has yet to begin."""
        steady_s = self._steady()
        if self._lead_s is None:
            if not steady_s:
                return 0.0
            self._lead_s = self._first_s(steady_s) - steady_s
        if steady_s + self._lead_s < self._latest_s:
            self._lead_s = self._latest_s - steady_s
        self._latest_s = max(self._latest_s, steady_s + self._lead_s)
        return self._latest_s

    @property
    def calendar_offset_s(self) -> float:
        """What is added to `now_s` for the time by the calendar."""
        return self._calendar() - self.now_s()

    def catch_up(self, time_s: float, tolerance_s: float = 0.0) -> None:
        """Jumps forward to a time that another node or the record has reached, if it is ahead."""
        if 0 < self.now_s() < time_s - tolerance_s:
            self._latest_s = time_s

    def state(self) -> tuple[float, ...]:
        """What a later process needs. It should be saved every `SAVE_EVERY_S`."""
        now_s = self.now_s()
        return (self._boot, now_s, now_s - self._steady(), self._calendar() - now_s)

    def _first_s(self, steady_s: float) -> float:
        if not self._saved:
            return self._calendar()
        boot, saved_s, lead_s, offset_s = self._saved
        if boot == self._boot and steady_s + lead_s >= saved_s:
            return steady_s + lead_s
        return max(self._calendar() - offset_s, saved_s + SAVE_EVERY_S)
