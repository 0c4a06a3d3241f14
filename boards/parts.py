"""A board's parts list and SPICE netlist, as text."""

import math

import numpy as np

from sungauge.board import Board
from sungauge.sim.panel import diode_parameters


def ohms(value: float) -> str:
    scale, prefix = next((s, p) for s, p in ((1e6, "M"), (1e3, "k"), (0, "")) if value >= s)
    return f"{value / (scale or 1):g} {prefix}Ω"


def battery(board: Board) -> str:
    kind = {"nimh": "NiMH", "alkaline": "alkaline"}[board.battery["chemistry"]]
    return f"3 × {kind}, {board.battery['capacity_mah']:g} mAh"


def _rows(board: Board) -> list[tuple[str, str, str]]:
    def r(name: str) -> str:
        return ohms(board.parts[f"r_{name}_ohm"])

    panel, microfarads = board.panel, board.parts["c_in_f"] * 1e6
    rows = [
        ("A1", board.module, "the processor"),
        (
            "PV1",
            f"panel, {panel['v_oc']} V, {1000 * panel['i_sc']:g} mA",
            "such as the SLMD121H04L",
        ),
        ("BT1", battery(board), "in a holder"),
        (
            "C_in",
            f"3 × {microfarads / 3:.0f} µF, ceramic, 6.3 V",
            "leakage would read as less light",
        ),
        ("R_CAL", f"{r('cal')}, 1%, 0.5 W, 50 ppm/K", "the reference for the current"),
        ("M1", "IRLML0030", "N-MOSFET"),
        ("U2", "MCP6541", "comparator"),
        ("U3", f"MCP4551, {r('ladder')}", "digital potentiometer; holds the threshold"),
        ("R1", f"{r('sense')}, 1%", "with R2, the ripple while the processor sleeps"),
        ("R2", f"{r('feedback')}, 1%", ""),
        ("U4", "74LVC2G132", "two NAND gates with Schmitt inputs"),
        ("R3, R10", r("pull"), "hold M1 and the converter off through a reset"),
        ("R6", f"{r('panel_top')}, 1%", "the panel to the ADC"),
    ]
    if math.isfinite(board.parts["r_panel_bottom_ohm"]):
        rows.append(("R7", f"{r('panel_bottom')}, 1%", ""))
    rows += [
        ("R8", f"{r('battery_top')}, 1%", "the battery to the ADC"),
        ("R9", f"{r('battery_bottom')}, 1%", ""),
        ("C3", "100 nF", "across R9"),
        ("R12, R13", "4.7 kΩ", "I2C pull-ups"),
        ("C4 to C6", "100 nF", "one at each chip's supply; not drawn"),
        ("D1", "1N5817", "keeps USB, or a module's own charger, from charging the cells"),
    ]
    if board.constants["harvest"] != "off":
        rows += [
            ("U1", "MAX1797", "step-up converter"),
            ("L1", "10 µH, 1 A", ""),
            ("C2", "47 µF, ceramic, 10 V", "at U1's output"),
            ("R4", f"{r('limit_top')}, 1%", f"with R5, U1 stops at {board.charge_limit_v:.2f} V"),
            ("R5", f"{r('limit_bottom')}, 1%", ""),
            ("R11", r("pull"), "holds U1 off when the 3.3 V rail is dead"),
        ]
    if board.port == "esp32":
        rows += [("R14", "4.7 kΩ", "with R15, tells that USB is plugged in"), ("R15", "6.8 kΩ", "")]
    if board.sleep == "latch":
        rows += [
            ("Q1", "IRLML6402", "P-MOSFET, source to the battery"),
            ("R16", r("pull"), "holds Q1 off"),
        ]
        rows += [("U5", "DS3231, the bare chip", "a module's pull-up on INT would hold Q1 on")]
    else:
        rows += [("U5", "DS3231 with a CR2032", "optional; keeps the time through a power cut")]
    return rows


def parts_list(board: Board) -> str:
    lines = [f"# Parts: {board.name}", "", "Made from board.toml by `make boards`.", ""]
    lines += ["![Schematic](schematic.svg)", "", "| Mark | Part | Role |", "|---|---|---|"]
    lines += [f"| {' | '.join(row)} |" for row in _rows(board)]
    lines += ["", "| Signal | GPIO |", "|---|---|"]
    lines += [f"| {role} | {pin} |" for role, pin in board.pins.items()]
    return "\n".join(lines) + "\n"


_NETLIST = """\
* The power stage of {name}. Made from board.toml by `make boards`. Run it with `ngspice -b`.
* The comparator, gates and converter are ideal, with no delay but that of a small RC.

* The panel at 1,000 W/m2 and 25 C, as a single diode.
.param light={light:.6g} dark={dark:.6g} series={series:.6g} shunt={shunt:.6g} thermal={thermal:.6g}
* harvest=1 leaves the comparator in charge. Else M1 closes for on_s in each period_s.
.param harvest=1 wiper=0.6 on_s=0.7m period_s=1.8m start_v=2.0 stop_s=20m

Ilight 0 junction {{light}}
Bdiode junction 0 I={{dark}}*(exp(V(junction)/{{thermal}})-1)
Rshunt junction 0 {{shunt}}
Rseries junction sense {{series}}
Vsense sense panel 0
Cin panel 0 {c_in_f:g} ic={{start_v}}
Rleak panel 0 1meg
R6R7 panel 0 {divider:g}

Vgate gate 0 pulse(0 {{3.3*(1-harvest)}} {{period_s-on_s}} 10n 10n {{on_s-10n}} {{period_s}})
Rcal panel drain {r_cal_ohm:g}
SM1 drain 0 gate 0 mosfet
.model mosfet sw(vt=1.65 ron={r_switch_ohm:g} roff=1g)

R1 panel plus {r_sense_ohm:g}
R2 plus feedback {r_feedback_ohm:g}
BU2 compared 0 V=0.5+0.5*tanh((V(plus)-3.3*{{wiper}})/20u)
Rdelay compared above 1k
Cdelay above 0 100p
BU4a shutdown 0 V=1-{{harvest}}*(0.5+0.5*tanh((V(above)-0.5)*20))
BU4b feedback 0 V=3.3*(1-{{harvest}}*V(shutdown))
BU1 panel 0 I={converter_a:g}*(1-V(shutdown))

.tran 0.1u {{stop_s}} 0 {{stop_s/100000}} uic
.meas tran mean_v avg V(panel) from={{stop_s/4}} to={{stop_s}}
.meas tran ripple_v pp V(panel) from={{stop_s/4}} to={{stop_s}}
.meas tran mean_a avg I(Vsense) from={{stop_s/4}} to={{stop_s}}
.meas tran cycle_s trig V(above) val=0.5 fall=2 targ V(above) val=0.5 fall=3
.end
"""


def netlist(board: Board) -> str:
    rows = diode_parameters(board.panel, np.array([1000.0]), np.array([25.0]))
    panel = dict(zip(("light", "dark", "series", "shunt", "thermal"), rows[0], strict=True))
    panel["shunt"] = 1 / panel["shunt"]
    divider = 1 / max(board.divider_siemens("panel"), 1e-12)
    return _NETLIST.format(name=board.name, divider=divider, **panel, **board.parts, **board.draw)
