"""Builds the link that the scenario's `gateway` section asks for."""

from collections.abc import Callable

from ehwsn_ros.gateways.broker import broker_from
from ehwsn_ros.gateways.lorawan import ChirpStack, ThingsStack
from ehwsn_ros.gateways.mqtt_link import MqttFormat, MqttLink
from ehwsn_ros.gateways.plain_json import PlainJson
from ehwsn_ros.gateways.serial_link import MoteLink
from ehwsn_ros.gateways.uplinks import Link
from ehwsn_ros.model.document import Document

FORMATS: dict[str, Callable[[Document], MqttFormat]] = {
    "chirpstack": ChirpStack,
    "things_stack": ThingsStack,
    "json": PlainJson,
}
# The settings that a link reads only when it is built.
LINK_KEYS = (
    *("kind", "rover", "port", "baud", "broker", "client_id", "application", "prefix"),
    *("credentials_file", "ca_file", "certificate_file", "key_file"),
    *("downlink_port", "downlink_expiry"),
)


def link_from(settings: Document, source: str) -> Link:
    """Returns a serial or an MQTT link. `source` is the spool's id.

    The default MQTT client id contains that id. A restarted gateway therefore resumes its session
    at the broker, and a new run starts a new one.
    """
    if settings["kind"] == "serial":
        return MoteLink(settings["port"], int(settings["baud"]))
    client_id = settings.get("client_id", f"ehwsn{source}")
    return MqttLink(broker_from(settings), client_id, FORMATS[settings["kind"]](settings))
