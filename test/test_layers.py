import ast
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "ehwsn_ros"
LAYERS = [
    "model",
    "navigation",
    "plugins",
    "energy",
    "routing",
    "planning",
    "scheduling",
    "mission",
    "simulation",
    "io",
    "experiments",
    "gateways",
    "gazebo",
    "report",
    "api",
    "operations",
    "console",
    "ros",
    "bringup",
    "nodes",
    "cli",
]
WITH_ROS = ("ros", "bringup", "nodes")
GENERATED = {"msg", "srv", "action"}


def files(layer):
    return [*(PACKAGE / layer).rglob("*.py"), *PACKAGE.glob(f"{layer}.py")]


def imports(layer):
    """Each file's name with what it imports, also within a function or by a string."""
    for path in files(layer):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path.name, [*alias.name.split("."), ""]) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path.name, [*node.module.split("."), a.name]) for a in node.names)
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
                for module in re.findall(r"ehwsn_ros\.[\w.]+", ast.unparse(node)):
                    yield path.name, module.split(".")


def test_every_folder_has_a_place():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders | {path.stem for path in PACKAGE.glob("[!_]*.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_to_earlier_layers(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    assert not [(f, n) for f, n in imports(layer) if n[0] == "ehwsn_ros" and n[1] in later]


@pytest.mark.parametrize("layer", [layer for layer in LAYERS if layer not in WITH_ROS])
def test_only_three_layers_know_ros(layer):
    for file, name in imports(layer):
        assert name[0] not in ("rclpy", "launch", "launch_ros"), file
        assert not name[0].endswith(("_msgs", "_srvs")), file
        assert not (name[0] == "ehwsn_ros" and name[1] in GENERATED), file


@pytest.mark.parametrize("layer", LAYERS[: LAYERS.index("io")])
def test_decisions_read_no_clock(layer):
    readers = {file for file, name in imports(layer) if name[0] in ("time", "datetime")}
    assert readers == {"scheduling": {"deadline.py"}, "model": {"calendar.py"}}.get(layer, set())
    assert not [path for path in files(layer) if re.search(r"\.(now|today)\(", path.read_text())]


def test_io_runs_nothing():
    assert not [file for file, name in imports("io") if name[:2] == ["ehwsn_ros", "simulation"]]


def test_nodes_holds_only_executables():
    for path in files("nodes"):
        assert path.stem == "__init__" or '__name__ == "__main__"' in path.read_text(), path.name


def test_the_command_starts_without_its_slowest_libraries():
    script = "import sys, ehwsn_ros.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "matplotlib", "pandas", "rclpy"} & set(loaded)


@pytest.mark.parametrize("text", ["x,y\n" + "1,2\n" * 10_001, "x,y" + ",a" * 2000], ids=len)
def test_an_oversized_table_is_refused_without_them(text, tmp_path):
    (path := tmp_path / "sensors.csv").write_text(text)
    command = [sys.executable, "-X", "importtime", "-m", "ehwsn_ros", "check", path]
    said = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert "which is the limit" in said and "numpy" in said
    assert "scipy" not in said and "pandas" not in said


def test_the_tests_run_this_checkout():
    import ehwsn_ros.model

    assert Path(ehwsn_ros.model.__file__).resolve().parent == PACKAGE.resolve() / "model"


def statements(kind):
    """Each statement of this kind in the package, with its file and line."""
    for path in sorted(PACKAGE.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, kind):
                yield f"{path.relative_to(PACKAGE)}:{node.lineno}", node


def test_no_class_name_is_defined_twice():
    places = defaultdict(list)
    for place, node in statements(ast.ClassDef):
        places[node.name].append(place)
    repeated = [f"{name}: {', '.join(found)}" for name, found in places.items() if len(found) > 1]
    assert not repeated, "\n".join(["Give each class a name of its own:", *repeated])


def test_no_statement_packs_several_assignments():
    """Unpacking one value, as in `x, y = point`, is a single assignment."""
    packed = [
        f"{place}: {ast.unparse(node)}"
        for place, node in statements(ast.Assign)
        if len(node.targets) > 1
        or (isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple))
    ]
    assert not packed, "\n".join(["Write one assignment to a line:", *packed])
