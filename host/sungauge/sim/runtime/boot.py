"""Builds the virtual board inside its interpreter, and starts its console."""

import json
import sys

from . import clock, machine
from .chip import Chip
from .console import Console
from .world import PowerOff, World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class VirtualNode:
    """`import virtual_node` at the REPL: for the laptop and for tests, never the firmware."""

    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self.PLATFORM = chip.port

    def microseconds(self) -> int:
        return self.chip.world.now


class MicroPython:
    """The `micropython` module. Decorators need no help where the compiler knows them."""

    def __init__(self, world: World) -> None:
        self._world = world

    def kbd_intr(self, character: int) -> None:
        self._world.interruptible = character == 3

    @staticmethod
    def const(value: int) -> int:
        return value

    @staticmethod
    def viper(function: "Any") -> "Any":
        return function


def main(config_json: str) -> None:
    if sys.implementation.name == "micropython":
        from . import on_micropython

        platform: Any = on_micropython
    else:
        from . import on_cpython

        platform = on_cpython
    config = json.loads(config_json)
    try:
        world = World(config, platform.Line())
        chip = machine.chip = clock.chip = Chip(world)
        platform.mount_flash(config["flash"])
        modules: dict[str, Any] = sys.modules
        modules["machine"], modules["time"] = machine, clock
        modules["micropython"], modules["virtual_node"] = MicroPython(world), VirtualNode(chip)
        Console(chip, platform.print_exception).serve()
    except PowerOff:
        pass
    except Exception as error:  # MicroPython would print it to the console, which nobody reads
        sys.stderr.write(repr(error) + "\n")
