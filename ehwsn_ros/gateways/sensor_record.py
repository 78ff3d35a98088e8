"""What a gateway knows of one sensor, from reports that may come in any order."""

import math
from dataclasses import dataclass

from ehwsn_ros.gateways.uplinks import SensorCounters

_MAX_CLOCK_SKEW_S = 300.0


def is_newer(time_s: float, known_s: float, now_s: float) -> bool:
    """Whether a report dated `time_s` replaces the one dated `known_s`.

    A report dated in the future is replaced by any plausible one, or it would block all that
    follow.
    """
    return time_s > known_s or time_s <= now_s + _MAX_CLOCK_SKEW_S < known_s


@dataclass
class SensorRecord:
    """The latest known state of one sensor. Times are Unix seconds.

    The spool stores it by field name, so renaming a field changes the file's format.
    """

    heard_s: float  # the last uplink, by the gateway's clock; at first, when the gateway started
    address: str = ""
    newest_s: float = -math.inf  # the latest event's own time

    join: str = ""
    resets: int = 0  # of the sequence counter, within this join
    sequence: int = -1  # the highest since the last reset
    uploaded_bytes: int = 0

    share: float = math.nan  # of a full charge
    share_s: float = -math.inf  # when that level held
    asking: bool = False  # it has an open charging request
    asked_s: float = -math.inf  # when it last made or withdrew one
    charged_s: float = -math.inf
    charge: tuple[str, float, float, float] | None = None  # the rest of that `ChargeReport`

    held: int = 0  # readings in its buffer, as of `held_s`
    held_s: float = 0.0
    oldest_s: float = 0.0
    dropped: int = 0
    harvested_j: float = 0.0
    boot: str = ""  # the boot since which the sensor's own counters have run
    # The values of those counters in the last report.
    dropped_mark: float | None = None
    harvested_mark_j: float | None = None

    def update_counters(self, counters: SensorCounters, boot: str, now_s: float) -> None:
        """Adds what the sensor's counters have gained since its last report.

        The first report only sets the starting point, since earlier counts are no part of the
        mission.
        """

        def increase(count: float, previous: float | None) -> float:
            if previous is None:
                return 0
            return count - previous if boot == self.boot and count >= previous else count

        if counters.held is not None:
            self.held = counters.held
            self.held_s = now_s
            self.oldest_s = now_s - counters.oldest_age_s
        if counters.dropped is not None:
            self.dropped += int(increase(counters.dropped, self.dropped_mark))
            self.dropped_mark = counters.dropped
        if counters.harvested_j is not None:
            self.harvested_j += increase(counters.harvested_j, self.harvested_mark_j)
            self.harvested_mark_j = counters.harvested_j
        self.boot = boot
