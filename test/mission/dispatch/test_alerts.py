from ehwsn_ros.mission.dispatch.alerts import AlertTracker, Symptom
from ehwsn_ros.model.messages import Alert


def alerts_over(tracker, seconds, symptom_at):
    alerts = []
    for time_s in range(0, seconds, 5):
        symptom = symptom_at(time_s)
        alerts += tracker.review(time_s, {"key": symptom} if symptom else {})
    return alerts


def test_a_trouble_gives_one_alert_and_one_all_clear_though_its_words_change():
    alerts = alerts_over(AlertTracker(), 2000, lambda t: 100 <= t < 1000 and Symptom(f"at {t}", 60))
    assert alerts == [Alert(160, "key", "at 160"), Alert(1025, "key", "at 160", active=False)]


def test_one_that_passes_within_its_patience_gives_none():
    assert not alerts_over(AlertTracker(), 2000, lambda t: t % 100 < 50 and Symptom("brief", 60))


def test_one_that_comes_and_goes_all_day_is_no_flood():
    alerts = alerts_over(AlertTracker(), 86_400, lambda t: t % 900 < 100 and Symptom("flapping"))
    assert [alert.active for alert in alerts] == [True, False, True, False, True]


def test_a_restart_neither_repeats_an_alert_nor_ends_it_before_its_cause_is_seen_again():
    tracker = AlertTracker()
    tracker.carry_on([Alert(0, "key", "old")])
    assert not alerts_over(tracker, 2000, lambda t: t > 300 and Symptom("old"))
