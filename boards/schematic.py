"""A board's schematic. Wires that share a blue name are joined."""

import math
from typing import Any

import schemdraw
from schemdraw import elements, logic

from parts import battery, ohms
from sungauge.board import Board

Point = tuple[float, float]
_NET = "#0050A0"


class Sheet:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.drawing: Any = schemdraw.Drawing(canvas="svg", show=False)
        self.drawing.config(fontsize=11, lw=1.3, bgcolor="white")

    def add(self, element: Any) -> Any:
        return self.drawing.add(element)

    def text(self, at: Point, text: str, align: Any = "left", **style: Any) -> None:
        self.add(elements.Label().at(at).theta(0).label(text, halign=align, **style))

    def title(self, at: Point, text: str) -> None:
        self.text(at, text, fontsize=14)

    def wire(self, *points: Point) -> None:
        for start, end in zip(points, points[1:], strict=False):  # noqa: RUF007
            self.add(elements.Line().endpoints(start, end))

    def dot(self, *points: Point) -> None:
        for point in points:
            self.add(elements.Dot().at(point))

    def net(self, at: Point, name: str, side: int) -> None:
        """A short wire to the left (-1) or right (1), with a name at its end."""
        x, y = at
        self.wire(at, (x + 0.5 * side, y))
        self.text((x + 0.6 * side, y), name, "left" if side > 0 else "right", color=_NET)

    def ground(self, at: Point) -> None:
        self.add(elements.Ground().at(at).theta(0))

    def part(self, kind: Any, start: Point, end: Point, label: str) -> None:
        self.add(kind().endpoints(start, end))
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if start[0] == end[0]:
            self.text((x + (0.7 if kind in (elements.Solar, elements.Battery) else 0.4), y), label)
        else:
            self.text((x, y + 0.65), label.replace("\n", " "), "center")

    def resistor(self, mark: str, name: str, start: Point, end: Point) -> None:
        value = ohms(self.board.parts[f"r_{name}_ohm"])
        self.part(elements.ResistorIEC, start, end, f"{mark}\n{value}")

    def chip(self, at: Point, name: str, left: list[str], right: list[str]) -> dict[str, Point]:
        """A box whose top left corner is `at`. A pin written PIN=NET gets that net's name."""
        (x, y), width, pins = at, 3.6, {}
        bottom = y - 0.8 * (max(len(left), len(right)) + 1)
        self.wire(at, (x + width, y), (x + width, bottom), (x, bottom), at)
        self.text((x + width / 2, y + 0.4), name, "center")
        for side, edge, names in ((-1, x, left), (1, x + width, right)):
            for row, entry in enumerate(names, start=1):
                pin, _, net = entry.partition("=")
                pins[pin] = (edge, y - 0.8 * row)
                self.text((edge - 0.15 * side, y - 0.8 * row), pin, "right" if side > 0 else "left")
                if net:
                    self.net(pins[pin], net, side)
        return pins


def _panel_and_load(s: Sheet) -> None:
    s.title((0, 1.2), "Panel and measuring load")
    s.wire((0.5, 0), (11, 0))
    s.net((11, 0), "PANEL", 1)
    s.dot((3.5, 0), (10, 0))
    s.part(elements.Solar, (0.5, -3), (0.5, 0), "PV1")
    s.part(elements.Capacitor, (3.5, 0), (3.5, -3), f"C_in\n{s.board.parts['c_in_f'] * 1e6:g} µF")
    s.resistor("R_CAL", "cal", (10, 0), (10, -2.5))
    m1 = s.add(elements.NFet().theta(0).reverse().anchor("drain").at((10, -2.5)))
    s.text((10.3, m1.gate[1]), "M1")
    junction = (7.5, m1.gate[1])
    s.wire(m1.gate, junction)
    s.dot(junction)
    s.net(junction, "M1_GATE", -1)
    s.resistor("R3", "pull", junction, (7.5, junction[1] - 2.2))
    for point in ((0.5, -3), (3.5, -3), m1.source, (7.5, junction[1] - 2.2)):
        s.ground(point)


def _converter(s: Sheet) -> None:
    s.title((15, 1.2), "Converter")
    pins = s.chip(
        (21, 0),
        "U1 MAX1797",
        ["LX", "BATT", "SHDN=SHDN", "LBI=GND"],
        ["OUT", "LBO=GND", "GND=GND", "FB"],
    )
    s.part(elements.Inductor, (17.5, -0.8), pins["LX"], "L1\n10 µH")
    s.wire((17.5, -0.8), (17.5, -1.6), pins["BATT"])
    s.net((17.5, -0.8), "PANEL", -1)
    s.wire(pins["OUT"], (30.5, -0.8))
    s.net((30.5, -0.8), "BATTERY", 1)
    s.resistor("R4", "limit_top", (27, -0.8), (27, -3.2))
    s.resistor("R5", "limit_bottom", (27, -3.2), (27, -5.4))
    s.wire(pins["FB"], (27, -3.2))
    s.part(elements.Capacitor, (30, -0.8), (30, -3.2), "C2\n47 µF")
    s.dot((17.5, -0.8), (27, -0.8), (27, -3.2), (30, -0.8))
    s.ground((27, -5.4))
    s.ground((30, -3.2))
    s.resistor("R11", "pull", (18, -5.5), (21, -5.5))
    s.net((18, -5.5), "BATTERY", -1)
    s.net((21, -5.5), "SHDN", 1)


