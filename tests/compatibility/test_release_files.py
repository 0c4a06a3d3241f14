"""Files that release 0.1.0 wrote, from made-up data. They must open in every later release."""

import json
import pickle
import shutil

import pandas as pd
import pytest

import sungauge
from sungauge.link.flashing import node_settings
from sungauge.station import load_station

from tests.support.paths import FIXTURES

RELEASE = FIXTURES / "0.1.0"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_pickled_estimator_predicts_as_it_did():
    estimator = pickle.loads((RELEASE / "estimator.pickle").read_bytes())
    rows = pd.read_csv(RELEASE / "estimator.csv")
    assert isinstance(estimator, sungauge.NetworkRegressor)
    assert estimator.predict(rows[["a", "b"]]) == pytest.approx(rows.predicted.tolist(), rel=1e-9)
    assert estimator.get_params()["hidden_layer_sizes"] == (3, 2)


def test_a_users_board_file_gives_the_node_the_settings_that_it_did():
    then = json.loads((RELEASE / "own-board" / "node-settings.json").read_text())
    now = json.loads(json.dumps(node_settings(load_station(RELEASE / "own-board"), 0)))
    assert then["parts"]["r_cal_ohm"] == 12 and then["pins"]["m1_gate"] == 21
    for name, value in then.items():
        kept = {key: now[name][key] for key in value} if isinstance(value, dict) else now[name]
        assert kept == value, name


# `sweep` takes these beside its named arguments, and None stands for the default of each.
SWEEP_OPTIONS = """
    clock_offset cloud cloud_column cloud_timezone cloud_unit compare date_order log_timezone
    min_sunshine reference reference_azimuth reference_tilt reference_timezone reference_unit
    screen signals sites target unit window
"""
SPELLED_OUT = {"signals": ["i_mpp", "v_oc"], "target": "reference", "window": 0, "screen": True}


@pytest.mark.parametrize("options", [{}, dict.fromkeys(SWEEP_OPTIONS.split()) | SPELLED_OUT])
def test_a_sweep_goes_on_from_its_journal(tmp_path, options):
    """The journal's fingerprint is of float32 rows, which hide how machines differ in float64."""
    folder = shutil.copytree(RELEASE / "sweep", tmp_path / "sweep")
    journal = folder / "m-sweep.jsonl"
    *kept, _ = journal.read_text().splitlines(keepends=True)
    journal.write_text("".join(kept))
    files = {"station": folder, "grid": folder / "grid.toml", "out": folder / "m.json"}
    found = sungauge.sweep(**files, jobs=1, **options)
    assert found.resumed == len(kept) - 1 == found.runs - 1
    assert journal.read_text().startswith("".join(kept))


def sweep_with_a_step(tmp_path):
    """0.1.0 made this journal, and kept the days before the step."""
    folder = shutil.copytree(RELEASE / "sweep", tmp_path / "sweep")
    log = pd.read_csv(folder / "log.csv")
    log.loc[log.time < "2025-06-03", "i_mpp"] *= 1.18
    log.round(6).to_csv(folder / "log.csv", index=False)
    shutil.copy(RELEASE / "sweep-with-a-step.jsonl", folder / "m-sweep.jsonl")
    return {"station": folder, "grid": folder / "grid.toml", "out": folder / "m.json", "jobs": 1}


def test_a_sweep_goes_on_where_screening_now_leaves_other_rows(tmp_path):
    files = sweep_with_a_step(tmp_path)
    found = sungauge.sweep(**files)
    assert found.resumed > found.runs / 2
    assert any("begun by another release" in text for text in found.test.warnings)
    earlier = (files["station"] / "m-sweep-earlier.jsonl").read_text()
    assert earlier == (RELEASE / "sweep-with-a-step.jsonl").read_text()

    again = sungauge.sweep(**files)
    assert again.resumed == again.runs
    assert again.table.equals(found.table)
    assert not any("another release" in text for text in again.test.warnings)


def test_a_release_s_network_that_no_longer_fits_is_trained_again(tmp_path):
    files = sweep_with_a_step(tmp_path)
    log = pd.read_csv(files["station"] / "log.csv")
    log.assign(i_mpp=log.i_mpp**2).to_csv(files["station"] / "log.csv", index=False)
    found = sungauge.sweep(**files)
    assert found.resumed < found.runs
    assert found.table.rmse[0] < 1.1 * sungauge.sweep(**files, restart=True).table.rmse[0]
