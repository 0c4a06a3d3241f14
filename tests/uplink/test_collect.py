"""A virtual node, a real broker and `collect`."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from jinja2 import StrictUndefined, Template

import sungauge
from sungauge.link.copies import locked
from sungauge.station import load_station, set_settings

from tests.support.brokers import Bystander, collecting, wait_for
from tests.support.commands import command
from tests.support.nodes import START, lit, on_node
from tests.support.stations import read_events, read_log
from tests.support.wireless import (
    by_cable,
    fault_log,
    on_lan,
    rows,
    three_days_with_an_outage,
    wifi_station,
)


def said(lines, words):
    return sum(words in line for line in lines)


def test_three_days_with_the_broker_down_for_the_second_equal_a_cable_pull(tmp_path, broker):
    """`python -m benchmarks.uplink days` does this with every default."""
    station = wifi_station(tmp_path / "roof", broker.url, every=3 * 3600, sample=60)
    with sungauge.simulate(station, start=START) as node:
        sungauge.flash(node.url, station=station)
        with collecting(station) as lines:
            three_days_with_an_outage(node, broker, lines)
        collected, pulled = (station / "log.csv").read_bytes(), by_cable(node, station)
        assert pulled.startswith(collected)
        assert node.time - read_log(station).time.iloc[-1].timestamp() < 3 * 3600 + 60
        assert "uplink_failed" in fault_log(node)
        sungauge.pull(node.url, station=station)
    assert (station / "log.csv").read_bytes() == pulled


@pytest.mark.parametrize(
    ("board", "options"),
    [
        ("pico-breakout", {"battery": "alkaline", "sample": 5}),
        ("esp32", {"interval": 120}),
        ("pico-latch", {"interval": 120}),
    ],
    ids=["light sleep", "deep sleep", "latch"],
)
def test_each_kind_of_sleep_sends_its_log_and_turns_the_radio_off(tmp_path, broker, board, options):
    station = wifi_station(tmp_path / "roof", broker.url, board, **options)
    module = "pico-w" if "pico" in board else None
    with lit(station, 600, module=module) as node:
        with collecting(station):
            node.advance(1900)
        assert rows(station) >= 1200 // load_station(station).interval
        assert by_cable(node, station).startswith((station / "log.csv").read_bytes())
        joins, seconds = map(float, on_lan(node, "print(lan.joins, lan.radio_us / 1e6)").split())
        assert 4 <= joins <= 5 and seconds < 15 * joins
        assert "uplink" not in fault_log(node)
    assert sungauge.last_heard(station).battery_v > 3


def test_cable_pulls_and_collect_can_be_mixed(tmp_path, broker):
    station = wifi_station(tmp_path / "roof", broker.url, sample=20)
    with lit(station, 600, runtime="cpython") as node:
        with collecting(station) as lines:
            node.advance(1000)
            sungauge.pull(node.url, station=station)
            node.advance(1000)
            wait_for(lambda: rows(station) > 20)
            copy = next(station.glob("raw/*/*.bin"))
            copy.write_bytes(b"x" + copy.read_bytes()[1:])
            with locked(load_station(station), 10):
                on_lan(node, "lan.pace = 0.05")
                node.advance(600)
                on_lan(node, "lan.pace = 1")
            node.advance(1200)
            whole = by_cable(node, station)
            sungauge.pull(node.url, station=station, erase=True)
            node.advance(1300)
        assert said(lines, "another sungauge is writing") and said(lines, "differed from the node")
    assert (station / "log.csv").read_bytes().startswith(whole)
    assert rows(station) > whole.count(b"\n") + 5
    assert read_log(station).record.tolist() == list(range(rows(station)))


def test_the_network_finds_a_lost_time_but_a_wrong_one_is_refused(tmp_path, broker):
    station = wifi_station(tmp_path / "roof", broker.url, sample=20)
    with lit(station, 600) as node, collecting(station) as lines:
        node.advance(700)
        on_lan(node, "lan.time_error_s = 19 * 86400")
        node.advance(700)
        assert abs(sungauge.status(node.url).clock_offset_s) < 1
        wait_for(lambda: said(lines, "network_time_wrong"))
        on_lan(node, "lan.time_error_s = 0\nworld.broken.add('time_server')")
        node.cut_power(5000)
        node.advance(5000 + 1300)
        wait_for(lambda: said(lines, "until the node has found the time"))
        on_node(node, "world.broken.clear()")
        node.advance(700)
    log = read_log(station)
    assert not log["flags"].str.contains("clock_unset").any()
    assert log["flags"].str.contains("time_placed").sum() > 15
    assert 0 <= node.time - log.time.iloc[-1].timestamp() < 700
    assert "time_found" in set(read_events(station).event)


@pytest.mark.parametrize("error", [0.004, -0.004])
def test_a_drifting_clock_is_set_and_no_record_is_lost_or_doubled(tmp_path, broker, error):
    station = wifi_station(tmp_path / "roof", broker.url, sample=2)
    with lit(station, 600) as node:
        on_node(node, f"chip.set_error({error})")
        with collecting(station):
            node.advance(3000)
        assert abs(sungauge.status(node.url).clock_offset_s) < 3
        assert by_cable(node, station).startswith((station / "log.csv").read_bytes())
    log = read_log(station)[1:]
    assert len(log) > 35 and not log["flags"].str.contains("unsteady").any()
    assert np.abs(log.time.diff().dt.total_seconds()[1:] - 60).max() <= 4


@pytest.mark.parametrize(("low_v", "visits"), [(3.4, 2), (4.05, 0)])
def test_a_low_battery_skips_the_visit(tmp_path, broker, low_v, visits):
    station = wifi_station(tmp_path / "roof", broker.url, "esp32", interval=120)
    set_settings(load_station(station), "harvester", {"battery_low_v": low_v})
    with lit(station, 0) as node, collecting(station), Bystander(broker) as bystander:
        node.advance(400)
        since = node.time
        node.advance(1300)
    numbers = {json.loads(message[32:])["visit"] for message in bystander.messages("status")}
    assert min(2, sum(number > since for number in numbers)) == visits


def test_home_assistant_is_told_without_a_collector(tmp_path, broker):
    station = wifi_station(tmp_path / "roof", broker.url, "esp32", every=1800, interval=60)
    with lit(station, 600) as node:
        on_lan(node, "lan.pace = 0.1")
        node.advance(3700)
        sungauge.pull(node.url, station=station)
    with Bystander(broker) as late:
        wait_for(lambda: len(late.messages("config")) == 4 and late.messages("state"))
        wait_for(lambda: late.messages("status"))
    configs = {t: json.loads(m) for t, m in late.heard if t.startswith("homeassistant/")}
    kinds = {
        (
            name.split("/")[1],
            c.get("device_class"),
            c.get("state_class"),
            c.get("unit_of_measurement"),
        )
        for name, c in configs.items()
    }
    assert kinds == {
        ("sensor", "irradiance", "measurement", "W/m²"),
        ("sensor", None, "total_increasing", "MJ/m²"),
        ("sensor", "voltage", "measurement", "V"),
        ("binary_sensor", "problem", None, None),
    }
    assert len({c["unique_id"] for c in configs.values()}) == 4
    shown = {
        c["name"]: Template(c["value_template"], undefined=StrictUndefined).render(
            value_json=json.loads(dict(late.heard)[c["state_topic"]])
        )
        for c in configs.values()
    }
    at = json.loads(late.messages("status")[0][32:])["time"]
    log = read_log(station)
    log = log[log.time.map(lambda time: time.timestamp()) <= at]
    assert len(log) > 30 and float(shown["Irradiance"]) == log.irradiance.iloc[-1]
    assert float(shown["Irradiation today"]) == pytest.approx(
        log.irradiance.sum() * 60e-6, abs=0.001
    )
    assert float(shown["Battery"]) == log.v_bat.iloc[-1] and shown["Problem"] == "OFF"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_the_commands_of_the_guide(tmp_path, broker, models):
    station = tmp_path / "roof"
    made = command("init", station, "--lat", 40, "--lon", 0, "--tilt", 30, "--broker", broker.url)
    assert made.returncode == 0 and "secrets.toml" in made.stdout, made.stderr
    arguments = [sys.executable, "-m", "sungauge", "collect", "--station", station]
    with (
        sungauge.simulate(station, start=START) as node,
        subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as collector,
    ):
        try:
            assert "Not heard yet" in collector.stdout.readline()
            assert "Connected" in collector.stdout.readline()
            sungauge.flash(node.url, station=station)
            left = command("deploy", models["line"], "--remote", "--station", station)
            assert "waits at the broker" in left.stdout, left.stderr
            node.advance(2 * 3600)
        finally:
            collector.send_signal(signal.SIGTERM)
        output = collector.communicate(timeout=60)[0]
    assert collector.returncode == 0 and "passed its test vectors" in output
    assert rows(station) >= 12
    (heard,) = json.loads(command("collect", "--station", station, "--json").stdout)["stations"]
    assert heard["model"] == read_log(station).model.iloc[-1] and heard["faults"] == []
