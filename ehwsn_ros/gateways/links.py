"""The link that a `gateway` section asks for."""

from collections.abc import Callable
from typing import Any

from ehwsn_ros.gateways.broker import broker_from
from ehwsn_ros.gateways.lorawan import ChirpStack, ThingsStack
from ehwsn_ros.gateways.mqtt_link import Format, MqttLink
from ehwsn_ros.gateways.plain_json import PlainJson
from ehwsn_ros.gateways.serial_link import MoteLink
from ehwsn_ros.gateways.uplinks import Link

FORMATS: dict[str, Callable[[dict[str, Any]], Format]] = {
    "chirpstack": ChirpStack,
    "things_stack": ThingsStack,
    "json": PlainJson,
}


def link_from(rules: dict[str, Any], source: str) -> Link:
    """The broker knows us by our spool, so a restart finds its session and a new run does not."""
    if rules["kind"] == "serial":
        return MoteLink(rules["port"], int(rules["baud"]))
    client_id = rules.get("client_id", f"ehwsn{source}")
    return MqttLink(broker_from(rules), client_id, FORMATS[rules["kind"]](rules))
