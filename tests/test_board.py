"""Board files, the drawings made from them, and the simulator against ngspice."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import sungauge
from sungauge import SungaugeError
from sungauge.board import board_path, load_board
from sungauge.resources import BOARDS
from sungauge.sim.node import describe
from sungauge.sim.panel import diode_parameters
from sungauge.sim.runtime.circuit import Circuit

from helpers import START, read_log


def own_board(folder, base, *changes):
    text = board_path(base, "harvester").read_text("utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "mine.toml").write_text(text, "utf-8")
    return folder / "mine.toml"


def test_a_users_own_board_is_flashed_and_simulated(tmp_path):
    moved = [("m1_gate = 20", "m1_gate = 2"), ("sda = 4\nscl = 5", "sda = 6\nscl = 7")]
    path = own_board(tmp_path, "pico", *moved, ("r_cal_ohm = 15.0", "r_cal_ohm = 10"))
    station = sungauge.init(tmp_path / "st", 40, 0, tilt=30, board=path).folder
    path.unlink()  # the station has its own copy
    with sungauge.simulate(station, start=START) as node:
        assert sungauge.flash(node.url, station=station).faults == []
        node.advance(600)
        sungauge.pull(node.url, station=station)
    assert read_log(station).irradiance.between(800, 900).all()


LARGER_PANEL = (
    "[panel]\nv_oc = 2.5\ni_sc = 0.09\nv_mp = 2\ni_mp = 0.08\nalpha_sc = 0\nbeta_voc = -0.007\n"
)


@pytest.mark.parametrize(
    ("base", "old", "new", "message"),
    [
        ("pico", "harvest = 19", "harvest = 20", "m1_gate is pin 20, and so is harvest"),
        ("pico", "panel_adc = 26", "panel_adc = 15", "no usable ADC; use one of 26, 27"),
        ("esp32", "panel_adc = 34", "panel_adc = 13", "no usable ADC"),
        ("esp32", "m1_gate = 33", "m1_gate = 35", "a bare input"),
        ("esp32", "m1_gate = 33", "m1_gate = 15", "does not rest low"),
        ("esp32", "m1_gate = 33", "m1_gate = 7", "lacks or needs itself"),
        ("esp32", "harvest = 27", "harvest = 21", "off in deep sleep"),
        ("pico", "scl = 5", "scl = 7", "not one I2C bus"),
        ("pico", "r_cal_ohm = 15.0", "r_cal_ohm = 33", r"too large.*use 16\.\d Ω or less"),
        ("pico", "[battery]", LARGER_PANEL + "[battery]", "r_cal_ohm is too large"),
        ("esp32", "r_panel_bottom_ohm = 100e3", "r_panel_bottom_ohm = inf", "reads up to 2.45 V"),
        ("pico", "r_battery_top_ohm = 1e6", "r_battery_top_ohm = 1e5", "the battery can reach"),
        ("pico", "r_limit_top_ohm = 604e3", "r_limit_top_ohm = 750e3", "own limit is 5.00 V"),
        ("pico", "r_feedback_ohm = 10e6", "r_feedback_ohm = 1e6", "ripple of 0.726 V"),
        ("pico", '"nimh"', '"alkaline"', "must not be charged"),
        ("pico", 'sleep = "light"', 'sleep = "deep"', "use one of light, latch"),
        ("pico", "c_in_f = 660e-6", "c_in_f = 660", "from 1e-05 to 0.01"),
        ("pico", "c_in_f = 660e-6", "cin_f = 660e-6", "did you mean c_in_f"),
        ("pico", "harvest = 19\n", "", r"harvest is missing; add it under \[pins\]"),
        ("pico", "[draw]", "[drew]", "did you mean draw"),
    ],
)
def test_a_board_that_cannot_work_is_refused(tmp_path, base, old, new, message):
    with pytest.raises(SungaugeError, match=rf"^\S*mine\.toml: .*{message}"):
        sungauge.init(tmp_path / "st", 0, 0, board=own_board(tmp_path, base, (old, new)))
    assert not (tmp_path / "st").exists()


@pytest.mark.parametrize("name", ["pico", "pico-latch", "esp32"])
def test_the_drawings_are_those_of_the_board_files(tmp_path, name):
    code = f"import draw, pathlib; draw.draw({name!r}, pathlib.Path({str(tmp_path)!r}))"
    subprocess.run([sys.executable, "-B", "-c", code], cwd=BOARDS, check=True)
    labels = re.compile(r">([^<>\n]+)</tspan>")
    for fresh in tmp_path.iterdir():
        texts = [p.read_text("utf-8") for p in (fresh, BOARDS / f"{name}-harvester" / fresh.name)]
        if fresh.suffix == ".svg":  # its coordinates depend on the fonts at hand
            texts = [labels.findall(text) for text in texts]
        assert texts[0] and texts[0] == texts[1], "run `make boards`"


def ngspice(tmp_path, **parameters):
    text = (BOARDS / "esp32-harvester" / "power-stage.cir").read_text()
    for name, value in parameters.items():
        text, count = re.subn(rf"(?m)^(\.param.* ){name}=\S+", rf"\g<1>{name}={value:.9g}", text)
        assert count == 1
    (tmp_path / "run.cir").write_text(text)
    done = subprocess.run(
        ["ngspice", "-b", "run.cir"], cwd=tmp_path, capture_output=True, text=True
    )
    return {name: float(value) for name, value in re.findall(r"(?m)^(\w+) += +(\S+)", done.stdout)}


@pytest.mark.figure
@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize("harvest", [0, 1], ids=["M1", "comparator"])
@pytest.mark.parametrize(("light", "heat"), [(100, 0), (1000, 25), (1400, 60)])
def test_the_simulator_is_within_one_percent_of_ngspice(tmp_path, harvest, light, heat):
    board = load_board("esp32", "harvester")
    circuit = Circuit(describe(board, 0, True, False))
    circuit.panel = diode_parameters(board.panel, np.array([light]), np.array([heat]))[0].tolist()
    on = 5e-4
    period = round(on * 2.8 / light * 1000, 4)
    circuit.volts, circuit.wiper, circuit.harvest = 1.9, 0.57, bool(harvest)
    panel = dict(zip(("light", "dark", "series", "shunt", "thermal"), circuit.panel, strict=True))
    panel["shunt"] = 1 / panel["shunt"]
    timing = {"on_s": on, "period_s": period, "stop_s": 8 * period, "start_v": 1.9}
    theirs = ngspice(tmp_path, **panel, **timing, harvest=harvest, wiper=0.57)

    step, trace = 1e-6 if light > 100 else 2e-6, []
    for moment in (np.arange(round(8 * period / step)) + 0.5) * step:
        circuit.m1_on = not harvest and moment % period > period - on
        circuit.run(step)
        trace.append((circuit.volts, circuit.currents()[0], circuit.above()))
    volts, amperes, above = np.array(trace).T
    late = slice(len(volts) // 4, None)
    ours = {
        "mean_v": volts[late].mean(),
        "ripple_v": np.ptp(volts[late]),
        "mean_a": amperes[late].mean(),
    }
    if harvest:
        ours["cycle_s"] = step * np.diff(np.flatnonzero(np.diff(above) < 0))[1:].mean()
    worst = max(abs(value / theirs[name] - 1) for name, value in ours.items())
    print(f"\nngspice, {light} W/m², {heat} °C, {harvest=}: {worst:.2%} at worst")
    assert worst < 0.01


def test_skipping_whole_cycles_changes_no_energy():
    board = load_board("pico", "harvester")
    joules = []
    for steps in (1, 2000):
        circuit = Circuit(describe(board, 0, True, False))
        circuit.panel = diode_parameters(board.panel, np.array([800]), np.array([25]))[0].tolist()
        circuit.volts, circuit.wiper, circuit.harvest = 2.0, 0.6, True
        for _ in range(steps):
            circuit.run(1 / steps)
        joules.append((circuit.panel_joules, circuit.converter_joules))
    assert joules[0] == pytest.approx(joules[1], rel=0.001)
    assert joules[0][1] == pytest.approx(0.9 * joules[0][0], rel=0.003)
