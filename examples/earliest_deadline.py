"""A charging policy: always go to the sensor that will run out first."""

from ehwsn_ros import charging_policy


@charging_policy("earliest_deadline")
def earliest_deadline(state):
    return min(state.candidates, key=lambda sensor: sensor.lifetime_s)
