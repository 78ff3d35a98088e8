"""What about a rover needs a person, under keys that do not come and go with every wobble."""

import math
from collections.abc import Mapping

from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.messages import Trouble

UNREADABLE_BATTERY = "battery_reading"  # comes as input, from the rover's link
# How long each must last before it is raised. Checkpoints hold them in this order.
_RAISE_AFTER_S = {
    "battery": 10.0,
    "dock": 120.0,
    "hold": 60.0,
    "stranded": 120.0,
    UNREADABLE_BATTERY: 0.0,
}
_CLEAR_AFTER_S = 60.0
_RESTORED = "a trouble from before the controller restarted has yet to clear"


class Troubles:
    """`raised` has each trouble that has lasted a while, until it has been gone for a minute.

    One that comes as input is raised and cleared at once, since its sender has judged it.
    """

    def __init__(self) -> None:
        self.raised: tuple[Trouble, ...] = ()
        self.wake_s = math.inf
        self.inputs: dict[str, str] = {}
        self._texts: dict[str, str] = {}
        self._change_s: dict[str, float] = {}  # when each will be raised or cleared

    def __contains__(self, key: str) -> bool:
        return key in self._texts

    def hear(self, trouble: Trouble) -> None:
        if trouble.text:
            self.inputs[trouble.key] = trouble.text
        else:
            self.inputs.pop(trouble.key, None)
            self._texts.pop(trouble.key, None)

    def update(self, now_s: float, found: Mapping[str, str]) -> None:
        """`found` has the text of each of the controller's own troubles, or "" if it is absent."""
        present = {key: text for key, text in found.items() if text} | self.inputs
        texts = self._texts
        pending = {}
        for key in present.keys() ^ texts.keys():
            wait_s = 0.0 if key in self.inputs else _RAISE_AFTER_S.get(key, 0.0)
            change_s = self._change_s.get(key, now_s + (_CLEAR_AFTER_S if key in texts else wait_s))
            if not is_due(change_s, now_s):
                pending[key] = change_s
            elif texts.pop(key, None) is None:
                texts[key] = present[key]
        self._change_s = pending
        self.wake_s = min(pending.values(), default=math.inf)
        texts |= {key: present[key] for key in texts.keys() & present.keys()}
        self.raised = tuple(Trouble(*entry) for entry in sorted(texts.items()))

    def save(self) -> int:
        """A bit for each key that is raised."""
        return sum(1 << bit for bit, key in enumerate(_RAISE_AFTER_S) if key in self._texts)

    def restore(self, bits: int) -> None:
        """They stay raised, so that a restart does not look like a repair."""
        self._texts = {key: _RESTORED for bit, key in enumerate(_RAISE_AFTER_S) if bits >> bit & 1}
