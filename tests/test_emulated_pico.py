"""The stock Pico image on rp2040py: real Thumb code, 32-bit viper, float32 and the real REPL."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import sungauge
from sungauge.link.repl import Repl
from sungauge.link.session import connect
from sungauge.model.module import generate_module
from sungauge.model.quantize import quantize

from helpers import (
    FORWARD_PASS,
    degrees_from_pvlib,
    extreme_counts,
    on_node,
    random_model,
    read_log,
    sites_and_times,
)

IMAGE = Path(os.environ.get("SUNGAUGE_PICO_UF2", ""))
SLOW_S = 300

pytestmark = [
    pytest.mark.skipif(not IMAGE.is_file(), reason="no Pico image; set SUNGAUGE_PICO_UF2"),
    pytest.mark.xdist_group("pico"),
]


@pytest.fixture(scope="module")
def pico(tmp_path_factory):
    """A flashed Pico with nothing wired to it."""
    station = sungauge.init(tmp_path_factory.mktemp("pico"), 40, 0, tilt=30, interval=1).folder
    output = station / "emulator.txt"
    options = ["--board", "pico", "--image", IMAGE.resolve(), "--tcp-port", "0"]
    with (
        output.open("w") as file,
        subprocess.Popen(
            [sys.executable, "-u", "-m", "rp2040py", "micropython", *options],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
        ) as emulator,
    ):
        try:
            while not (found := re.search(r"socket://127\.0\.0\.1:\d+", output.read_text())):
                assert emulator.poll() is None, output.read_text()
                time.sleep(0.2)
            sungauge.flash(found[0], station=station)
            yield SimpleNamespace(url=found[0], station=station)
        finally:
            emulator.kill()


def test_it_takes_a_model_logs_and_is_pulled(pico, models):
    model = sungauge.deploy(models["network"], pico.url).model
    before = sungauge.status(pico.url).records
    while (status := sungauge.status(pico.url)).records < before + 2:
        time.sleep(2)
    assert (status.model, status.clock_ok, status.faults) == (model, True, ["battery_low"])
    sungauge.pull(pico.url, station=pico.station)
    last = read_log(pico.station).iloc[-1]
    assert (last.irradiance, last.model, last["flags"]) == (0, model, "dark|battery_low")


def test_32_bit_viper_equals_the_laptop(pico):
    rng = np.random.default_rng(11)
    with connect(pico.url) as session:
        session.repl.run(FORWARD_PASS)
        for _ in range(8):
            model = random_model(rng)
            integer = quantize(model)
            rows = extreme_counts(rng, integer, 12)
            session.upload("trial.py", generate_module(model).encode())
            code = f"print(json.dumps(answers('trial.py', {model.names}, {rows.tolist()})))"
            answers = session.repl.query(code, SLOW_S)
            np.testing.assert_array_equal(answers, np.column_stack(integer.run(rows)))


@pytest.mark.figure
def test_the_sun_is_within_a_tenth_of_a_degree(pico):
    cases = sites_and_times(100)
    rows = list(zip(*(column.tolist() for column in cases), strict=True))
    code = f"from sunnode import sun\nprint(json.dumps([sun.direction(*row) for row in {rows}]))"
    with connect(pico.url) as session:
        worst = degrees_from_pvlib(session.repl.query(code, SLOW_S), *cases).max()
    print(f"\nSun position on the emulated Pico, {len(rows)} cases: {worst:.3f}° at worst")
    assert worst < 0.1


def test_an_abandoned_node_restarts_and_keeps_its_time(pico):
    on_node(pico, "survivor = 1")
    before = sungauge.status(pico.url)
    repl = Repl(pico.url)
    repl.enter()
    repl.run("app.PAUSE_LIMIT_MS = 50\napp.extend_pause()")
    assert repl._transport.read_until(1, b"sungauge: logging", SLOW_S).endswith(b"logging")
    repl.close()
    after = sungauge.status(pico.url)
    assert after.clock_ok and 0 <= (after.time - before.time).total_seconds() < 3600
    assert on_node(pico, "print('survivor' in globals())") == "False"
