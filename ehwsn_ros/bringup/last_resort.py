"""The alerts that the dispatcher cannot send, because it is the node that has failed."""

import sys
import threading
import time

from ehwsn_ros.bringup.mission_setup import BASE, MissionSetup
from ehwsn_ros.bringup.restart_policy import Verdict
from ehwsn_ros.operations.notifier import ALERT_URLS, alert_addresses, send_message

_BACK_AFTER_S = 180.0  # without another failure; longer than a retry and a start
_RETRY_S = 60.0
_PATIENCE_S = 10.0


class LastResort:
    """Sends one alert when the mission stops or its dispatcher stays down, and one after."""

    def __init__(self, mission: MissionSetup) -> None:
        self._name = mission.scenario.name
        self._addresses = alert_addresses() if mission.part in ("", BASE) else []
        self._back: threading.Timer | None = None

    def on_end(self, name: str, code: int, verdict: Verdict) -> None:
        """Takes in the end of a node. It blocks only if the mission is stopping."""
        text = f"the {name} ended with code {code}; {verdict.value}. Its log says why."
        if verdict == Verdict.STOP:
            for thread in self._send("the mission has stopped", text, trouble=True):
                thread.join(_PATIENCE_S)
        elif name == "dispatcher" and (self._back or verdict == Verdict.RETRY):
            if self._back is None:
                self._send("the mission is down", text, trouble=True)
            else:
                self._back.cancel()
            self._back = threading.Timer(_BACK_AFTER_S, self._on_back)
            self._back.daemon = True
            self._back.start()

    def _on_back(self) -> None:
        self._back = None
        self._send("the mission runs again", "Over: the dispatcher was down.", trouble=False)

    def _send(self, title: str, body: str, *, trouble: bool) -> list[threading.Thread]:
        def send(number: int, address: str) -> None:
            while not send_message(address, f"{self._name}: {title}", body, trouble=trouble):
                print(f"ehwsn: address {number} in {ALERT_URLS} took no alert", file=sys.stderr)
                time.sleep(_RETRY_S)

        threads = [
            threading.Thread(target=send, args=pair, daemon=True)
            for pair in enumerate(self._addresses, 1)
        ]
        for thread in threads:
            thread.start()
        return threads
