"""Keeps our nodes off Fast DDS's shared memory.

A process that is killed or starved can leave a shared port broken. Whoever listens on it may then
hear nothing more, or be unable to end.
"""

from collections.abc import Mapping

from ehwsn_ros.io.files import bundled

TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
PROFILES = "FASTRTPS_DEFAULT_PROFILES_FILE"


def udp_settings(environment: Mapping[str, str]) -> dict[str, str]:
    """What to add to the environment before the first node is made. The user's own settings win.

    Discovery on LOCALHOST ignores the choice of transports, so it takes the profile too.
    """
    if environment.get(TRANSPORTS, "UDPv4") != "UDPv4":
        return {}
    readable = environment.get("ROS_DISTRO", "jazzy") == "jazzy"  # Fast DDS 3 renames its tags
    if environment.get(PROFILES) or not readable:
        return {TRANSPORTS: "UDPv4"}
    return {TRANSPORTS: "UDPv4", PROFILES: str(bundled("fastdds.xml"))}


def discovery_settings(environment: Mapping[str, str]) -> dict[str, str]:
    """Makes a client of a Discovery Server a super client, even if it is told otherwise.

    A plain client sees only the topics that it already uses, so it would never find the rover's
    `cmd_vel`. A TurtleBot 4 sets `ROS_SUPER_CLIENT=False` everywhere but in a terminal.
    """
    return {"ROS_SUPER_CLIENT": "TRUE"} if environment.get("ROS_DISCOVERY_SERVER") else {}
