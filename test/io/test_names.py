"""Awkward ids and names stay text wherever they go."""

import csv
import io
import re
import xml.etree.ElementTree as ET
from html.parser import HTMLParser

import pytest
from sites import ehwsn, saved, yard

from ehwsn_ros.gazebo.world import build_world
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.export import ReadingsExport
from ehwsn_ros.io.scenario import scenario_from

MARKUP = "</script><marquee a='1'>{{ 7 * 7 }}&amp;]]>"
IDS = [MARKUP, "@SUM(1)", "007"]
ROVERS = ["=7 <b>/~{x}", "été #+"]


def awkward(rovers=ROVERS):
    document = yard(name=MARKUP, rovers=[{"name": name} for name in rovers])
    document["site"]["obstacles"][0]["name"] = MARKUP
    for sensor, name in zip(document["sensors"], IDS, strict=True):
        sensor["id"] = name
    return document


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    result = ehwsn("simulate", saved(awkward(), folder), "--out", folder)
    assert result.returncode == 0, result.stderr
    return folder


def test_in_the_report(run):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((run / "report.html").read_text(encoding="utf-8"))
    assert "marquee" not in tags and MARKUP in texts
    assert "<b>/~" not in (run / "report.html").read_text(encoding="utf-8")


def test_in_the_export(run):
    with run_db.reading(run) as database:
        ReadingsExport(database).write(stream := io.StringIO())
    rows = list(csv.DictReader(io.StringIO(stream.getvalue())))
    assert {row["sensor_id"] for row in rows} == {MARKUP, "'@SUM(1)", "007"}
    assert {row["rover"] for row in rows} <= {f"'{ROVERS[0]}", ROVERS[1]}


def test_in_the_world():
    world = ET.fromstring(build_world(scenario_from(awkward())).text)
    names = [model.get("name") for model in world.iterfind("world/model")]
    assert {f"sensor_{name}" for name in IDS} <= set(names)
    assert len(set(names)) == len(names) and world.find(".//marquee") is None


def test_in_ros_names():
    scenario = scenario_from(awkward([*ROVERS, "__node", "北", "x" * 100]))
    spaces = {scenario.namespace_of(rover) for rover in scenario.rovers}
    assert len(spaces) == 5
    assert all(re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", space) for space in spaces)
