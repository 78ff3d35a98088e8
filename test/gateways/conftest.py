from contextlib import ExitStack

import pytest
from gateway_rig import BrokerlessRig


@pytest.fixture
def rig_of(tmp_path, monkeypatch):
    with ExitStack() as rigs:
        yield lambda kind, **rules: rigs.enter_context(
            BrokerlessRig(kind, tmp_path, monkeypatch, **rules)
        )
