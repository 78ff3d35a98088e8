"""Damaged files are read or refused with a message; no reader fails in any other way."""

import copy
import io
import json
import random
import zipfile

import numpy as np
import openpyxl
import pytest
import yaml
from PIL import Image
from sites import yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.io.scenario.document import read_document
from ehwsn_ros.model.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = 80
SPLINTERS = [
    *(bytes([mark]) for mark in b"\"',;|\t\n\r #:-.%[]{}&*!<>\\\0\xff\xc3"),
    *(b"1e999", b"nan", b"9" * 400, b"\\ud800", b"null", b"<<: ", b"? ", "°²".encode()),
]
ODD = [None, True, "", "a", "\0", "a" * 300, -1, 0, 0.5, 1e300, 10**40, float("nan"), [], [[]], {}]
ODD += [[1], [1, 2], [[1, 2]], {"x": 1}, {"latitude": 1, "longitude": 2}, "1,5", "~nobody/a"]

TABLE = 'id;x (m);y;sunlight;DevEUI\n007;1,5;2;50%;a1\n"b;c";30;-4;;a2\nd;1 200;9;0,5;a3\n'
DEGREES = "Survey\n\nname lat lon\na 46°18'43\"N 11.088E\nb 46.313 11.089\nc 46.314 11.087\n"
RING = [[10, 45], [10.001, 45], [10.001, 45.001], [10, 45.001], [10, 45]]
SHAPES = {
    "crs": {"properties": {"name": "EPSG:4326"}},
    "features": [
        {"properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        for kind, coordinates, properties in [
            ("Point", [10.0002, 45.0002], {"id": "a", "sunlight": 0.5}),
            ("Point", [10.0003, 45.0007], {"role": "depot"}),
            ("LineString", [[10.0005, 45.0002], [10.0005, 45.0004]], {"name": "fence"}),
            ("MultiPolygon", [[RING]], {"role": "boundary"}),
        ]
    ],
}
SCENARIO = yard(rover={"profile": "jackal"}, rovers=[{"name": "a"}], weather={"start_day": 9})
MAP = {"image": "map.png", "resolution": 0.5, "origin": [0, 0, 0], "negate": 0, "free_thresh": 0.2}
ON_MAP = {"sensors": [{"x": 3, "y": 3}], "site": {"map": "map.yaml"}}
ON_EDGE = {"sensors": [{"x": 3, "y": 3}], "site": {"boundary": "edge.csv"}}


def image(kind):
    cells, saved = np.full((20, 20), 254, dtype=np.uint8), io.BytesIO()
    cells[4:8, 12:15] = 0
    Image.fromarray(cells).save(saved, kind)
    return saved.getvalue()


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "x", "y"], ["a", 1.5, 2], [7, 30, -4]):
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def scratched(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 3)):
        at, other = dice.randrange(len(data) + 1), dice.randrange(len(data) + 1)
        new = dice.choice([dice.choice(SPLINTERS)] * 3 + [b"", data[other : other + 12]])
        data[at : at + dice.choice([0, 0, 1, 1, 4, 30, len(data)])] = new
    return bytes(data)


def scratched_within(data, dice):
    """The archive stays sound, so that the damage reaches the XML reader."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w") as new:
        victim = dice.choice(["xl/worksheets/sheet1.xml"] * 9 + old.namelist())
        for name in old.namelist():
            new.writestr(
                name, scratched(old.read(name), dice) if name == victim else old.read(name)
            )
    return saved.getvalue()


def muddled(data, dice):
    """Well formed, with one value swapped for an odd one or left out."""
    document = parent = json.loads(data)
    while True:
        key = dice.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not isinstance(parent[key], dict | list) or dice.random() < 0.25:
            break
        parent = parent[key]
    if dice.random() < 0.15:
        del parent[key]
    else:
        parent[key] = copy.deepcopy(dice.choice(ODD))
    return json.dumps(document).encode()


CASES = {
    "table": ("a.csv", TABLE, scratched, None),
    "utf-16": ("a.csv", TABLE.encode("utf-16"), scratched, None),
    "spaced degrees": ("a.txt", DEGREES, scratched, None),
    "boundary": ("edge.csv", "0 0\n9 0\n9 9.5\n0 9\n", scratched, ON_EDGE),
    "workbook": ("a.xlsx", workbook(), scratched, None),
    "workbook's XML": ("a.xlsx", workbook(), scratched_within, None),
    "GeoJSON's text": ("a.geojson", json.dumps(SHAPES), scratched, None),
    "GeoJSON's values": ("a.geojson", json.dumps(SHAPES), muddled, None),
    "scenario's text": ("a.yaml", yaml.safe_dump(SCENARIO), scratched, None),
    "scenario's values": ("a.yaml", json.dumps(SCENARIO), muddled, None),
    "map's values": ("map.yaml", json.dumps(MAP), muddled, ON_MAP),
    "png": ("map.png", image("PNG"), scratched, ON_MAP),
    "pgm": ("map.png", image("PPM"), scratched, ON_MAP),
}


@pytest.mark.parametrize("case", CASES)
def test_damage_gives_a_sound_scenario_or_a_short_message(tmp_path, case):
    name, data, damaged, document = CASES[case]
    data, path = data.encode() if isinstance(data, str) else data, tmp_path / name
    (tmp_path / "map.yaml").write_text(json.dumps(MAP))
    (tmp_path / "map.png").write_bytes(image("PNG"))

    def load(content):
        path.write_bytes(content)
        return scenario_from(document or read_document(path), tmp_path)

    assert len(load(data).sensors)
    refusals = []
    for seed in range(ROUNDS // 4 if name.endswith("xlsx") else ROUNDS):
        try:
            scenario = load(damaged(data, random.Random(seed)))
        except InputError as error:
            refusals.append(str(error))
        else:
            assert json.dumps(scenario.document, allow_nan=False, ensure_ascii=False).encode()
            assert len(set(scenario.sensors.ids)) == len(scenario.sensors)
    assert refusals
    assert max(map(len, refusals)) < 1000
