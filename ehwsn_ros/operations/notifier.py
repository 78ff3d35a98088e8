"""Sends a run's alerts to people, through Apprise."""

import math
import os
import sqlite3
import threading
from collections.abc import Sequence
from dataclasses import dataclass

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.run.operator_log import NumberedAlert, OperatorLog
from ehwsn_ros.model.errors import InputError

ALERT_URLS = "EHWSN_ALERT_URLS"
_SENT_KEY = "alerts_sent"
_BURST = 4  # messages; after those, one address gets a digest every `_DIGEST_EVERY_S`
_DIGEST_EVERY_S = 900.0
_FIRST_RETRY_S = 10.0
_LONGEST_RETRY_S = 600.0
_MOST_LINES = 30


def alert_addresses() -> list[str]:
    """The addresses in the environment, checked. They hold secrets, so no error repeats one."""
    addresses = os.environ.get(ALERT_URLS, "").split()
    if not addresses:
        return []
    try:
        import apprise
    except ImportError:
        raise InputError(f"{ALERT_URLS} needs Apprise; run `pip install apprise`") from None
    for number, address in enumerate(addresses, 1):
        if not apprise.Apprise().add(address):
            raise InputError(
                f"address {number} in {ALERT_URLS} is not one that Apprise knows; write it as "
                "ntfy://HOST/TOPIC, mailtos://USER:PASSWORD@HOST or json://HOST/PATH"
            )
    return addresses


def send_message(address: str, title: str, body: str, *, trouble: bool) -> bool:
    """Sends plain text to one address, and returns whether its server took it. It blocks."""
    import apprise

    kind = apprise.NotifyType.FAILURE if trouble else apprise.NotifyType.SUCCESS
    sender = apprise.Apprise(address)
    text = apprise.NotifyFormat.TEXT
    return bool(sender.notify(body=body, title=title, notify_type=kind, body_format=text))


@dataclass
class _Recipient:
    address: str
    sent: int | None  # the last row of `alerts` that it has had; None if it is new to this run
    sending: threading.Thread | None = None
    sending_until: int = 0
    taken: bool = False
    failures: int = 0
    retry_s: float = -math.inf
    burst_used_until_s: float = -math.inf


class Notifier:
    """The table `alerts` is its outbox, so an alert that cannot be sent outlasts a restart.

    Each address has a thread of its own, so that a slow server holds up neither the mission nor
    the other addresses. The run remembers an address only by its place in the list.
    """

    def __init__(self, database: sqlite3.Connection, name: str, addresses: Sequence[str]) -> None:
        self._database = database
        self._log = OperatorLog(database)
        self._name = name
        sent = [*(run_db.meta(database, _SENT_KEY) or []), *[None] * len(addresses)]
        self._recipients = [_Recipient(*pair) for pair in zip(addresses, sent, strict=False)]

    def faults(self) -> list[str]:
        """Names each address that alerts are waiting for."""
        return [
            f"alerts are waiting, as address {number} in {ALERT_URLS} does not take them"
            for number, recipient in enumerate(self._recipients, 1)
            if recipient.failures
        ]

    def poll(self, now_s: float) -> None:
        """Notes what has been sent, and starts what is due. The caller commits.

        `now_s` is on any steady clock.
        """
        for recipient in self._recipients:
            if recipient.sending is not None and not recipient.sending.is_alive():
                self._conclude(recipient, now_s)
            spare_s = (_BURST - 1) * _DIGEST_EVERY_S
            allowed_s = max(recipient.retry_s, recipient.burst_used_until_s - spare_s)
            if recipient.sending is None and now_s >= allowed_s:
                self._start(recipient)

    def wait(self, now_s: float, patience_s: float) -> None:
        """Gives each message that is on its way some time to arrive."""
        for recipient in self._recipients:
            if recipient.sending is not None:
                recipient.sending.join(patience_s / len(self._recipients))
                if not recipient.sending.is_alive():
                    self._conclude(recipient, now_s)

    def _start(self, recipient: _Recipient) -> None:
        log = self._log
        news = log.active_alerts() if recipient.sent is None else log.alerts_after(recipient.sent)
        if not news:
            if recipient.sent is None:
                self._note_sent(recipient, log.last_alert_number())
            return
        title, body = self._message(news)

        def send() -> None:
            trouble = any(alert.active for _, alert in news)
            recipient.taken = send_message(recipient.address, title, body, trouble=trouble)

        recipient.taken = False
        recipient.sending_until = log.last_alert_number()
        recipient.sending = threading.Thread(target=send, daemon=True)
        recipient.sending.start()

    def _conclude(self, recipient: _Recipient, now_s: float) -> None:
        recipient.sending = None
        if recipient.taken:
            recipient.failures = 0
            recipient.burst_used_until_s = (
                max(recipient.burst_used_until_s, now_s) + _DIGEST_EVERY_S
            )
            self._note_sent(recipient, recipient.sending_until)
        else:
            wait_s = _FIRST_RETRY_S * 2 ** min(recipient.failures, 10)
            recipient.retry_s = now_s + min(wait_s, _LONGEST_RETRY_S)
            recipient.failures += 1

    def _note_sent(self, recipient: _Recipient, number: int) -> None:
        recipient.sent = number
        run_db.set_meta(self._database, [(_SENT_KEY, [each.sent for each in self._recipients])])

    def _message(self, news: Sequence[NumberedAlert]) -> tuple[str, str]:
        dates = RunDates(self._database)
        lines = [
            ("" if alert.active else "Over: ")
            + alert.text
            + (f" ({dates.written(alert.time_s)})" if dates.dated else "")
            for _, alert in news[-_MOST_LINES:]
        ]
        if earlier := len(news) - len(lines):
            lines.append(f"And {earlier:,} earlier ones, which `ehwsn status` and the report have.")
        active = len(self._log.active_alerts())
        state = f"{active} alert{'s' * (active != 1)} active" if active else "all is well again"
        return f"{self._name}: {state}", "\n".join(lines)
