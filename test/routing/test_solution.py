import numpy as np
import pytest

from ehwsn_ros.model.errors import PlanRejectedError
from ehwsn_ros.routing import Problem, Solution, check

PROBLEM = Problem(
    np.ones((4, 4)),
    prize=[9, 1, 2, 4],
    budget=[7, 4],
    service=1,
    earliest=[0, 0, 5, 0],
    latest=[9, 2, 9, 9],
    vehicles=2,
)


def test_feasible_routes_are_added_up():
    assert check(PROBLEM, [[1, 2], [3]]) == Solution([[1, 2], [3]], 7, [7, 3])


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([[1]], "1 routes for 2 vehicles"),
        ([[1], [1]], "stop 1 is repeated"),
        ([[0], []], "stop 0"),
        ([[-1], []], "stop -1"),
        ([[3, 1], []], "stop 1 is served at 3"),
        ([[], [2]], "vehicle 1 ends at 7"),
    ],
)
def test_each_broken_rule_is_caught(routes, message):
    with pytest.raises(PlanRejectedError, match=message):
        check(PROBLEM, routes)


def test_no_budget_covers_a_missing_leg():
    with pytest.raises(PlanRejectedError):
        check(Problem([[0, np.inf], [1, 0]], 1, np.inf), [[1]])
