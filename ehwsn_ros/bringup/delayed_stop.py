"""Runs a command, and passes a signal on to it only after two seconds.

Launch signals every process at once. Gazebo's bridge must outlast the controller, or the last
command that the rover gets is not a stop.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

from ehwsn_ros.ros.runtime.signals import caught_signals, ending_with_us

_DELAY_S = 2.0
_KILL_AFTER_S = 2.5


def main(command: list[str]) -> int:
    """Runs the command until it ends or we are signalled. Returns the exit code."""
    signals = caught_signals()
    child = subprocess.Popen(
        command, start_new_session=True, preexec_fn=ending_with_us(signal.SIGINT)
    )
    while not signals:
        if child.poll() is not None:
            return child.returncode
        time.sleep(0.05)
    time.sleep(_DELAY_S)
    with suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            child.wait(_KILL_AFTER_S)
        os.killpg(child.pid, signal.SIGKILL)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
