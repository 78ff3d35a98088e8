"""Checks a problem, and finds its links."""

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.radio import Band, Radio
from ehwsn_ros.model.validation import amounts, floats, number, points
from ehwsn_ros.scheduling.slots.links import ROUNDING, SlotLinks
from ehwsn_ros.scheduling.slots.problem import DEFAULT_RADIO, SlotProblem

MAX_SENSORS = 10_000
MAX_SLOTS = 100_000
MAX_LINKS = 1_000_000
MAX_BANDS = 16
MAX_SLOT_S = 86_400.0
MAX_BYTES_PER_S = 1e12
MAX_POWER_W = 1e6


def find_links(problem: SlotProblem) -> SlotLinks:
    """Checks the problem, and lists each sensor and slot in which some data could be sent."""
    positions_m = points("positions_m", problem.positions_m, MAX_SENSORS)
    count = len(positions_m)
    energy_j = amounts("energy_j", problem.energy_j, count)
    stored_bytes = np.full(count, np.inf)
    if _given(problem.stored_bytes):
        stored_bytes = amounts("stored_bytes", problem.stored_bytes, count)
    slot_s = _at_most("slot_s", number("slot_s", problem.slot_s, positive=True), MAX_SLOT_S)
    radio = _radio(problem)
    sink_m, step_m = _sink_path(problem, slot_s)
    reliability = _reliability(problem, count, len(sink_m))

    sensor, slot, distance_m = _in_range(positions_m, sink_m, radio.range_m)
    band = np.searchsorted([band.range_m for band in radio.bands[:-1]], distance_m)
    _, bytes_per_s, power_w = np.array(radio.bands, dtype=float).T
    gain_bytes = bytes_per_s[band] * slot_s * reliability[sensor, slot]
    cost_j = power_w[band] * slot_s
    useful = np.flatnonzero(gain_bytes > ROUNDING)
    keys = (slot, distance_m, -gain_bytes, cost_j / np.maximum(gain_bytes, ROUNDING), sensor)
    order = useful[np.lexsort([key[useful] for key in keys])]
    probe_slots = min(radio.range_m / step_m + ROUNDING, len(sink_m)) if step_m else len(sink_m)
    return SlotLinks(
        sensor[order],
        slot[order],
        gain_bytes[order],
        cost_j[order],
        energy_j,
        stored_bytes,
        len(sink_m),
        bool(problem.whole_slots),
        max(int(probe_slots), 1),
    )


def _given(values: Array) -> bool:
    return not hasattr(values, "__len__") or getattr(values, "size", None) == 1 or len(values) > 0


def _at_most(name: str, value: float, most: float) -> float:
    if value > most:
        raise InputError(f"{name} is {value:g}; the most is {most:g}")
    return value


def _radio(problem: SlotProblem) -> Radio:
    if len(problem.radio) > MAX_BANDS:
        raise TooLargeError(f"radio has {len(problem.radio):,} bands; the limit is {MAX_BANDS}")
    radio = Radio(tuple(Band(*band) for band in problem.radio) or DEFAULT_RADIO)
    for i, band in enumerate(radio.bands):
        _at_most(f"radio[{i}].bytes_per_s", band.bytes_per_s, MAX_BYTES_PER_S)
        _at_most(f"radio[{i}].power_w", band.power_w, MAX_POWER_W)
    return radio


def _sink_path(problem: SlotProblem, slot_s: float) -> tuple[Array, float]:
    """Where the sink is in the middle of each slot, and the most that it moves in one."""
    road_m = points("road_m", problem.road_m, MAX_SLOTS)
    sink_m = points("sink_m", problem.sink_m, MAX_SLOTS)
    if len(sink_m) and len(road_m):
        raise InputError("road_m and sink_m are both given; give only one")
    if len(sink_m):
        return sink_m, float(_legs_m(sink_m).max(initial=0.0))
    if len(road_m) < 2:
        raise InputError(f"road_m needs at least 2 points and has {len(road_m)}; or give sink_m")
    step_m = number("speed_mps", problem.speed_mps, positive=True) * slot_s
    along_m = np.r_[0.0, np.cumsum(_legs_m(road_m))]
    if along_m[-1] >= (MAX_SLOTS + 1) * step_m:
        raise TooLargeError(
            f"road_m is {along_m[-1]:g} m long, at {step_m:g} m a slot; the limit is "
            f"{MAX_SLOTS:,} slots, so raise slot_s or split the road"
        )
    slots = int(along_m[-1] / step_m + ROUNDING)
    if not slots:
        raise InputError(
            f"road_m is {along_m[-1]:g} m long, less than the {step_m:g} m driven in one slot; "
            "lower slot_s or speed_mps"
        )
    middles_m = (np.arange(slots) + 0.5) * step_m
    return np.column_stack([np.interp(middles_m, along_m, axis) for axis in road_m.T]), step_m


def _legs_m(path_m: Array) -> Array:
    return np.linalg.norm(np.diff(path_m, axis=0), axis=1)


def _reliability(problem: SlotProblem, sensors: int, slots: int) -> Array:
    """Sensors by slots."""
    if not _given(problem.reliability):
        return np.broadcast_to(1.0, (sensors, slots))
    table = floats("reliability", problem.reliability)
    if table.size not in (1, sensors, sensors * slots) or table.shape[1:] not in ((), (slots,)):
        raise InputError(
            f"reliability has shape {table.shape}; give one value, {sensors} (one a sensor), "
            f"or a table of {sensors} sensors by {slots} slots"
        )
    values = amounts("reliability", table.ravel(), table.size)
    _at_most(f"reliability[{values.argmax()}]", values.max(), 1.0)
    return np.broadcast_to(values.reshape(sensors if values.size > 1 else 1, -1), (sensors, slots))


def _in_range(positions_m: Array, sink_m: Array, range_m: float) -> tuple[Array, Array, Array]:
    sensors = KDTree(positions_m)
    sink = KDTree(sink_m)
    if (pairs := sensors.count_neighbors(sink, range_m)) > MAX_LINKS:
        raise TooLargeError(
            f"{pairs:,} pairs of a sensor and a slot are in range; the limit is {MAX_LINKS:,}, "
            "so raise slot_s or split the road"
        )
    found = sensors.sparse_distance_matrix(sink, range_m, output_type="ndarray")
    return found["i"], found["j"], found["v"]
