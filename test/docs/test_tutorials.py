"""Each tutorial runs as it is written, in a folder that holds only the examples."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TUTORIALS = sorted((ROOT / "docs/tutorials").glob("*.md"))
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
NEEDS_ROS = re.compile(r"ehwsn mission|ehwsn_ros\.nodes")


def blocks(page, language):
    return [text for kind, text in BLOCK.findall(page.read_text()) if kind == language]


def case(page):
    needs_ros = NEEDS_ROS.search("".join(blocks(page, "sh")))
    return pytest.param(page, id=page.stem, marks=[pytest.mark.ros] if needs_ros else [])


def wording(output):
    """Without figures and spacing, which may differ a little between machines."""
    return " ".join(re.sub(r"[\d.,#]+", " ", output).split())


def run_shell(script, folder):
    """Returns what it printed. A node that a failed script leaves behind is ended."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    log = folder / "printed.txt"
    with log.open("w") as printed:
        shell = subprocess.Popen(
            ["bash", "-e", "-c", script + "wait\n"],
            cwd=folder,
            env={**os.environ, "PATH": path},
            stdout=printed,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        assert shell.wait() == 0, log.read_text()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    return log.read_text()


@pytest.mark.parametrize("page", [case(page) for page in TUTORIALS])
def test_it_runs_and_prints_what_it_shows(page, tmp_path, request):
    if request.node.get_closest_marker("ros"):
        pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    printed = run_shell("".join(blocks(page, "sh")), tmp_path)
    for shown in blocks(page, "text"):
        assert wording(shown) in wording(printed), printed
    for name in re.findall(r"`(runs/\S+)`", page.read_text()):
        assert (tmp_path / name).exists()


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_quoted_file_is_the_example_that_was_last_linked(page):
    text = page.read_text()
    quoted = [block for block in BLOCK.finditer(text) if block[1] not in ("sh", "text")]
    assert quoted
    for block in quoted:
        name = re.findall(r"\(\.\./\.\./(examples/\S+)\)", text[: block.start()])[-1]
        assert block[2] == (ROOT / name).read_text(), f"copy {name} into {page.name}"


@pytest.mark.usefixtures("own_registries")
@pytest.mark.parametrize("name", ["python.md", "plugins.md", "collection.md", "routing.md"])
def test_the_python_in_a_page_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    for code in blocks(ROOT / "docs" / name, "python"):
        exec(code, {"__name__": "manual"})
