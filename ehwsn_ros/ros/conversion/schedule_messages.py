"""The schedulers, from a service's request to its response."""

from typing import Any

from ehwsn_ros import srv
from ehwsn_ros.ros.conversion.records import from_message, to_message
from ehwsn_ros.scheduling.families import FAMILIES


def service_of(kind: str) -> Any:
    """The service type of a family of schedulers."""
    return getattr(srv, FAMILIES[kind].service.title().replace("_", ""))


def problem_from(kind: str, request: object) -> object:
    """The problem that a request to this family's service carries."""
    return from_message(FAMILIES[kind].problem_type(), request)


def schedule_response(kind: str, problem: object) -> object:
    """Solves the problem, and returns the service's response."""
    return to_message(service_of(kind).Response, FAMILIES[kind].solver()(problem))
