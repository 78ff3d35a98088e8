"""Prints the charges of the run folder that is given as an argument."""

import sys

from ehwsn_ros import open_run

run = open_run(sys.argv[1])
print(run.table("charges")[["time_s", "sensor_id", "energy_j"]].round())
print(f"{run.summary['bytes_delivered']} bytes delivered")
