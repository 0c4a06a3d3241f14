"""Stations with a broker, and virtual nodes that visit it."""

import shutil

import numpy as np

import sungauge
from sungauge.model.definition import Layer, Model
from sungauge.model.file import save_model
from sungauge.model.inputs import describe_input
from sungauge.station import set_settings
from sungauge.timeseries.times import DAY_S
from sungauge.uplink.secrets import load_secrets
from sunnode.uplink import messages

from tests.support.brokers import wait_for
from tests.support.nodes import on_node


def wifi_station(folder, url, board="esp32-breakout", every=600, sample=None, **options):
    site = sungauge.init(folder, 40, 0, tilt=30, board=board, broker=url, **options)
    set_settings(site, "uplink", {"upload_interval": every})
    if sample:
        set_settings(site, "node", {"sample_interval": sample})
    return site.folder


def topic(station, kind):
    return messages.topic(load_secrets(station).station_id, kind)


def on_lan(node, code):
    return on_node(node, "lan = _virtual.lan\n" + code)


def fault_log(node):
    return "\n".join(sungauge.status(node.url).fault_log)


def three_days_with_an_outage(node, broker, lines):
    """The broker is down for the second. `lines` are the running collector's."""
    node.advance(DAY_S)
    broker.kill()
    node.advance(DAY_S)
    broker.start()
    wait_for(lambda: sum("Connected" in line for line in lines) == 2)
    node.advance(DAY_S)


def by_cable(node, station):
    """The log.csv of one pull by cable into an empty copy of the station."""
    copy = station.with_name(station.name + "-by-cable")
    shutil.rmtree(copy, ignore_errors=True)
    copy.mkdir()
    shutil.copy(station / "station.toml", copy)
    return sungauge.pull(node.url, station=copy).path.read_bytes()


def rows(station):
    path = station / "log.csv"
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def large_model(path, width=30):
    """Two hidden layers of 30 have 960 weights, and `train` writes 1,000 at most."""
    rng = np.random.default_rng(0)
    shapes = [((width, 1), 5, "tanh"), ((width, width), 0.2, "tanh"), ((1, width), 30, "linear")]
    layers = [
        Layer(rng.normal(0, scale, shape).tolist(), [0.1] * shape[0], activation)
        for shape, scale, activation in shapes
    ]
    inputs = [describe_input("i_sc", np.array([0, 0.2]), False, 5000)]
    save_model(Model(inputs, layers, "i_sc", (40, 0, 30, 180)), path)
    return path
