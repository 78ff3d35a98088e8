"""The rovers' plans, drawn on their site."""

import warnings
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.planning.plan import Plan
from ehwsn_ros.report import units

_COLOURS = ("#1c5fc4", "#8e3bb0", "#0a7f86", "#b3471e", "#4d5560")


def draw_plan(scenario: Scenario, plans: Sequence[Plan], path: Path) -> None:
    """Saves a picture of each rover's route and stops, with the sensors coloured by charge."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    axes = figure.subplots()
    sensors = scenario.sensors
    if scenario.boundary is not None:
        axes.fill(*scenario.boundary.exterior.xy, facecolor="#e3edd5", edgecolor="#93a77a")
    if scenario.site.terrain is not None:
        _draw_terrain(axes, scenario.site.terrain, scenario.site.max_slope_deg)
    outlines = [shapely.get_coordinates(shape.exterior) for _, shape in scenario.obstacles]
    axes.add_collection(PolyCollection(outlines, facecolor="#b8b3a7", edgecolor="#8d887c"))
    dots = axes.scatter(
        sensors.positions_m[:, 0],
        sensors.positions_m[:, 1],
        c=100 * sensors.initial_charge,
        cmap="RdYlGn",
        vmin=0,
        vmax=100,
        edgecolors="#1f2933",
        linewidths=0.5,
        zorder=3,
    )
    for rover, plan, colour in zip(scenario.rovers, plans, cycle(_COLOURS), strict=False):
        _draw_tour(axes, plan, rover.depot, colour, rover.name if scenario.is_fleet else "route")
    distance = units.length(sum(plan.distance_m for plan in plans))
    title = f"{scenario.name}: {distance} in {units.duration(max(p.duration_s for p in plans))}"
    axes.set_title(title, parse_math=False)
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    keys = {line.get_label(): line for line in axes.lines}
    legend = figure.legend(
        keys.values(),
        map(str, keys),
        ncols=6,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    figure.colorbar(dots, label="sensor charge (%)", shrink=0.6)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(path, dpi=120, bbox_inches="tight")


def _draw_tour(axes: Axes, plan: Plan, depot: Point, colour: str, label: str) -> None:
    axes.plot(*np.transpose(plan.path), color=colour, linewidth=1.5, label=label)
    axes.plot(*depot, "s", color=colour, markerfacecolor="white", markersize=10, label="depot")
    for charging, marker, kind in ((True, "P", "charge"), (False, "D", "collect")):
        if places := [stop.position for stop in plan.stops if stop.charging == charging]:
            axes.plot(*np.transpose(places), marker, color=colour, markersize=6, label=kind)
    for order, stop in enumerate(plan.stops, 1):
        axes.annotate(str(order), stop.position, (5, 5), textcoords="offset points", color=colour)


def _draw_terrain(axes: Axes, terrain: Terrain, max_slope_deg: float) -> None:
    """Draws contours in metres, and shades the ground that is too steep."""
    west, south, east, north = terrain.bounds_m
    rows, columns = terrain.heights_m.shape
    x = np.linspace(west, east, columns)
    y = np.linspace(south, north, rows)
    if np.ptp(terrain.heights_m):
        contours = axes.contour(x, y, terrain.heights_m, colors="#a08c6a", linewidths=0.5)
        axes.clabel(contours, fmt="%g m", fontsize=7)
    steep = np.ma.masked_less_equal(terrain.slopes_deg(), max_slope_deg)
    axes.pcolormesh(x, y, steep, cmap=ListedColormap(["#d9a08c"]), zorder=1)
