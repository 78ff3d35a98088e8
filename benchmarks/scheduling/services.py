"""Each default method at its paper's largest size, called over DDS, beside the plain function.

The time runs from sending the request to holding the response. Each is the median of three.
"""

import os
import statistics
import sys
import time
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID="19")
sys.path.insert(1, str(Path(__file__).parents[2] / "test"))

import numpy as np
from ros_probe import Probe, result_of

from ehwsn_ros.ros.conversion.records import to_message
from ehwsn_ros.ros.conversion.schedule_messages import service_of
from ehwsn_ros.scheduling.families import FAMILIES


def median_s(call):
    took_s = []
    for _ in range(3):
        began_s = time.perf_counter()
        call()
        took_s.append(time.perf_counter() - began_s)
    return statistics.median(took_s)


def ask(client, request):
    response = result_of(client.call_async(request))
    assert not response.error_code and not response.timed_out, response.message


def forms(kind, problem):
    yield kind, problem
    if kind == "missions":
        rows = [(*one.position, *one[1:]) for one in problem.missions]
        yield "  as a table", replace(problem, missions=(), mission_table=np.array(rows))


if __name__ == "__main__":
    print(f"{'':<12}{'function':>10}{'service':>10}")
    with Probe() as probe:
        probe.start("scheduler")
        for kind in sys.argv[1:] or FAMILIES:
            family = import_module(kind)
            service = service_of(kind)
            client = probe.client(service, FAMILIES[kind].service)
            for name, problem in forms(kind, family.problem(1)):
                direct_s = median_s(partial(family.SOLVE, problem))
                served_s = median_s(partial(ask, client, to_message(service.Request, problem)))
                print(f"{name:<12}{direct_s:8.3f} s{served_s:8.3f} s", flush=True)
