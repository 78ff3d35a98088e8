"""Subcommands that work on a scenario without running it."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
import shapely
import typer

from ehwsn_ros.api.plugin_notes import plugin_notes
from ehwsn_ros.cli.options import AsJson, Out, Plugins, ScenarioPath, Seed
from ehwsn_ros.cli.terminal import print_note, print_notes
from ehwsn_ros.gazebo.world import write_world
from ehwsn_ros.io.files import bundled
from ehwsn_ros.io.run.folder import make_folder, write_file
from ehwsn_ros.io.scenario import load_scenario, read_scenario
from ehwsn_ros.io.scenario.schema import hardware_keys
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Site
from ehwsn_ros.plugins import counting_calls
from ehwsn_ros.report import units
from ehwsn_ros.scheduling.families import FAMILIES

_STARTER = {"scenario.yaml": "starter.yaml", "sensors.csv": "sensors.csv"}


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)]) -> None:
    """Write a commented starter scenario and its sensor table."""
    for name in _STARTER:
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists; choose another folder")
    make_folder(folder)
    for name, source in _STARTER.items():
        write_file(folder / name, bundled(source).read_text(encoding="utf-8"))
    print(f"Wrote {folder / 'scenario.yaml'} and {folder / 'sensors.csv'}.")
    print(f"Edit them, then run: ehwsn check {folder / 'scenario.yaml'}")


def check(path: ScenarioPath = None, as_json: AsJson = False, plugins: Plugins = None) -> None:
    """Say what a scenario holds, and what cannot be served."""
    scenario = load_scenario(path)
    from ehwsn_ros.mission.dispatch.reachability import fleet_reachability  # SciPy is slow to load

    (reachability, *_), unreachable = fleet_reachability(scenario)
    budget_s = reachability.budget_s
    sensors = scenario.sensors
    if as_json:
        print(json.dumps(_as_read(scenario, budget_s, unreachable), indent=2))
        return
    east_m, north_m = sensors.positions_m.max(axis=0) - sensors.positions_m.min(axis=0)
    low = int((sensors.initial_charge < sensors.request_below).sum())
    datum = "; the origin is at {:.6f}, {:.6f}".format(*scenario.datum) if scenario.datum else ""
    print(
        f"{scenario.name}: {units.counted(len(sensors), 'sensor')} "
        f"over {east_m:,.0f} m by {north_m:,.0f} m{datum}\n"
        f"  site     depot at ({scenario.depot[0]:.1f}, {scenario.depot[1]:.1f}), "
        f"{'a' if scenario.boundary else 'no'} boundary, "
        f"{units.counted(len(scenario.obstacles), 'obstacle')}, "
        f"{units.counted(len(reachability.sites_m), 'sojourn site')}\n"
        f"  mission  {units.duration(scenario.duration_s)}, in tours of up to "
        f"{units.duration(budget_s)}; {units.counted(low, 'charging request')} at the start"
    )
    if terrain := _terrain_as_read(scenario.site):
        print(
            "  terrain  {columns} by {rows} heights {cell_m:g} m apart, from {lowest_m:,.1f} to "
            "{highest_m:,.1f} m; slopes up to {steepest_deg:.0f} degrees, and {too_steep:.1%} of "
            "the site is over the limit of {max_slope_deg:g}".format(**terrain)
        )
    if (hidden := scenario.simulation).needs_sensors:
        print(
            f"  hidden   {units.counted(len(hidden.obstacles), 'unmapped obstacle')}, "
            f"{units.counted(len(hidden.walkers), 'walker')}, "
            f"and {hidden.gnss_error_m:g} m of satellite error"
        )
    for rover in scenario.rovers if scenario.is_fleet else ():
        print(
            "  rover    {} ({}), at ({:.1f}, {:.1f})".format(rover.name, rover.role, *rover.depot)
        )
    if schedulers := [kind for kind in scenario.schedulers if kind in FAMILIES]:
        print(f"  schedule {', '.join(schedulers)}")
    if gateway := scenario.document.get("gateway"):
        print(f"  gateway  {gateway['kind']}, at {gateway.get('broker') or gateway['port']}")
    for line in _calendar_as_read(scenario):
        print(line)
    for note in scenario.notes:
        print(f"  note     {note}")
    for name, why in unreachable.items():
        print(f"  warning  {name} {why}")


def _calendar_as_read(scenario: Scenario) -> Iterator[str]:
    calendar = scenario.calendar
    if calendar.shifts:
        working = scenario.document["hours"]["working"]
        hours = working if isinstance(working, str) else "; ".join(working)
        yield f"  hours    {hours}, in {calendar.zone}"
    for start_s, end_s, reason in calendar.no_go:
        yield f"  no-go    {calendar.written(start_s)} to {calendar.written(end_s)}: {reason}"
    for area in calendar.closed_areas:
        yield f"  closed   {area.name} {calendar.span_of(area)}".rstrip()
    if calendar.dated or calendar.shifts or calendar.no_go:
        yield f"  start    {calendar.written(calendar.start_s)}, when simulated"


def _terrain_as_read(site: Site) -> Document | None:
    """The size of the terrain's grid, and the heights and slopes that are on the site."""
    terrain = site.terrain
    if terrain is None:
        return None
    slopes_deg = terrain.slopes_deg()
    row, column = np.indices(slopes_deg.shape)
    middles_m = terrain.origin_m + terrain.cell_m * (np.dstack([column, row]) + 0.5)
    on_site = shapely.intersects_xy(site.extent, middles_m[..., 0], middles_m[..., 1])
    on_site |= not on_site.any()
    heights_m = terrain.height_m(middles_m[on_site])
    rows, columns = terrain.heights_m.shape
    return {
        "columns": columns,
        "rows": rows,
        "cell_m": terrain.cell_m,
        "lowest_m": float(heights_m.min()),
        "highest_m": float(heights_m.max()),
        "steepest_deg": float(slopes_deg[on_site].max()),
        "max_slope_deg": site.max_slope_deg,
        "too_steep": float(np.mean(slopes_deg[on_site] > site.max_slope_deg)),
    }


