"""The firmware on the simulated circuit, checked against pvlib's solution of the panel."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

import sungauge
from sungauge.data.times import unix_seconds
from sungauge.sim.node import VirtualNode
from sungauge.sim.panel import diode_parameters
from sungauge.station import load_station

from helpers import START, on_node, read_log

# W/m² at each record in turn: from under 2 mA to over 60, with jumps both ways.
LEVELS = np.array([40, 1600, 100, 1000, 60, 400, 1400, 200, 700], dtype=float)
FIRST_RECORD = START.timestamp() + 270
CIRCUIT = "import virtual_node\nchip = virtual_node.chip\ncircuit = chip.world.circuit\n"


def lamp(levels):
    def expose(times):
        record = np.rint((unix_seconds(times) - FIRST_RECORD) / 300).astype(int)
        light = np.asarray(levels, float)[np.clip(record, 0, len(levels) - 1)]
        return pd.DataFrame({"effective": light, "t_cell": 25.0}, index=times)

    return expose


def flashed(station, levels, capacitance=1.0, **options):
    """The circuit's C_in is off by this factor; the firmware is not told."""
    board = load_station(station).hardware
    board = replace(board, parts=board.parts | {"c_in_f": board.parts["c_in_f"] * capacitance})
    node = VirtualNode(board, lamp(levels), START.timestamp(), **options)
    sungauge.flash(node.url, station=station)
    return node


def logged(node, station, records):
    node.advance(300 * records)
    sungauge.pull(node.url, station=station)
    return read_log(station).tail(records).reset_index(drop=True)


def truth(station, levels):
    """V_oc, the current at K·V_oc, and the current at the true maximum power point."""
    board = load_station(station).hardware
    light, dark, series, shunt, thermal = diode_parameters(board.panel, levels, 25.0).T
    panel = (light, dark, series, 1 / shunt, thermal)
    curve = pvlib.pvsystem.singlediode(*panel)
    held = pvlib.pvsystem.i_from_v(board.constants["k"] * curve["v_oc"], *panel)
    return curve["v_oc"], held, curve["i_mp"]


@pytest.mark.figure
@pytest.mark.parametrize("capacitance", [0.8, 1.0, 1.2])
def test_current_is_within_one_percent_whatever_the_capacitor(station, capacitance):
    with flashed(station, LEVELS, capacitance, ideal_adc=True) as node:
        log = logged(node, station, len(LEVELS))
    v_oc, held, at_maximum = truth(station, LEVELS)
    assert held.min() < 0.002 and held.max() > 0.060
    worst = (log.i_mpp / held - 1).abs().max(skipna=False)
    off = log.i_mpp / at_maximum - 1
    print(
        f"\nIdeal ADC, C_in × {capacitance}, {held.min() * 1e3:.1f} to {held.max() * 1e3:.1f} mA: "
        f"{worst:.2%} at worst; {off.min():+.1%} to {off.max():+.1%} from the true I_MPP"
    )
    assert worst < 0.01
    np.testing.assert_allclose(log.v_oc, v_oc, atol=0.003)
    assert set(log["flags"]) == {"uncalibrated"}


@pytest.mark.figure
@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_adc_noise_leaves_the_current_within_two_percent(tmp_path, board):
    station = sungauge.init(tmp_path, 40, 0, board=board).folder
    with flashed(station, LEVELS) as node:
        log = logged(node, station, len(LEVELS))
    worst = (log.i_mpp / truth(station, LEVELS)[1] - 1).abs().max(skipna=False)
    print(f"\nNoisy ADC, {board}: {worst:.2%} at worst")
    assert worst < 0.02


def test_the_dark_reads_zero_with_and_without_a_model(station, models):
    with flashed(station, [800, 0]) as node:
        before = logged(node, station, 8)[1:]
        sungauge.deploy(models["network"], node.url)
        night = pd.concat([before, logged(node, station, 3)])
        on_node(node, CIRCUIT + "chip.world.solve().volts = 1.6")  # left over from dusk
        charged = sungauge.status(node.url).reading
    assert charged.signals["v_oc"] > 1.2
    assert (charged.irradiance, charged.signals["i_25"], charged.flags) == (0, 0, ["dark"])
    assert (night[["irradiance", "i_mpp", "i_25"]] == 0).all(axis=None)
    assert set(night["flags"]) == {"uncalibrated|dark", "dark"}


def test_v_oc_settles_from_the_operating_point_in_weak_light(station):
    readings = []
    with flashed(station, [15], ideal_adc=True) as node:
        node.advance(60)
        sungauge.watch(readings.append, node.url, every=0, count=3)
    v_oc = truth(station, np.array([15.0]))[0][0]
    assert [reading.signals["v_oc"] for reading in readings] == pytest.approx([v_oc] * 3, abs=0.01)


def test_a_full_battery_gets_no_charge_and_measuring_goes_on(station):
    def charge_after(level, records=2):
        on_node(node, CIRCUIT + f"circuit.battery_level = {level}")
        log = logged(node, station, records)
        np.testing.assert_allclose(log.i_mpp, truth(station, np.array([900.0]))[1][0], rtol=0.01)
        gained = float(on_node(node, CIRCUIT + f"print(circuit.battery_level - {level})"))
        return gained > 0, log["flags"].str.contains("battery_full").all()

    with flashed(station, [900]) as node:
        assert charge_after(0.95) == (True, False)
        assert charge_after(0.99) == (False, True)
        assert charge_after(0.95) == (False, True)  # not yet down to the resume voltage
        assert charge_after(0.85) == (True, False)


@pytest.mark.parametrize(
    ("fault", "flag"),
    [
        ("chip.stuck_comparator = 1", "stalled"),
        ("chip.stuck_comparator = 0", "no_trigger"),
        ("circuit.resistance = 100", "stalled"),
        ("app.node().sensor._stage._read_battery = None", "sensor_error"),
    ],
)
def test_a_broken_circuit_gives_a_flag_and_no_estimate(station, fault, flag):
    with flashed(station, [900]) as node:
        on_node(node, CIRCUIT + fault)
        log = logged(node, station, 2)
        assert sungauge.status(node.url).faults == [flag]
        switches = on_node(node, CIRCUIT + "print(circuit.m1_on, circuit.converter_on)")
    assert switches == "False False"
    assert list(log["flags"]) == [flag] * 2
    assert log[["irradiance", "i_mpp"]].isna().all(axis=None)


def test_eq_3_brings_the_ripple_to_its_target_after_a_step_of_light(station):
    spy = (
        "stage = app.node().sensor._stage\ncycle, seen = stage.cycle, []\n"
        "def spy(*a):\n seen.append(cycle(*a))\n return seen[-1]\nstage.cycle = spy"
    )
    with flashed(station, [1000, 200], capacitance=0.8, ideal_adc=True) as node:
        on_node(node, spy)
        for _ in range(2):
            node.advance(300)
            assert float(on_node(node, "print(seen[-1][1])")) == pytest.approx(0.075, rel=0.1)
