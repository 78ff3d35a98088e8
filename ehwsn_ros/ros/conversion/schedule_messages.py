"""The schedulers, from a service's request to its response."""

from typing import Any

from ehwsn_ros import srv
from ehwsn_ros.ros.conversion.records import from_message, to_message
from ehwsn_ros.scheduling.families import FAMILIES


def service_of(kind: str) -> Any:
    return getattr(srv, FAMILIES[kind].service.title().replace("_", ""))


def problem_from(kind: str, request: Any) -> Any:
    return from_message(FAMILIES[kind].problem_type(), request)


def scheduled(kind: str, problem: Any) -> Any:
    return to_message(service_of(kind).Response, FAMILIES[kind].solver()(problem))
