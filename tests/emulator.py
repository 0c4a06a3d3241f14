"""rp2040py's Pico wired to the simulated power stage. Run as a script, with the image's path.

It prints its URL, then takes a JSON object a line on standard input and answers each with a line.
"""

import asyncio
import io
import json
import math
import struct
import sys

import numpy as np
from rp2040py.boards import BOARDS, resolve_firmware
from rp2040py.cli.socket_repl import SocketInteractiveRepl
from rp2040py.device.mp_device import MicroPythonDevice
from rp2040py.gpio_pin import FUNCTION_SIO, GPIOPinState
from rp2040py.peripherals.i2c import I2CMode

from sungauge.board import load_board
from sungauge.sim.node import describe
from sungauge.sim.runtime import adc, protocol
from sungauge.sim.runtime.wiring import Wiring
from sungauge.sim.runtime.world import World


class Bench:
    def __init__(self, mcu):
        self.mcu, self.board = mcu, load_board("pico", "harvester")
        darkness = np.append(
            [0, 1e9], np.tile([0, 1e-13, 1, 0, 0.1], protocol.LIGHT_ROWS)
        ).tobytes()
        line = io.BytesIO(struct.pack(protocol.HEADER, protocol.LIGHT, len(darkness)) + darkness)
        self.world = World(describe(self.board, 0, False, False), line)
        self.wiring = Wiring(self.world)
        self.alarm = mcu.clock.create_alarm(self.update_comparator)
        for role in ("harvest", "m1_gate"):
            self.pin(role).add_listener(lambda state, _, role=role: self.drive(role, state))
        mcu.adc.on_adc_read = self.convert
        self.bus = mcu.i2c[self.board.pins["sda"] // 2 % 2]
        self.bus.on_connect, self.bus.on_stop = self.address, self.stop
        self.bus.on_write_byte, self.bus.on_read_byte = self.write_byte, self.read_byte
        self.chip, self.sent = None, b""
        self.update_comparator()

    def pin(self, role):
        return self.mcu.gpio[self.board.pins[role]]

    def circuit(self):
        self.world.now = self.mcu.clock.nanos / 1000
        return self.world.solve()

    def drive(self, role, state):
        self.circuit()
        self.wiring.drive(role, state == GPIOPinState.HIGH, self.world.now)
        self.update_comparator()

    def update_comparator(self):
        circuit = self.circuit()
        self.pin("comparator_out").set_input_value(circuit.above())
        # Once the harvest is handed over, the processor does not look at the comparator.
        if not (circuit.harvest and self.pin("harvest").function_select == FUNCTION_SIO):
            seconds = circuit.seconds_to_turn()
            if seconds < math.inf:
                self.alarm.schedule(max(100, min(seconds, 1) * 1e9))

    def convert(self, channel):
        circuit, converter = self.circuit(), self.mcu.adc
        volts = self.wiring.pin_volts(self.wiring.roles.get(26 + channel, ""))
        code = adc.rp2040(volts, circuit.rail_volts, self.world.config["ideal_adc"])
        converter.channel_values[channel], converter.current_channel = round(code), channel
        converter.sample_alarm.schedule(converter.sample_time * 1000)

    def deliver(self):
        if self.sent:
            self.circuit()
            self.chip.write(self.sent)
            self.sent = b""
            self.update_comparator()

    def address(self, address, mode):
        self.deliver()
        self.chip = self.wiring.chip_at(address)
        if self.chip and mode == I2CMode.READ:
            self.reply = iter(self.chip.read(32))
        self.bus.complete_connect(self.chip is not None)

    def write_byte(self, value):
        self.sent += bytes([value])
        self.bus.complete_write(True)

    def read_byte(self, _):
        self.bus.complete_read(next(self.reply))

    def stop(self):
        self.deliver()
        self.bus.complete_stop()

    def set(self, lamp, capacitance, ideal_adc):
        self.circuit().capacitance = self.board.parts["c_in_f"] * capacitance
        self.world.lamp, self.world.config["ideal_adc"] = lamp, ideal_adc
        self.world.relight(self.world.now)
        self.update_comparator()


async def seconds_to_boot(device):
    """From a reset until the firmware starts its watchdog, which is when it begins to log."""
    clock, done = device.mcu.clock, asyncio.get_running_loop().create_future()
    device.mcu.watchdog.write_uint32(0, 0)
    device.hard_reset()
    began = clock.nanos

    def look():
        if device.mcu.watchdog.timer.enable:
            done.set_result((clock.nanos - began) / 1e9)
        else:
            alarm.schedule(1e6)

    alarm = clock.create_alarm(look)
    look()
    return await done


async def main(image):
    device = MicroPythonDevice(board=resolve_firmware(BOARDS["pico"], "micropython", image))
    device.simulator.bind_loop()
    bench = Bench(device.mcu)
    await device.astart()
    server = SocketInteractiveRepl(device.cdc, device.simulator, sys.exit)
    await server.start()
    print(f"socket://127.0.0.1:{server.port}", flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        request = json.loads(line)
        if request == "boot":
            print(await seconds_to_boot(device), flush=True)
        else:
            bench.set(**request)
            print(bench.circuit().converter_joules, flush=True)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
