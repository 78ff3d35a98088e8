"""Nothing is made or lost: joules and bytes, on random fields with small stores and buffers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import only, simulated, yard

from ehwsn_ros.model.messages import ChargeReport, Readings, SensorStates, TourRecord

SENSOR = st.fixed_dictionaries(
    {
        "x": st.floats(-9, 34),
        "y": st.floats(-14, 14),
        "capacity_j": st.sampled_from([2, 30, 400]),
        "initial_charge": st.floats(0, 1),
        "sunlight": st.floats(0, 1),
        "idle_w": st.sampled_from([0, 0.003, 0.05]),
        "leak_per_day": st.sampled_from([0, 0.5]),
        "sample_period_s": st.sampled_from([7, 300]),
        "buffer_bytes": st.sampled_from([32, 500, 16384]),
    }
)


@settings(max_examples=25)
@given(
    st.lists(SENSOR, min_size=1, max_size=6),
    st.integers(0, 1000),
    st.sampled_from(["look_ahead", "nearest", "spt", "k_cluster"]),
    st.sampled_from([8000, 972_000]),
    st.floats(100, 8000),
)
def test_energy_and_bytes_balance(sensors, seed, policy, battery_j, duration_s):
    tours = {"charging_policy": policy, "budget_s": 300, "collect_every_s": 1800}
    simulation, messages = simulated(
        yard(
            sensors=sensors,
            seed=seed,
            duration_s=duration_s,
            tours=tours,
            rover={"battery_j": battery_j},
        )
    )
    reports, balance = only(SensorStates, messages), simulation.field.storage.balance
    first, last = reports[0], reports[-1]

    gained_j = balance.harvested_j + balance.charged_j
    lost_j = balance.converted_j + balance.leaked_j + balance.spilled_j
    spent_j = balance.consumed_j + balance.radio_j
    assert last.level_j - first.level_j == pytest.approx(gained_j - lost_j - spent_j, abs=1e-6)
    capacity_j = np.array([sensor["capacity_j"] for sensor in sensors])
    assert all(((r.level_j >= 0) & (r.level_j <= capacity_j)).all() for r in reports)

    charges, battery = only(ChargeReport, messages), simulation.rovers[0].battery
    assert sum(charge.energy_j for charge in charges) == pytest.approx(balance.charged_j.sum())
    assert battery.drawn_j >= balance.charged_j.sum() / 0.4
    assert battery.level_j == pytest.approx(battery_j - battery.drawn_j + battery.refilled_j)
    assert battery.level_j >= 0.15 * battery_j

    batches = only(Readings, messages)
    assert sum(batch.size_bytes for batch in batches) == last.uploaded_bytes.sum()
    accounted = last.uploaded_bytes + last.stored_bytes + last.dropped_bytes
    assert np.array_equal(last.generated_bytes, accounted)
    numbers = [(b.sensor_id, b.first_sequence + i) for b in batches for i in range(len(b.values))]
    assert len(set(numbers)) == len(numbers)

    ended = [tour for tour in only(TourRecord, messages) if tour.end_s is not None]
    assert all(tour.end_s <= tour.deadline_s for tour in ended)
