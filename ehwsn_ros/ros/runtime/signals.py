"""How our processes are told to end."""

import ctypes
import os
import signal
import threading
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


def wake_on_signal(wake: Callable[[], object]) -> None:
    """Calls `wake` at the first signal, as Python runs no handler while a wait blocks in C."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)

    def listen() -> None:
        os.read(reader, 1)
        wake()

    threading.Thread(target=listen, daemon=True).start()
