"""When a tour sets out is a key of its own, apart from the policy."""

import pytest
from sites import only, simulated, yard

from ehwsn_ros.experiments.study import Trial, variant
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.messages import ChargeReport

# It would be dark in 40 minutes, and asks only when it is nearly so.
QUIET = {
    "x": 3,
    "y": 8,
    "initial_charge": 0.5,
    "request_below": 0.01,
    "idle_w": 0.04,
    "sunlight": 0,
}


@pytest.mark.parametrize(
    ("policy", "default"),
    [("look_ahead", "forecast"), *((name, "request") for name in ("nearest", "spt", "k_cluster"))],
)
def test_each_policy_can_set_out_either_way_and_keeps_its_default(policy, default):
    def charges(**tours):
        document = yard(sensors=[QUIET], tours={"charging_policy": policy, **tours})
        return len(only(ChargeReport, simulated(document)[1]))

    assert (charges(set_out="forecast"), charges(set_out="request")) == (1, 0)
    assert charges() == charges(set_out=default)


@pytest.mark.parametrize("own", ["look_ahead", "nearest"])
def test_a_study_holds_it_equal(own):
    scenario = scenario_from(yard(tours={"charging_policy": own}))
    for policy in ("look_ahead", "spt"):
        arm = scenario_from(variant(scenario.document, Trial(policy, 1, 1)))
        assert (arm.tours.charging_policy, arm.tours.set_out) == (policy, scenario.tours.set_out)
