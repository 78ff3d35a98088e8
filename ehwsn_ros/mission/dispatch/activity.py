"""What each rover is doing or waiting for, in the words that every view of a mission uses."""

from ehwsn_ros.mission.dispatch.rover_status import RoverStatus
from ehwsn_ros.model.messages import Phase, RoverActivity

_TOURING = {
    Phase.IDLE: "is setting out",
    Phase.DRIVING: "is on a tour",
    Phase.WORKING: "is on a tour",
    Phase.RETURNING: "is driving home",
}


def activity_of(
    rover: RoverStatus, *, silent: bool, kept_home: RoverActivity | None
) -> RoverActivity:
    """`kept_home` is the mission's own reason, if it has one, why no rover sets out."""
    state = rover.state

    def activity(reason: str, text: str, until_s: float = 0.0) -> RoverActivity:
        return RoverActivity(rover.name, reason, f"{rover.name} {text}", until_s)

    if state is None or silent:
        return activity("silent", "is silent")
    if state.hold:
        return activity("standing", f"stands still: {state.hold}")
    if rover.tour is not None or state.phase != Phase.IDLE:
        return activity("touring", _TOURING[state.phase])
    if not state.at_depot:
        return activity("away", "is away from its depot, and will try again to get home")
    if kept_home is not None:
        return activity(kept_home.reason, f"stays at home: {kept_home.text}", kept_home.until_s)
    if rover.obstacle == "battery":
        hardware = rover.scenario.rover
        share = rover.wanted_j / hardware.battery_j
        text = f"has work, and waits for its battery to reach {share:.0%}"
        if state.troubles or not hardware.dock_w:
            return activity("battery", text)
        wait_s = (rover.wanted_j - state.battery_j) / hardware.dock_w
        return activity("battery", text, state.time_s + wait_s)
    if rover.obstacle == "no_plan":
        text = "has work, but the planner chose no stop within its time and its battery"
        return activity("no_plan", text, rover.not_before_s)
    return activity("idle", "waits at its depot: no visit is due yet")
