"""What a gateway knows of one sensor, from reports that may come in any order."""

import math
from dataclasses import dataclass

from ehwsn_ros.gateways.uplinks import Holdings

_CLOCKS_AGREE_S = 300.0


def is_news(time_s: float, known_s: float, now_s: float) -> bool:
    """A report from the future does not shut out the sound ones that follow it."""
    return time_s > known_s or time_s <= now_s + _CLOCKS_AGREE_S < known_s


@dataclass
class SensorRecord:
    """The spool keeps it by field name. Times are Unix seconds."""

    heard_s: float  # by our clock; at first, when we began to listen
    address: str = ""
    newest_s: float = -math.inf  # the latest event's own time

    join: str = ""
    resets: int = 0
    sequence: int = -1  # the highest since the last reset
    uploaded_bytes: int = 0

    share: float = math.nan  # of a full charge
    share_s: float = -math.inf
    asking: bool = False
    asked_s: float = -math.inf
    charged_s: float = -math.inf
    charge: tuple[str, float, float, float] | None = None  # the rest of that `ChargeReport`

    held: int = 0  # readings, as of `held_s`
    held_s: float = 0.0
    oldest_s: float = 0.0
    dropped: int = 0
    harvested_j: float = 0.0
    boot: str = ""  # that the sensor's own two counters run from
    dropped_mark: float | None = None
    harvested_mark_j: float | None = None

    def take_holdings(self, holdings: Holdings, boot: str, now_s: float) -> None:
        """What a sensor had counted before we first heard it is no part of the mission."""

        def gain(count: float, mark: float | None) -> float:
            if mark is None:
                return 0
            return count - mark if boot == self.boot and count >= mark else count

        if holdings.held is not None:
            self.held = holdings.held
            self.held_s = now_s
            self.oldest_s = now_s - holdings.oldest_age_s
        if holdings.dropped is not None:
            self.dropped += int(gain(holdings.dropped, self.dropped_mark))
            self.dropped_mark = holdings.dropped
        if holdings.harvested_j is not None:
            self.harvested_j += gain(holdings.harvested_j, self.harvested_mark_j)
            self.harvested_mark_j = holdings.harvested_j
        self.boot = boot
