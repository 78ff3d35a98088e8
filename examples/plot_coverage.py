"""Solves the problem of coverage_client.py without ROS, and draws it in the given file."""

import sys

import matplotlib.pyplot as plt

from ehwsn_ros.scheduling.coverage import CoverageProblem, schedule_coverage

problem = CoverageProblem(
    positions_m=[(0, 0), (10, 0), (40, 0), (50, 0)],
    targets_m=[(5, 0), (45, 0)],
    sensing_range_m=15,
    level_j=[450, 450, 650, 150],
    slots=8,
)
schedule = schedule_coverage(problem)

figure, axes = plt.subplots(figsize=(6, 2.4), layout="constrained")
axes.imshow(schedule.awake, cmap="Greens", vmax=1.3, aspect="auto")
axes.set(title="Green is awake", xlabel="half-hour slot", ylabel="sensor", yticks=range(4))
figure.savefig(sys.argv[1])