def _as_read(scenario: Scenario, budget_s: float, unreachable: dict[str, str]) -> Document:
    sensors = scenario.sensors
    listed = []
    for row, (x, y) in enumerate(sensors.positions_m.tolist()):
        hardware = {key: getattr(sensors, key)[row].item() for key in hardware_keys()}
        reachable = sensors.ids[row] not in unreachable
        listed.append({"id": sensors.ids[row], "x": x, "y": y, "reachable": reachable, **hardware})
    return {
        "name": scenario.name,
        "datum": scenario.datum._asdict() if scenario.datum else None,
        "depot": scenario.depot,
        "rovers": [{"name": r.name, "role": r.role, "depot": r.depot} for r in scenario.rovers],
        "duration_s": scenario.duration_s,
        "budget_s": budget_s,
        "terrain": _terrain_as_read(scenario.site),
        "sensors": listed,
        "unreachable": unreachable,
        "notes": scenario.notes,
    }


def world(
    path: ScenarioPath = None,
    *,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The SDF file to write.")],
) -> None:
    """Write a scenario as a Gazebo world."""
    scenario = read_scenario(path)
    if path is not None and out.exists() and out.samefile(path):
        raise InputError(f"{out} is the scenario itself; choose another file")
    make_folder(out.parent)
    side_files = write_world(scenario, out)
    print(
        f"Wrote {out}, with {units.counted(len(scenario.sensors), 'sensor')} "
        f"and {units.counted(len(scenario.obstacles), 'obstacle')}. "
        f"Keep {side_files[0].parent.name}/ beside it."
    )


def plan(
    path: ScenarioPath = None, *, out: Out, seed: Seed = None, plugins: Plugins = None
) -> None:
    """Plan a tour for each rover, as files and a picture."""
    scenario = load_scenario(path, seed=seed)
    from ehwsn_ros.io.maps.plan_export import plan_geojson, plan_json  # these are slow to load
    from ehwsn_ros.mission.dispatch.reachability import fleet_reachability
    from ehwsn_ros.mission.dispatch.single_tour import plan_first_tours
    from ehwsn_ros.report.picture import draw_plan
    from ehwsn_ros.simulation.baseline import without_rover

    reachabilities, unreachable = fleet_reachability(scenario)
    with counting_calls() as counts:
        tours = plan_first_tours(scenario, reachabilities, next(without_rover(scenario, 0.0)))
    make_folder(out)
    for name, content in (
        ("plan.json", plan_json(scenario, tours, unreachable)),
        ("plan.geojson", plan_geojson(scenario, tours)),
    ):
        write_file(out / name, json.dumps(content, indent=2) + "\n")
    draw_plan(scenario, tours, out / "plan.png")
    print_notes(scenario)
    for note in plugin_notes(scenario, counts, one_tour=True):
        print_note(note)
    for name, why in unreachable.items():
        print(f"warning: {name} {why}", file=sys.stderr)
    for rover, tour in zip(scenario.rovers, tours, strict=True):
        charges = sum(stop.charging for stop in tour.stops)
        print(
            f"{rover.name + ': ' if scenario.is_fleet else ''}"
            f"{units.counted(len(tour.stops), 'stop')}, with {units.counted(charges, 'charge')}; "
            f"{units.size(sum(tour.collected_bytes))} collected; "
            f"{units.length(tour.distance_m)} in {units.duration(tour.duration_s)}"
        )
    print(f"Wrote plan.json, plan.geojson and plan.png in {out}")
