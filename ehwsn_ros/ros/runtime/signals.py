"""How our processes are told to end."""

import ctypes
import signal
from collections.abc import Callable

_PR_SET_PDEATHSIG = 1


def ending_with_us(number: int) -> Callable[[], object]:
    """For `preexec_fn`: the kernel signals the child if this process is killed outright."""
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, number)


def caught_signals() -> list[int]:
    """From now on, a signal to end is added to this list instead."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: signals.append(number))
    return signals