def _comparator(s: Sheet) -> None:
    s.title((0, -7.6), "Threshold and comparator (U2, U3 and U4 run from 3V3)")
    pins = s.chip(
        (2, -9), "U3 MCP4551", ["SDA=SDA", "SCL=SCL", "A0=GND"], ["P0W", "P0A=3V3", "P0B=GND"]
    )
    u2 = s.add(elements.Opamp().theta(0).anchor("in1").at((12.5, pins["P0W"][1])))
    s.text((13.4, -8.8), "U2 MCP6541")
    s.wire(pins["P0W"], u2.in1)
    s.wire(u2.in2, (11.5, u2.in2[1]), (11.5, -14))
    s.resistor("R1", "sense", (8, -14), (11.5, -14))
    s.net((8, -14), "PANEL", -1)
    s.resistor("R2", "feedback", (11.5, -14), (15, -14))
    tap = (15.5, u2.out[1])
    first = s.add(logic.Nand().theta(0).anchor("in1").at((19, tap[1])))
    second = s.add(logic.Nand().theta(0).anchor("in1").at((25, first.out[1])))
    s.wire(u2.out, first.in1)
    s.wire(first.out, second.in1)
    s.wire(second.out, (28, second.out[1]), (28, -14), (15, -14))
    for point, name in ((tap, "COMPARATOR_OUT"), ((22, first.out[1]), "SHDN")):
        s.dot(point)
        s.wire(point, (point[0], -9.4))
        s.net((point[0], -9.4), name, 1)
    s.dot((11.5, -14))
    for gate, mark in ((first, "U4a"), (second, "U4b")):
        s.net(gate.in2, "HARVEST", -1)
        s.text((gate.in2[0] + 0.4, gate.in2[1] - 0.8), mark)
    s.resistor("R10", "pull", (19, -13.2), (22, -13.2))
    s.net((19, -13.2), "HARVEST", -1)
    s.net((22, -13.2), "GND", 1)


def _divider(s: Sheet, x: float, y: float, source: str, name: str, marks: tuple[str, str]) -> None:
    s.net((x, y), source, -1)
    s.resistor(marks[0], f"{name}_top", (x, y), (x + 3, y))
    s.wire((x + 3, y), (x + 5.5, y))
    s.net((x + 5.5, y), f"{name.upper()}_ADC", 1)
    if math.isfinite(s.board.parts[f"r_{name}_bottom_ohm"]):
        s.resistor(marks[1], f"{name}_bottom", (x + 3, y), (x + 3, y - 2.2))
        s.dot((x + 3, y))
        s.ground((x + 3, y - 2.2))


def _processor(s: Sheet) -> None:
    board, pico = s.board, s.board.port == "rp2"
    s.title((0, -15.6), "Processor")
    nets = {role: role.upper() for role in board.pins} | {"zero_adc": "AGND"}
    wired = [
        f"GPIO{pin}={nets[role]}" for role, pin in board.pins.items() if (pin, pico) != (24, True)
    ]
    power = ["VSYS=SUPPLY" if pico else "BAT=SUPPLY", "3V3=3V3", "GND=GND"]
    s.chip((2.5, -17), "A1 Pico" if pico else "A1 ESP32", power + ["USB=VBUS"] * (not pico), wired)
    _divider(s, 13.5, -17.3, "PANEL", "panel", ("R6", "R7"))
    _divider(s, 13.5, -21.8, "BATTERY", "battery", ("R8", "R9"))
    s.part(elements.Capacitor, (18.8, -21.8), (18.8, -24), "C3\n100 nF")
    s.dot((18.8, -21.8))
    s.ground((18.8, -24))
    resistors = [("R12 4.7 kΩ", "3V3", "SDA"), ("R13 4.7 kΩ", "3V3", "SCL")]
    if not pico:
        resistors += [("R14 4.7 kΩ", "VBUS", "USB_SENSE"), ("R15 6.8 kΩ", "GND", "USB_SENSE")]
    for row, (label, start, end) in enumerate(resistors):
        y = -17.3 - 1.7 * row
        s.part(elements.ResistorIEC, (25.5, y), (28.5, y), label)
        s.net((25.5, y), start, -1)
        s.net((28.5, y), end, 1)


def _supply(s: Sheet) -> None:
    latch = s.board.sleep == "latch"
    s.title((0, -26), "Supply and clock")
    s.part(elements.Battery, (3, -28), (3, -31), f"BT1\n{battery(s.board)}".replace(", ", "\n"))
    s.ground((3, -31))
    s.net((3, -28), "BATTERY", -1)
    s.dot((3, -28))
    end: Point = (13, -28)
    if latch:
        q1 = s.add(elements.PFet().theta(90).reverse().anchor("source").at((10, -28)))
        s.text((10.7, -27.5), "Q1", "center")
        s.wire((3, -28), q1.source)
        s.wire(q1.drain, end)
        s.resistor("R16", "pull", (7.5, -28), (7.5, -30.5))
        s.wire((7.5, -30.5), (q1.gate[0], -30.5), q1.gate)
        s.net((q1.gate[0], -30.5), "WAKE", 1)
        s.dot((7.5, -28), (q1.gate[0], -30.5))
    else:
        s.wire((3, -28), end)
    s.part(elements.Schottky, end, (16, -28), "D1")
    s.net((16, -28), "SUPPLY", 1)
    right = ["INT=WAKE", "VBAT=BATTERY"] if latch else ["VBAT=CR2032 +"]
    name = "U5 DS3231" + ("" if latch else " (optional)")
    s.chip((23, -27.3), name, ["VCC=3V3", "SDA=SDA", "SCL=SCL", "GND=GND"], right)


def schematic(board: Board) -> bytes:
    sheet = Sheet(board)
    _panel_and_load(sheet)
    if board.constants["harvest"] != "off":
        _converter(sheet)
    for section in (_comparator, _processor, _supply):
        section(sheet)
    return bytes(sheet.drawing.get_imagedata("svg"))
