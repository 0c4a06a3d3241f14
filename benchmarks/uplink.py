"""The figures of docs/validation/uplink.md. Name days, faults or senders to run only those.

Each starts its own broker on a loopback port: Mosquitto if it is installed, or else amqtt.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import sungauge

from tests.support.brokers import Broker, collecting
from tests.support.nodes import START
from tests.support.wireless import by_cable, on_lan, rows, three_days_with_an_outage
from tests.uplink.campaign import KINDS, campaign
from tests.uplink.senders import crowd

SEEDS, ROUNDS = (1, 2, 3), 2
SENDERS, SENDER_DAYS = 500, 6


def days(folder: Path) -> None:
    with Broker(folder) as broker:
        site = sungauge.init(folder / "roof", 40, 0, board="esp32-breakout", broker=broker.url)
        station = site.folder
        with sungauge.simulate(station, start=START) as node:
            sungauge.flash(node.url, station=station)
            with collecting(station) as lines:
                three_days_with_an_outage(node, broker, lines)
                heard = sungauge.last_heard(station).time
                while sungauge.last_heard(station).time == heard:  # on to the next visit
                    node.advance(5)
                node.advance(5)
            same = by_cable(node, station) == site.log_file.read_bytes()
            joins, seconds = on_lan(node, "print(lan.joins, lan.radio_us // 1000000)").split()
    stored = sum(path.stat().st_size for path in station.glob("raw/*/*.bin"))
    print(f"{rows(station):,} records in {stored:,} bytes; the same as a cable pull: {same}")
    print(f"{joins} visits, with the radio on for {seconds} simulated seconds in all")


def faults(folder: Path) -> None:
    struck, records, samples = Counter[str](), 0, 0
    for seed in SEEDS:
        (own := folder / str(seed)).mkdir()
        found = campaign(own, seed, KINDS * ROUNDS)
        struck, records, samples = struck + found[0], records + found[1], samples + found[2]
    print(f"{struck.total()} faults struck: {dict(struck)}")
    print(
        f"None of {records:,} records was lost or repeated, nor one of {samples:,} samples missed"
    )


def senders(folder: Path) -> None:
    with Broker(folder) as broker:
        for took, used, longest, megabytes in crowd(folder, broker, SENDERS, SENDER_DAYS):
            print(
                f"A day from {SENDERS} senders: {took:.1f} s, of which {used:.1f} s were the "
                f"collector's own; slowest reply {longest:.1f} s; {megabytes:.1f} MB"
            )


if __name__ == "__main__":
    for part in (days, faults, senders):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
