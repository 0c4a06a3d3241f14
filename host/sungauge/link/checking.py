"""`check`: walking a newly built board through each wire and part."""

from dataclasses import dataclass

from .session import connect

_TIMEOUT_S = 300

# Each step's title, how its measurement reads, and what to look at if it fails.
_STEPS = {
    "usb_sense": ("USB sense", "", "the wire from the USB supply to GPIO{usb_sense}"),
    "clock_chip": ("DS3231", "", "U5's supply, and its wires to GPIO{sda} and GPIO{scl}"),
    "zero": ("ADC zero", "{:.3f} V", "the wire from GPIO{zero_adc} to AGND"),
    "battery": ("Battery", "{:.2f} V", "the cells, R8, R9 and the wire to GPIO{battery_adc}"),
    "potentiometer": (
        "MCP4551",
        "",
        "U3's supply, its A0 pin to ground, and SDA and SCL to GPIO{sda} and GPIO{scl}",
    ),
    "panel": (
        "Panel",
        "{:.2f} V",
        "that the panel is lit and the right way round, that M1 is not shorted, "
        "and R6's wire to GPIO{panel_adc}",
    ),
    "comparator": ("Comparator", "", "U2's supply, and its output's wire to GPIO{comparator_out}"),
    "threshold": ("Threshold", "{:.2f} V", "U3's wiper to U2's − input, and R1 to its + input"),
    "divider": ("Panel's divider", "{:.2f} V by the comparator", "the values of R6 and R7"),
    "m1": ("M1 and R_CAL", "", "R_CAL, M1, and its gate's wire to GPIO{m1_gate}"),
    "light": ("Light", "{:.4f} A", "the light, which must give 1 mA; use daylight or a lamp"),
    "c_in": ("C_in", "{:.6f} F", "the values of C_in and R_CAL against the board file"),
    "converter": ("Converter", "", "U1, L1, U4 and the wire from GPIO{harvest}"),
    "hysteresis": ("Ripple asleep", "{:.3f} V", "R2, and the second gate of U4"),
}


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    passed: bool
    measured: str
    remedy: str
    """What to look at; empty if it passed."""


def check(port: str | None = None) -> list[Step]:
    """Test a flashed board part by part, as far as the first fault that hides the rest.

    The panel must be in steady light. The converter is only tried if the battery can take charge.
    """
    with connect(port) as session:
        pins = {"zero_adc": "?"} | session.describe()["settings"]["pins"]
        results = session.call("check", timeout=_TIMEOUT_S)
        session.call("sample")  # hands the harvest back to the comparator
    steps = []
    for name, passed, value in results:
        title, reading, suspects = _STEPS[name]
        remedy = "" if passed else "check " + suspects.format(**pins)
        steps.append(Step(name, title, passed, reading.format(value), remedy))
    return steps
