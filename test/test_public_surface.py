"""Pins what users' programs, scripts, scenarios and nodes rely on.

`public_surface/current.txt` is the whole surface today, and changes only on purpose.
`public_surface/released.txt` is what has been released. Nothing may ever leave it, and today's
code must accept every call that it allows.
"""

import ast
import dataclasses
import difflib
import inspect
import json
import os
import re
import sqlite3
from contextlib import closing
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
import typer
from sites import ehwsn, saved, yard

from ehwsn_ros import open_run, planning
from ehwsn_ros.bringup import launch_plans
from ehwsn_ros.cli.main import app
from ehwsn_ros.console.app import create_app
from ehwsn_ros.console.live_state import LiveState
from ehwsn_ros.console.settings import ConsoleSettings
from ehwsn_ros.console.stream import StateStream
from ehwsn_ros.io.run import tables
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.io.scenario.schema import schema
from ehwsn_ros.scheduling.families import FAMILIES

ROOT = Path(__file__).parents[1]
CURRENT = ROOT / "test/public_surface/current.txt"
RELEASED = ROOT / "test/public_surface/released.txt"
ACCEPT = "EHWSN_ACCEPT_SURFACE"

PACKAGES = [
    "ehwsn_ros",
    "ehwsn_ros.energy",
    "ehwsn_ros.io",
    "ehwsn_ros.io.weather",
    "ehwsn_ros.planning",
    "ehwsn_ros.routing",
    *(family.module for family in FAMILIES.values() if "scheduling" in family.module),
]
# Policies are handed these. What other plug-ins are handed is in the packages above.
PLUGIN_INPUTS = {
    "planning.charging.plugin": ["ChargingState", "ChargingCandidate"],
    "planning.collection.plugin": ["CollectionState", "CollectionCandidate"],
}
INTERNAL_MESSAGES = {"Heartbeat", "Join", "Turn", "TurnDone"}  # of `_lockstep/` and `_watchdog/`

# Each function below yields (heading, entries). In the files, entries are indented.


def arguments(function):
    """As in a `def`, with `*` before those that are keyword-only."""
    entries = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in entries:
            entries.append("*")
        field = getattr(function, "__dataclass_fields__", {}).get(parameter.name)
        if field and field.default_factory is not dataclasses.MISSING:
            default = field.default_factory()
            plain = default.tolist() if hasattr(default, "tolist") else default
            parameter = parameter.replace(default=plain)
        if parameter.name != "self":
            text = str(parameter.replace(annotation=parameter.empty))
            entries.append(" ".join(text.split()))
    return entries


def described(heading, value):
    """A function's arguments, a record's fields, or another class's methods."""
    is_record = dataclasses.is_dataclass(value) or hasattr(value, "_fields")
    yield heading, arguments(value) if is_record or inspect.isroutine(value) else []
    for name, member in vars(value).items() if inspect.isclass(value) and not is_record else ():
        if not name.startswith("_") and inspect.isfunction(member):
            yield f"{heading}.{name}", arguments(member)
        elif not name.startswith("_") and isinstance(member, property):
            yield f"{heading}.{name}", []


def python_names():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            yield from described(f"python {package.__name__}.{name}", getattr(package, name))
    plan = get_type_hints(planning.plan_collection)["return"]
    stop = get_args(get_type_hints(plan)["stops"])[0]
    visit = get_args(get_type_hints(planning.replay_requests)["return"])[0]
    for result in (plan, stop, visit):
        yield from described(f"python result {result.__name__}", result)


def plugin_inputs():
    for module, names in PLUGIN_INPUTS.items():
        for name in names:
            value = getattr(import_module(f"ehwsn_ros.{module}"), name)
            yield from described(f"python plug-in input {name}", value)


def commands():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        entries = []
        position = 0
        for parameter in command.params:
            if parameter.param_type_name == "argument":
                position += 1
                words = [f"argument {position}"]
            else:
                words = [*parameter.opts, *parameter.secondary_opts]
            default = getattr(parameter.default, "value", parameter.default)
            ending = " (required)" if parameter.required else f" = {default!r}"
            entries += [word + ending for word in words]
        yield f"command ehwsn {name}".strip(), entries


