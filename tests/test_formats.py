"""Stored files. Those in fixtures/ must open, unchanged, in every later release."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sungauge
from sungauge import SungaugeError
from sungauge.data.logfile import LogFile
from sungauge.data.records import decode_log
from sungauge.model.file import load_model
from sungauge.station import load_station
from sunnode import block

V1 = Path(__file__).parent / "fixtures" / "v1"
SIGNALS = ["i_mpp", "v_oc", "i_25", "v_bat"]


def test_a_version_1_station_opens():
    assert load_station(V1).geometry == (40, 0, 30, 180)


def test_a_version_1_node_log_gives_its_log_csv(tmp_path):
    readings, damaged = decode_log((V1 / "node-log.dat").read_bytes())
    node = pd.read_csv(V1 / "log.csv").node[0]
    LogFile(tmp_path / "log.csv", SIGNALS).extend({(node, k): r for k, r in readings.items()})
    assert damaged == 0
    assert (tmp_path / "log.csv").read_text() == (V1 / "log.csv").read_text()


def test_a_version_1_model_repeats_what_its_node_logged():
    log = pd.read_csv(V1 / "log.csv")
    made = (log.model == load_model(V1 / "model.json").id).to_numpy()
    assert made.sum() == 6
    predicted = sungauge.predict(V1 / "model.json", station=V1).irradiance
    np.testing.assert_array_equal(predicted[made], log.irradiance[made])


def test_log_csv_keeps_a_users_own_column(tmp_path):
    path = Path(shutil.copy(V1 / "log.csv", tmp_path))
    edited = pd.read_csv(path).head(4).assign(reference=1.5)
    edited.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")
    before = path.read_bytes()
    readings = decode_log((V1 / "node-log.dat").read_bytes())[0]
    added = LogFile(path, SIGNALS).extend({(edited.node[0], k): r for k, r in readings.items()})
    assert added == len(readings) - 4
    assert path.read_bytes().startswith(before)
    assert list(pd.read_csv(path).record) == list(readings)


def test_a_log_csv_that_cannot_be_extended_is_refused(tmp_path):
    (tmp_path / "log.csv").write_text((V1 / "log.csv").read_text().replace(",", ";"))
    with pytest.raises(SungaugeError, match="rename the file and pull again"):
        LogFile(tmp_path / "log.csv", SIGNALS)


@given(st.data())
def test_a_damaged_byte_costs_its_own_block_and_invents_nothing(data):
    whole = (V1 / "node-log.dat").read_bytes()
    at = data.draw(st.integers(0, len(whole) - 1))
    broken = bytearray(whole)
    broken[at] ^= data.draw(st.integers(1, 255))
    start, end = next(span for span in block.scan(whole) if at < span[1])
    assert decode_log(bytes(broken)) == (decode_log(whole[:start] + whole[end:])[0], end - start)
    assert decode_log(whole[:at]) == (decode_log(whole[:start])[0], at - start)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda model: model.update(version=2), "upgrade sungauge"),
        (lambda model: model.pop("format"), "not a sungauge model"),
        (lambda model: model.pop("layers"), "lacks 'layers'"),
        (lambda model: model["inputs"].pop(), "do not fit together"),
        (lambda model: model["layers"].pop(), "one linear neuron"),
        (lambda model: model["layers"][0].update(activation="swish"), "'swish' is unknown"),
        (lambda model: model["layers"][1].update(biases=[float("nan")]), "not a number"),
        (lambda model: model["inputs"][0].update(step=3e-6), "1, 2 or 5"),
        (lambda model: model["inputs"][0].update(clamp=[0, 0.01]), "above zero"),
        (lambda model: model["inputs"][1].update(clamp=[0, 99]), "does not fit its step"),
    ],
)
def test_a_damaged_model_file_is_refused(tmp_path, damage, message):
    model = json.loads((V1 / "model.json").read_text())
    damage(model)
    (tmp_path / "m.json").write_text(json.dumps(model))
    with pytest.raises(SungaugeError, match=message):
        load_model(tmp_path / "m.json")
