import math

import pytest

from ehwsn_ros.model.datum import Datum


def test_a_hundredth_of_a_degree_has_its_textbook_length():
    datum = Datum(45, 10)
    assert datum.to_metres(45.01, 10) == pytest.approx((0, 1111.32), abs=0.05)
    assert math.hypot(*datum.to_metres(45, 10.01)) == pytest.approx(788.47, abs=0.05)


def test_degrees_come_back():
    datum = Datum(-33.9, 179.999)
    assert datum.to_degrees(*datum.to_metres(-33.91, -179.99)) == pytest.approx((-33.91, -179.99))
