"""A mission's folder before its nodes start, and what happens when one of them ends."""

import fcntl
import signal
import time
from collections import defaultdict
from enum import Enum

from ehwsn_ros.bringup.mission_setup import BASE, MissionSetup
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import DATABASE, claim, lock_exclusive
from ehwsn_ros.io.run.resume import is_finished
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.operations.notifier import alert_addresses
from ehwsn_ros.operations.run_start import RunStart, create_run, reopen_run
from ehwsn_ros.simulation.lockstep import is_expendable

BAD_INPUT = 2  # a node's exit code, also for a full disk
MOST_RESTARTS = 5  # in a row, unless it runs for a while
RETRY_AFTER_S = 60.0
_STABLE_AFTER_S = 60.0
_OLD_NODES_END_S = 30.0  # for those of a killed mission to end


def prepare(mission: MissionSetup, start: RunStart, *, overwrite: bool) -> int:
    """Creates the run, or reopens the one that is to be resumed.

    Returns a file descriptor that locks the folder. Close it when the nodes have ended.
    """
    folder = mission.out
    setup = {"rover": mission.rover, "part": mission.part}
    if mission.part in ("", BASE):
        alert_addresses()  # a wrong one is refused before anything is written
    if overwrite and (start.resumes or mission.forever):
        raise InputError("a run can be resumed or overwritten, but not both")
    if start.resumes:
        with run_db.reading(folder) as database:
            for key, began in (run_db.meta(database, "setup") or setup).items():
                if began != setup[key]:
                    raise InputError(
                        f"the run in {folder} began with --{key} {began or 'left out'}; "
                        "resume it the same way"
                    )
        lock = lock_exclusive(folder, _OLD_NODES_END_S)
        reopen_run(folder, start)
    else:
        lock = claim(folder, overwrite=overwrite)
        create_run(folder, start, setup=setup)
    fcntl.flock(lock, fcntl.LOCK_SH)
    return lock


class Verdict(Enum):
    """What follows when a node has ended. The values are shown to the user."""

    RESTART = "it starts again"
    RETRY = "it starts again in a minute"
    GO_ON = "the mission goes on without it"
    STOP = "the mission stops"
    FINISHED = "the mission is over"


class RestartPolicy:
    """Restarts a node unless it keeps dying, or is a controller that was told to end.

    A mission that runs for ever gives no node up, since nobody is there to start it again.
    """

    def __init__(self, mission: MissionSetup) -> None:
        self._mission = mission
        self._ended_s: dict[str, list[float]] = defaultdict(list)

    def on_end(self, name: str, code: int) -> Verdict:
        """Decides what follows now that this node has ended with this exit code."""
        verdict = self._verdict(name, code)
        return Verdict.RETRY if self._mission.forever and verdict != Verdict.RESTART else verdict

    def _verdict(self, name: str, code: int) -> Verdict:
        now_s = time.monotonic()
        ended_s = self._ended_s[name]
        ended_s[:] = (
            [*ended_s, now_s] if ended_s and now_s < ended_s[-1] + _STABLE_AFTER_S else [now_s]
        )
        # SIGALRM ends a node whose DDS hung as it shut down.
        told_to_end = name.endswith("controller") and code in (0, -signal.SIGALRM)
        if name == "console":
            return (
                Verdict.RETRY
                if code == BAD_INPUT or len(ended_s) > MOST_RESTARTS
                else Verdict.RESTART
            )
        if code == BAD_INPUT:
            return Verdict.STOP
        if told_to_end and self._mission.part:
            return Verdict.FINISHED
        if (
            name == "dispatcher"
            and (self._mission.out / DATABASE).exists()
            and is_finished(self._mission.out)
        ):
            return Verdict.FINISHED
        if told_to_end or len(ended_s) > MOST_RESTARTS:
            return Verdict.GO_ON if is_expendable(name) else Verdict.STOP
        return Verdict.RESTART
