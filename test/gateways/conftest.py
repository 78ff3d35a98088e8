from contextlib import ExitStack

import pytest
from gateway_rig import BrokerlessRig, FieldRig


@pytest.fixture
def rig_of(tmp_path):
    with ExitStack() as rigs:
        yield lambda kind, **rules: rigs.enter_context(BrokerlessRig(kind, tmp_path, **rules))


@pytest.fixture
def field_rig(tmp_path):
    with ExitStack() as rigs:
        yield lambda **options: rigs.enter_context(FieldRig(tmp_path, **options))
