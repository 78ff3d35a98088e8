"""The scenario's `schedulers` section."""

from typing import Any

from ehwsn_ros.io.scenario.schema import schema
from ehwsn_ros.io.scenario.site_geometry import SiteFrame
from ehwsn_ros.model.document import Document


def schedulers_from(document: Document, frame: SiteFrame) -> Document:
    """Returns the section with every position as [x, y] in metres."""

    def converted(value: Any, rules: Document, where: str) -> Any:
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
