import re

import numpy as np
import pytest

from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.routing import Problem

GOOD = {"travel": np.ones((3, 3)), "prize": [0, 1, 2], "budget": 5}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"travel": np.ones((3, 2))}, "travel has shape (3, 2)"),
        ({"travel": np.ones((0, 0))}, "travel has shape (0, 0)"),
        ({"travel": [[0, 1], [1]]}, "travel is not an array of numbers"),
        ({"travel": [[0, 1, 1], [1, 0, np.nan], [1, 1, 0]]}, "travel[1, 2] is nan"),
        ({"travel": -np.ones((3, 3))}, "travel[0, 0] is -1"),
        ({"prize": [1, 2]}, "prize has shape (2,)"),
        ({"prize": [0, np.inf, 1]}, "prize[1] is inf"),
        ({"prize": "much"}, "prize is not an array of numbers"),
        ({"budget": np.nan}, "budget is nan"),
        ({"budget": -1}, "budget is -1"),
        ({"budget": [1, 2]}, "budget has shape (2,)"),
        ({"service": [0, 0, -2]}, "service[2] is -2"),
        ({"earliest": [0, np.nan, 0]}, "earliest[1] is nan"),
        ({"latest": [9, np.nan, 9]}, "latest[1] is nan"),
        ({"vehicles": 0}, "vehicles is 0"),
        ({"vehicles": 1.5}, "vehicles is 1.5"),
        ({"start": 3}, "start has 3"),
        ({"end": -1}, "end has -1"),
        ({"end": 0.5}, "end has 0.5"),
        ({"vehicles": 2, "start": [0, 1, 2]}, "start has shape (3,)"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem(**GOOD | given)


@pytest.mark.parametrize(
    "given", [{"vehicles": 10**6}, {"travel": np.broadcast_to(1.0, (10**5, 10**5))}]
)
def test_size_limits_come_before_any_copy(given):
    with pytest.raises(TooLargeError):
        Problem(**GOOD | given)


def test_a_problem_cannot_change_once_checked():
    travel = np.ones((3, 3))
    problem = Problem(travel, 1, 5)
    travel[0, 1] = np.nan
    assert problem.travel[0, 1] == travel[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.prize[1] = np.nan
    with pytest.raises(AttributeError):
        problem.vehicles = 2