def scenario_keys():
    def keys(rules, path):
        for name, inner in rules.get("properties", {}).items():
            key = f"{path}.{name}".lstrip(".")
            inner = inner if isinstance(inner, dict) else {}
            yield key
            if inner.get("default") not in (None, {}):
                yield f"{key} = {json.dumps(inner['default'])}"
            yield from keys(inner, key)
        if isinstance(rules.get("items"), dict):
            yield from keys(rules["items"], f"{path}[]")
        for branch in (*rules.get("oneOf", ()), *rules.get("anyOf", ()), *rules.get("allOf", ())):
            yield from keys(branch, path)

    found = set(keys(schema(), ""))
    with_default = {entry.partition(" = ")[0] for entry in found if " = " in entry}
    yield "scenario keys", sorted(found - with_default)


def run_files(folder):
    """Simulates a short mission into `folder`, and lists what that wrote."""

    def keys(mapping, prefix=""):
        for key, value in mapping.items():
            yield prefix + key
            if isinstance(value, dict) and key != "skipped":  # its keys are reasons, in words
                yield from keys(value, f"{prefix}{key}.")

    scenario = saved(yard(schedulers={"coverage": {}}), folder)
    for command in (["simulate", scenario, "--out", folder], ["export", folder]):
        result = ehwsn(*command)
        assert result.returncode == 0, result.stderr
    yield "summary.json", sorted(keys(json.loads((folder / "summary.json").read_text())))
    yield "readings.csv", (folder / "readings.csv").read_text().splitlines()[0].split(",")
    with closing(sqlite3.connect(folder / "mission.db")) as database:
        for (table,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'"):
            columns = database.execute("SELECT name FROM pragma_table_info(?)", [table])
            yield f"mission.db {table}", [name for (name,) in columns]


def run_tables(folder):
    run = open_run(folder)
    for name in tables._QUERIES:
        yield f"run table {name}", list(run.table(name).columns)


def launch_arguments():
    for path in (ROOT / "launch").glob("*.launch.py"):
        file = getattr(launch_plans, path.name.partition(".")[0].upper())
        yield f"launch {path.name}", [f"{a.name} = {a.default!r}" for a in file.arguments]


def interfaces():
    parts = {"msg": [""], "srv": ["request", "response"], "action": ["goal", "result", "feedback"]}
    for kind, names in parts.items():
        for path in (ROOT / kind).glob(f"*.{kind}"):
            if path.stem in INTERNAL_MESSAGES:
                continue
            for name, text in zip(names, re.split(r"(?m)^---$", path.read_text()), strict=True):
                lines = (" ".join(line.partition("#")[0].split()) for line in text.splitlines())
                yield f"{kind} {path.stem} {name}".strip(), list(filter(None, lines))


def ros_graph():
    """Read from the source, so it needs no ROS. A name that is computed is not seen."""
    topics = set()
    parameters = set()
    services = {family.service for family in FAMILIES.values()}
    paths = [path for name in ("ros", "nodes") for path in ROOT.glob(f"ehwsn_ros/{name}/**/*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    argument_defaults = {
        node.args.args[-1].arg: node.args.defaults[-1]
        for node in nodes
        if isinstance(node, ast.FunctionDef) and node.name == "with_rover_kind"
    }
    for node in nodes:
        match node:
            case ast.Assign([ast.Name("NAME" | "ACTION")], ast.Constant(name)):
                services.add(name)
            case ast.Assign([ast.Name("TRIGGERS")], ast.Dict(names)):
                services |= {name.value for name in names}
            case ast.Assign([ast.Name("HOLD_TOPIC")], ast.Constant(name)):
                topics.add(f"{name}: Bool")
            case ast.Call(ast.Name("_Service"), [_, ast.Constant(name), *_]):
                services.add(name)
            case (
                ast.Call(ast.Name("flat"), [ast.Constant(name), _, _, kind])
                | ast.Call(ast.Name("flat" | "Topic"), [ast.Constant(name), kind, *_])
                | ast.Call(ast.Name("add"), [_, ast.Constant(name), kind, *_])
                | ast.Call(ast.Attribute(_, "create_publisher"), [kind, ast.Constant(name), *_])
            ):
                topics.add(f"{name}: {ast.unparse(kind).rpartition('.')[2]}")
            case ast.Call(
                ast.Attribute(_, "setting" | "declare_parameter"), [ast.Constant(name), default, *_]
            ):
                default = argument_defaults.get(ast.unparse(default), default)
                is_literal = isinstance(default, ast.Constant | ast.UnaryOp)
                parameters.add(f"{name} = {ast.unparse(default)}" if is_literal else name)
    executables = re.search(r"foreach\(node (.*)\)", (ROOT / "CMakeLists.txt").read_text())
    yield "ros executables", executables[1].split()
    yield "ros node parameters", sorted(parameters)
    yield "ros services and actions", sorted(services)
    yield "ros topics", sorted(topics)


def http_api():
    state = LiveState(scenario_from(yard()))
    description = create_app(ConsoleSettings(0), state, StateStream(state), None, None).openapi()
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            yield (
                f"http {method} {path}",
                [each["name"] for each in operation.get("parameters", ())],
            )
    for name, body in description["components"]["schemas"].items():
        if "ValidationError" not in name:
            yield f"http body {name}", list(body.get("properties", body.get("enum")))


def as_text(surface):
    blocks = ("\n    ".join([heading, *surface[heading]]) for heading in sorted(surface))
    return "\n".join(blocks) + "\n"


def from_text(text):
    blocks = (block.split("\n    ") for block in re.split(r"\n(?! )", text.strip()))
    return {heading: entries for heading, *entries in blocks}


def breaks(heading, old, new):
    """What a user of the `old` entries would find wrong with the `new` ones."""
    is_python = heading.startswith("python")
    relaxed = {entry.partition("=")[0] for entry in new} if is_python else set()
    problems = [
        f"{entry} is gone or changed" for entry in old if entry not in {*new, *relaxed, "*"}
    ]
    if is_python:
        was = [entry.partition("=")[0] for entry in old]
        now = [entry.partition("=")[0] for entry in new]
        by_position = was[: was.index("*")] if "*" in was else was
        if now[: len(by_position)] != by_position:
            problems.append("the positional arguments have moved")
        required = [entry for entry in new if "=" not in entry and not entry.startswith("*")]
    else:
        required = [entry for entry in new if entry.endswith("(required)")]
    return problems + [f"{entry} is newly required" for entry in required if entry not in old]


@pytest.fixture(scope="module")
def surface(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surface")
    return dict(
        [
            *python_names(),
            *plugin_inputs(),
            *commands(),
            *scenario_keys(),
            *run_files(folder),
            *run_tables(folder),
            *launch_arguments(),
            *interfaces(),
            *ros_graph(),
            *http_api(),
        ]
    )


def test_the_surface_changes_only_on_purpose(surface):
    text = as_text(surface)
    if os.environ.get(ACCEPT):
        CURRENT.write_text(text)
    pinned = CURRENT.read_text().splitlines()
    diff = "\n".join(difflib.unified_diff(pinned, text.splitlines(), "pinned", "now", lineterm=""))
    if diff:
        pytest.fail(
            f"The public surface has changed:\n{diff}\n\nIf you meant that, run "
            f"`{ACCEPT}=1 pytest test/test_public_surface.py` and commit {CURRENT.name}.",
            pytrace=False,
        )


def test_what_was_released_still_works(surface):
    problems = []
    for heading, entries in from_text(RELEASED.read_text()).items():
        found = breaks(heading, entries, surface[heading]) if heading in surface else ["it is gone"]
        problems += [f"{heading}: {problem}" for problem in found]
    assert not problems, "\n".join(["Users rely on these, so restore them:", *problems])


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        ("a b=1 * c=2", True),
        ("a b=1 d=0 * c=2 e=0", True),
        ("a=0 b=1 c=2", True),
        ("a b=5 * c=2", False),
        ("a d=0 b=1 * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=1 * c=2 d", False),
        ("a b=1", False),
    ],
)
def test_a_signature_may_grow_but_not_break_a_call(new, compatible):
    assert (not breaks("python f", ["a", "b=1", "*", "c=2"], new.split())) == compatible
