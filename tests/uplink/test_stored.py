"""What a node in the field sends, and what a station has stored. Its key is all zeros."""

import json
import shutil

import pytest

import sungauge
from sungauge.link.remote.receiver import Receiver
from sungauge.station import load_station
from sunnode.uplink import messages

from tests.support.paths import ROOT
from tests.support.unix_port import run_micropython

FIXTURE = ROOT / "tests/fixtures/v2/uplink"


def recorded(*kinds):
    pairs = json.loads((FIXTURE / "messages.json").read_text())
    named = [(topic.rpartition("/")[2], bytes.fromhex(text)) for topic, text in pairs]
    return [(kind, message) for kind, message in named if kind in kinds]


def test_recorded_messages_give_the_stored_log(tmp_path):
    for name in ("station.toml", "secrets.toml"):
        shutil.copy(FIXTURE / name, tmp_path)
    (tmp_path / "secrets.toml").chmod(0o600)
    receiver = Receiver(load_station(tmp_path), print)
    for kind, message in recorded("status", "log"):
        assert receiver.handle(kind, message, retained=False)
    assert receiver.finish() > 0
    assert (tmp_path / "log.csv").read_text() == (FIXTURE / "log.csv").read_text()
    assert receiver.heard.summary == sungauge.last_heard(FIXTURE).summary


def test_a_recorded_model_loads_on_a_node(tmp_path):
    ((kind, message),) = recorded("model")
    (tmp_path / "model").write_bytes(messages.unseal(bytes(32), kind, message)[1])
    code = "from sunnode.model import Model\nprint(Model('model', {'i_sc': -14}).id)"
    assert f"m{run_micropython(code, tmp_path):08x}" == sungauge.last_heard(FIXTURE).model


@pytest.mark.parametrize("visits", ['{"n": Infinity}', '{"n": "many"}', "[]"])
def test_a_damaged_memory_is_refused_with_the_remedy(tmp_path, visits):
    shutil.copy(FIXTURE / "station.toml", tmp_path)
    (tmp_path / "heard.json").write_text(f'{{"version": 1, "visits": {visits}, "status": {{}}}}')
    with pytest.raises(sungauge.SungaugeError, match="is damaged; remove it"):
        sungauge.last_heard(tmp_path)
