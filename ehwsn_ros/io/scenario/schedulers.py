"""The scenario's `schedulers` section."""

from typing import Any

from ehwsn_ros.io.scenario.schema import schema
from ehwsn_ros.io.scenario.site_geometry import SiteFrame


def schedulers_from(document: dict[str, Any], frame: SiteFrame) -> dict[str, Any]:
    """With every position as [x, y] in metres."""

    def converted(value: Any, rules: dict[str, Any], where: str) -> Any:
        if rules.get("point") is True:
            return frame.points(where, [value])[0].tolist()
        if isinstance(value, list):
            each = rules.get("items", {})
            return [converted(item, each, f"{where}[{i}]") for i, item in enumerate(value)]
        if isinstance(value, dict):
            known = rules.get("properties", {})
            return {k: converted(v, known.get(k, {}), f"{where}.{k}") for k, v in value.items()}
        return value

    return converted(document["schedulers"], schema()["properties"]["schedulers"], "schedulers")
