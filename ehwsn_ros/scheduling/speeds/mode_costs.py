"""The time and energy that one period's work takes at each pair of speeds."""

from operator import add
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.validation import amounts, number
from ehwsn_ros.scheduling.speeds.problem import SpeedProblem, is_given
from ehwsn_ros.scheduling.speeds.tree import RelayTree

MAX_MODES = 128
_CYCLES = 1.5e6
_PACKET_BYTES = 96.0
_CPU_HZ = 104e6 * np.arange(1, 7)
_CPU_W = np.array([0.116, 0.279, 0.39, 0.57, 0.747, 0.925])
_BITS_PER_SYMBOL = np.array([2.0, 4.0, 6.0, 8.0])


class ModeCosts(NamedTuple):
    """A mode is `cpu_level * len(bits_per_symbol) + modulation_level`. The last is the fastest."""

    cpu_hz: Array
    bits_per_symbol: Array
    time_s: Array  # sensors by modes
    energy_j: Array


def mode_costs_of(problem: SpeedProblem, tree: RelayTree) -> ModeCosts:
    """Each sensor's seconds and joules in each mode, to sense, compute and then send.

    These are equations 1 to 5 of Zhang, Simon and Aydin.
    """
    cpu_hz = _levels("cpu_hz", problem.cpu_hz, _CPU_HZ)
    bits = _levels("bits_per_symbol", problem.bits_per_symbol, _BITS_PER_SYMBOL)
    if len(cpu_hz) * len(bits) > MAX_MODES:
        raise TooLargeError(
            f"cpu_hz and bits_per_symbol make {len(cpu_hz) * len(bits):,} pairs; "
            f"the limit is {MAX_MODES}"
        )
    cpu_w = _cpu_w(problem, len(cpu_hz))
    rate_hz = number("symbol_rate_hz", problem.symbol_rate_hz, positive=True)
    own_bytes = problem.each("packet_bytes", _PACKET_BYTES, len(tree))
    if problem.aggregate:
        sent_bytes = np.where(own_bytes > 0, own_bytes, tree.over_subtrees(own_bytes, max))
    else:
        sent_bytes = tree.over_subtrees(own_bytes, add)

    with np.errstate(all="ignore"):
        radio_w = number("symbol_j", problem.symbol_j) * rate_hz * (2**bits - 1)
        radio_w += number("radio_w", problem.radio_w)
        sense_s = number("sense_s", problem.sense_s) * (own_bytes > 0)[:, None, None]
        compute_s = problem.each("cycles", _CYCLES, len(tree))[:, None, None] / cpu_hz[:, None]
        send_s = 8 * sent_bytes[:, None, None] / (rate_hz * bits)
        time_s = sense_s + compute_s + send_s
        energy_j = sense_s * number("sense_w", problem.sense_w) + compute_s * cpu_w[:, None]
        energy_j = energy_j + send_s * radio_w
        if not np.isfinite(time_s.sum() + energy_j.sum()):
            raise InputError(
                "the work is too large to compute; check the units of cycles, packet_bytes, "
                "bits_per_symbol and the other hardware"
            )
    return ModeCosts(cpu_hz, bits, time_s.reshape(len(tree), -1), energy_j.reshape(len(tree), -1))


def _levels(name: str, values: Array, default: Array) -> Array:
    if not is_given(values):
        return default
    levels = amounts(name, values, np.asarray(values, dtype=object).size, positive=True)
    bad = np.flatnonzero(np.diff(levels) <= 0) + 1
    if bad.size:
        raise InputError(f"{name}[{bad[0]}] is {levels[bad[0]]:g}; list the levels in rising order")
    return levels


def _cpu_w(problem: SpeedProblem, levels: int) -> Array:
    if is_given(problem.cpu_w):
        return amounts("cpu_w", problem.cpu_w, levels)
    if is_given(problem.cpu_hz):
        raise InputError("cpu_w is empty; give the power at each frequency of cpu_hz")
    return _CPU_W
