"""What goes wrong on the node itself."""

import pytest

import sungauge

from helpers import RUNTIMES, START, on_node, read_log


@pytest.mark.parametrize("runtime", RUNTIMES)
def test_after_a_power_cut_the_node_logs_on_with_its_time_flagged(station, models, runtime):
    with sungauge.simulate(station, start=START, runtime=runtime) as node:
        sungauge.flash(node.url, station=station)
        model = sungauge.deploy(models["network"], node.url).model
        node.advance(1500)  # four records on flash, one waiting
        node.cut_power()
        node.advance(650)
        status = sungauge.status(node.url)
        assert (status.clock_ok, status.faults, status.model) == (False, ["clock_unset"], model)
        node.advance(600)
        sungauge.pull(node.url, station=station)
    log = read_log(station)
    assert list(log.record) == list(range(8))
    assert list(log["flags"].str.contains("clock_unset")) == [False] * 4 + [True] * 2 + [False] * 2
    # With no time there is no sun, so the model is not used.
    assert list(log.model) == [model] * 4 + [""] * 2 + [model] * 2
    assert str(log.time.iloc[-1]) == "2025-06-10 10:45:00+00:00"


def test_a_damaged_model_leaves_the_node_logging_uncalibrated(node, station, models):
    sungauge.deploy(models["line"], node.url)
    on_node(node, "with open('sungauge_model.py', 'a') as f:\n f.write('(')")
    node.cut_power()
    assert "model_error" in sungauge.status(node.url).faults
    node.advance(600)
    sungauge.pull(node.url, station=station)
    assert list(read_log(station)["flags"]) == ["uncalibrated"] * 2


def test_flash_mends_broken_firmware(node, station):
    node.advance(600)
    on_node(node, "with open('lib/sunnode/log.py', 'a') as f:\n f.write('(')")
    node.cut_power()
    with pytest.raises(sungauge.LinkError, match=r"SyntaxError.*sungauge flash"):
        sungauge.status(node.url)
    status = sungauge.flash(node.url, station=station)
    assert (status.records, status.faults) == (2, [])


def test_a_damaged_tail_is_reported_and_its_numbers_are_not_reused(node, station):
    node.advance(1200)
    on_node(node, "with open('log/0000000000.bin', 'r+b') as f:\n f.seek(90)\n f.write(b'xx')")
    node.cut_power()
    sungauge.status(node.url)
    node.advance(300)
    assert "57 damaged bytes" in sungauge.pull(node.url, station=station).notes[0]
    numbers = list(read_log(station).record)
    assert numbers[:2] == [0, 1] and len(numbers) == 3 and numbers[2] > 3


def test_a_full_flash_stops_logging_until_it_is_pulled_and_erased(node, station, models):
    fill = (
        "with open('big', 'wb') as f:\n"
        " for _ in range(os.statvfs('/')[3] - 42):\n  f.write(bytes(4096))"
    )
    on_node(node, fill)
    promised = sungauge.status(node.url).capacity
    node.advance(300 * (promised + 20))
    status = sungauge.status(node.url)
    assert (status.faults, status.records, status.days_left) == (["log_full"], promised, 0)
    sungauge.deploy(models["network"], node.url)  # room is kept for this

    pulled = sungauge.pull(node.url, station=station, erase=True)
    assert (pulled.rows, pulled.erased_files, pulled.notes) == (promised, 1, [])
    node.cut_power()
    assert sungauge.status(node.url).records == 0
    node.advance(600)
    sungauge.pull(node.url, station=station)
    assert list(read_log(station).record) == list(range(promised + 2))


def test_erase_spares_a_file_whose_copy_differs(node, station):
    node.advance(600)
    sungauge.pull(node.url, station=station)
    (copy,) = (station / "raw").glob("*/*.bin")
    copy.write_bytes(copy.read_bytes()[::-1])
    pulled = sungauge.pull(node.url, station=station, erase=True)
    assert pulled.erased_files == 0 and "not erased" in pulled.notes[-1]
    assert sungauge.status(node.url).records == 2
