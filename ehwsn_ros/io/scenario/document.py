"""Reads the file that a user gives as a scenario, before any of it is checked."""

import re
from pathlib import Path

from ehwsn_ros.io.files import ZIP_MARK, decode_text, read_bytes
from ehwsn_ros.io.maps import geojson
from ehwsn_ros.io.yaml_parser import parse_yaml
from ehwsn_ros.model.errors import InputError

_SENSORS_KEY = re.compile(r'(?m)^sensors:(?! *\d)|"sensors" *: *[\["]')


def read_document(path: Path) -> object:
    """Returns a scenario file's parsed contents, unchecked.

    For a table, a workbook or GeoJSON, it returns a minimal scenario that names the file.
    """
    data = read_bytes(path)
    text = "" if data.startswith(ZIP_MARK) else decode_text(data, path)
    is_shapes = geojson.is_geojson(path)
    name = f"./{path.name}"
    lists_sensors = _SENSORS_KEY.search(text, 0, 1_000_000) and '"coordinates"' not in text
    if not (lists_sensors or (text and path.suffix.lower() in (".yaml", ".yml"))):
        return {"sensors": name, "site": {"map": name}} if is_shapes else {"sensors": name}
    document = parse_yaml(text, str(path))
    if isinstance(document, dict) and {"image", "resolution"} <= document.keys():
        raise InputError(
            f"{path} is a map, and has no sensors; write a scenario with `sensors: FILE` and "
            f"`site: {{map: {path.name}}}`"
        )
    return document
