"""Real Apprise, against a webhook on loopback."""

import os
from contextlib import closing

import pytest
from sites import ehwsn, saved, yard
from webhook import SECRET, Webhook

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.messages import Alert
from ehwsn_ros.operations.notifier import ALERT_URLS, Notifier


@pytest.fixture
def webhook():
    with Webhook() as webhook:
        yield webhook


@pytest.fixture
def database(tmp_path):
    run_db.create(tmp_path, scenario_from(yard(start="2027-05-03 06:00")), engine="ros")
    with closing(run_db.open_run_for_writing(tmp_path)) as database:
        yield database


def settle(notifier, now_s):
    notifier.poll(now_s)
    notifier.wait(now_s, 30)


def test_an_alert_and_its_end_are_each_sent_once_as_text(database, webhook):
    notifier = Notifier(database, "yard", [webhook.url])
    for time_s, active in ((60, True), (120, False)):
        OperatorLog(database).add_alert(Alert(time_s, "sensor/x", "<b>x</b> is\\n silent", active))
        settle(notifier, time_s)
        settle(notifier, time_s + 1)
    assert [(m["title"], m["message"], m["type"]) for m in webhook.messages] == [
        ("yard: 1 alert active", "<b>x</b> is\\n silent (2027-05-03 06:01)", "failure"),
        ("yard: all is well again", "Over: <b>x</b> is\\n silent (2027-05-03 06:02)", "success"),
    ]


def test_one_that_cannot_be_sent_waits_through_a_restart_and_no_secret_is_stored(
    database, webhook, tmp_path
):
    notifier = Notifier(database, "yard", [webhook.url])
    settle(notifier, 0)
    webhook.down = True
    for active in (True, False):
        OperatorLog(database).add_alert(Alert(1, "gateway", "silent", active))
    settle(notifier, 1)
    (fault,) = notifier.faults()
    assert "address 1" in fault and SECRET not in fault
    database.commit()
    webhook.down = False
    settle(Notifier(database, "yard", [webhook.url]), 0)
    database.commit()
    settle(Notifier(database, "yard", [webhook.url]), 0)
    assert [m["message"].count("silent") for m in webhook.messages] == [2]
    assert not any(SECRET.encode() in path.read_bytes() for path in tmp_path.iterdir())


def test_a_server_that_hangs_holds_up_neither_the_caller_nor_another_address(database, webhook):
    with Webhook() as hung:
        hung.free.clear()
        notifier = Notifier(database, "yard", [hung.url, webhook.url])
        OperatorLog(database).add_alert(Alert(1, "gateway", "silent"))
        while not webhook.messages:
            notifier.poll(1)
        assert not hung.messages


def test_a_hundred_alerts_in_an_hour_make_a_few_messages_that_leave_none_out(database, webhook):
    notifier = Notifier(database, "yard", [webhook.url])
    for number in range(130):
        if number < 100:
            OperatorLog(database).add_alert(Alert(0, f"sensor/{number}", f"sensor {number} failed"))
        settle(notifier, 36 * number)
    lines = [line for m in webhook.messages for line in m["message"].splitlines()]
    assert len(webhook.messages) <= 9 and len(set(lines)) == len(lines) == 100


def test_the_command_tries_each_address_and_never_prints_one(webhook, tmp_path):
    def run(urls, *arguments):
        result = ehwsn(*arguments, env={**os.environ, ALERT_URLS: urls})
        assert SECRET not in result.stdout + result.stderr
        return result

    with Webhook() as dead:
        dead.down = True
        result = run(f"{webhook.url} {dead.url}", "test-alert")
    assert result.returncode == 1 and "address 2 did not" in result.stderr and webhook.messages
    result = run(
        f"nonsense://{SECRET}", "mission", saved(yard(), tmp_path), "--out", tmp_path / "run"
    )
    assert result.returncode == 2 and not (tmp_path / "run").exists()
