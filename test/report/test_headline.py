import pytest

from ehwsn_ros.report.headline import headline

SUMMARY = {
    "state": "finished",
    "duration_s": 600,
    "rovers": 1,
    "sensors": 9,
    "charges": 3,
    "schedulers": {},
    "downtime_presumed": False,
    "downtime_s": 60,
    "sensors_gone_dark": 1,
    "without_rover": {"downtime_s": 300, "sensors_gone_dark": 2},
}
NEVER_DARK = {"downtime_s": 0, "sensors_gone_dark": 0}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "In 10 min, the rover cut sensor downtime from 5 min to 60 s."),
        ({"rovers": 3}, "the 3 rovers cut"),
        ({"schedulers": {"speeds": {}}}, "the rover and the schedules cut"),
        (NEVER_DARK, "kept every sensor running; left alone, 2 sensors would have gone dark."),
        (NEVER_DARK | {"without_rover": NEVER_DARK}, "3 charges; no sensor went dark, nor would"),
        ({"charges": 0}, "made no charges; sensor downtime was 60 s, against 5 min in the field"),
        ({"charges": 0, "downtime_s": 300}, "no charges, but sensor downtime was 5 min, about the"),
        ({"downtime_s": 400}, "6.7 min, more than the 5 min without a rover."),
        ({"state": "interrupted"}, "In the 10 min before the run was interrupted, the rover cut"),
        ({"state": "running"}, "In the 10 min so far,"),
        ({"state": "running", "duration_s": 0}, "The run has not yet recorded anything."),
        ({"downtime_presumed": True}, "3 confirmed charges; 1 of 9 sensors was presumed dark"),
        (NEVER_DARK | {"downtime_presumed": True}, "; no sensor was presumed dark."),
    ],
)
def test_it_claims_no_more_than_happened(changes, words):
    assert words in headline(SUMMARY | changes, 0)


def test_it_gives_the_data_that_a_rover_carried():
    assert headline(SUMMARY, 2500).endswith("60 s and brought home 2.5 kB of data.")
