"""A mission whose nodes are killed at random, and the audit of its readings."""

import csv
import io
import json
import math
import os
import random
import signal
import time
from contextlib import suppress
from itertools import pairwise

from driving import nodes_of
from ros_probe import until
from sites import EHWSN, saved, yard

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.export import ReadingsExport
from ehwsn_ros.msg import Readings, RoverState
from ehwsn_ros.ros.runtime.topics import latched

EVERYTHING = "everything"
VICTIMS = ("builtin_rover", "controller", "dispatcher", "gateway", "planner", "scheduler")
BUSY_YARD = yard(
    duration_s=400,
    sensor_defaults={"sample_period_s": 4, "sample_j": 0.001, "backlog_s": 2000},
    radio=[{"range_m": 8, "bytes_per_s": 800, "power_w": 0.1}],
    tours={"collect_every_s": 60, "rest_s": 5},
    schedulers={"speeds": {"epoch_s": 60}},
)


def kills_for(seed):
    """Pairs of a mission time and a victim. A third of them are the whole mission."""
    dice = random.Random(seed)
    times_s = sorted(dice.uniform(0, 330) for _ in range(4))
    return [(time_s, dice.choice([*VICTIMS, *[EVERYTHING] * 3])) for time_s in times_s]


def run_with_kills(ros, folder, kills, document=BUSY_YARD, **options):
    """Returns every reading that left a sensor, as a listener of our own heard it."""
    batches = ros.listen(Readings, "readings", latched(1000))
    states = ros.listen(RoverState, "rover_state")
    command = [*EHWSN, "mission", saved(document, folder), "--out", folder / "run", "--speed", 100]
    process, dead = ros.run(command, **options), set()
    for time_s, victim in kills:
        until(lambda t=time_s: states and states[-1].header.stamp.sec >= t, f"{time_s:.0f} s", 200)
        nodes = until(lambda p=process: _living(p, dead), "every node")
        doomed = [process.pid, *nodes.values()] if victim == EVERYTHING else [nodes[victim]]
        for number in (signal.SIGSTOP, signal.SIGKILL):  # so that none sees another die
            for pid in doomed:
                with suppress(ProcessLookupError):
                    os.kill(pid, number)
        dead.update(doomed)
        if victim == EVERYTHING:
            process.wait()
            process = ros.run([*command, "--resume"], **options)
    assert process.wait(250) == 0
    time.sleep(0.1)
    return batches


def _living(process, dead):
    with suppress(OSError, IndexError):  # one is just starting or ending
        nodes = nodes_of(process)
        return nodes if set(nodes) == set(VICTIMS) and not dead & set(nodes.values()) else None


def audit(run, batches):
    """Each reading that left a sensor is in the export exactly once. Returns how many."""
    summary = json.loads((run / "summary.json").read_text())
    with run_db.reading(run) as database:
        ReadingsExport(database).write(stream := io.StringIO())
    rows = list(csv.DictReader(io.StringIO(stream.getvalue())))
    stored = {(row["sensor_id"], int(row["sequence"])): float(row["value"]) for row in rows}
    assert len(stored) == len(rows) > 0, "a reading was doubled"
    for batch in batches:
        for sequence, value in enumerate(batch.values, batch.first_sequence):
            assert stored.get((batch.sensor_id, sequence)) == value, "a reading was lost"
    assert summary["state"] == "finished" and summary["bytes_carried"] == 0
    assert summary["bytes_delivered"] == sum(int(row["bytes"]) for row in rows)
    parts = ("bytes_delivered", "bytes_buffered", "bytes_dropped")
    assert summary["bytes_generated"] == sum(summary[part] for part in parts)
    return len(rows)


def audit_rover(run):
    """It never jumped, it charged both low sensors, and it came home."""
    with run_db.reading(run) as database:
        track = database.execute("SELECT time_s, x, y FROM track ORDER BY time_s").fetchall()
        lowest_j = database.execute(
            """SELECT min(level_j) FROM sensor_history WHERE with_rover AND time_s = ?""",
            [run_db.elapsed_s(database)],
        ).fetchone()[0]
    for (then_s, *there), (now_s, *here) in pairwise(track):
        assert math.dist(there, here) <= 1.6 * (now_s - then_s) + 0.2
    assert math.hypot(*track[-1][1:]) < 0.5 and lowest_j > 0.3 * 200
