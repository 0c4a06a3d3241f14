"""Each rule by which `train` chooses among its candidates."""

import numpy as np
import pandas as pd
import pytest

from sungauge.calibration.candidates import Candidate, PhysicalNetwork, ScaleFactor
from sungauge.calibration.dataset import Samples
from sungauge.calibration.stages.choose import CrossValidation, folds

from tests.support.calibrating import panel, sky, train
from tests.support.made_up.logs import cell_log, make_log

SCALE, LINE = ScaleFactor(("i",)), Candidate(("i", "v"))
PHYSICS = PhysicalNetwork(("i", "cos_zenith"), (12,))
SHALLOW, DEEP = Candidate(("i", "v"), (8,)), Candidate(("i", "v"), (8, 8))
TWO_WEEKS, ALL_SEASONS = np.arange(14), np.arange(14) * 26


def rows_on(days):
    seconds = np.asarray(days) * 86400.0 + 43200
    return Samples({}, np.ones(len(days)), np.asarray(days, "datetime64[D]"), seconds)


def winner(residuals, days=TWO_WEEKS, correction=0.0):
    """Each candidate has one residual a day."""
    residuals = {each: np.broadcast_to(values, len(days)) for each, values in residuals.items()}
    return CrossValidation(residuals, rows_on(days), correction).winner(list(residuals))


def test_a_freer_model_must_gain_more_the_fewer_seasons_were_seen():
    assert winner({SCALE: 10.0, LINE: 8.5}, TWO_WEEKS) == SCALE
    assert winner({SCALE: 10.0, LINE: 8.5}, ALL_SEASONS) == LINE
    assert winner({SCALE: 10.0, LINE: 5.0}, TWO_WEEKS) == LINE


def test_a_gain_of_one_percent_is_not_worth_a_freer_model():
    assert winner({SCALE: 10.0, LINE: 9.9}, ALL_SEASONS) == SCALE


def test_a_gain_that_rests_on_one_day_does_not_count():
    assert winner({SCALE: np.r_[100.0, np.full(13, 5)], LINE: 6.0}) == SCALE


def test_a_network_cannot_win_on_fewer_days_than_folds():
    assert winner({SCALE: 10.0, SHALLOW: 2.0}, np.arange(3)) == SCALE
    assert winner({SCALE: 10.0, SHALLOW: 2.0}, np.arange(4)) == SHALLOW
    assert winner({SCALE: 10.0, LINE: 2.0}, np.arange(3)) == LINE


def test_a_second_hidden_layer_must_gain_more_steadily():
    uneven = np.r_[30.0, 30, 30, np.full(11, 5)]
    assert winner({LINE: uneven, SHALLOW: 5.0}) == SHALLOW
    assert winner({LINE: uneven, DEEP: 5.0}) == LINE


@pytest.mark.parametrize(
    ("residuals", "expected"),
    [(10.3, PHYSICS), (11.0, SCALE), (np.r_[40.0, np.full(13, 9)], PHYSICS)],
)
def test_a_scale_factor_must_beat_the_physics_clearly_and_steadily(residuals, expected):
    assert winner({SCALE: 10.0, PHYSICS: residuals}, correction=0.03) == expected


@pytest.mark.parametrize(("rmse", "expected"), [(9.8, SCALE), (9.0, PHYSICS)])
def test_physics_that_corrects_next_to_nothing_must_gain_to_be_kept(rmse, expected):
    assert winner({SCALE: 10.0, PHYSICS: rmse}, correction=0.001) == expected


def test_neighbouring_days_are_left_out_together():
    assert list(folds(rows_on(range(12)))) == [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3]
    changes = np.flatnonzero(np.diff(folds(rows_on(range(320)))))
    assert set(np.diff(changes)) == {4}


def test_a_linear_sensor_gets_a_scale_factor_and_the_others_are_still_shown(station):
    log = make_log(days=8, angle_loss=False)
    training = train(station, log, signals="i_mpp,v_oc", keep="best", hidden=[4])
    assert [(r.name.split()[0], r.kept) for r in training.results] == [
        ("line", False),
        ("scale", True),
        ("network", False),
    ]
    assert training.model.names == ["i_mpp"]
    assert training.model.layers[0].weights[0][0] == pytest.approx(1 / 4.5e-5, rel=0.002)


def test_a_clear_win_is_kept_from_one_week(station):
    light = sky(days=7, minutes=15)
    log = panel(1500 * (1 - np.exp(-light / 1000))).rename(columns={"i_mpp": "lux"})
    training = train(station, log, light, signals="lux", keep="best", hidden=[4])
    assert training.kept.name.startswith("network")
    assert training.kept.scores.rmse < 0.4 * training.results[0].scores.rmse


def test_a_network_learns_what_the_physics_cannot_know(station):
    log = make_log(angle_loss=False)
    # Seed 0 drew the clouds, from which the physics could tell the filter.
    log["filter"] = np.random.default_rng(1).uniform(0.85, 1.15, len(log)).round(3)
    log["i_mpp"] *= log["filter"]
    options = {"signals": "i_mpp,filter", "keep": "best", "hidden": [4], "screen": False}
    training = train(station, log, reference_tilt=30, **options)
    assert "filter" in training.kept.inputs
    assert training.kept.scores.rmse < 4


def test_hourly_means_teach_no_free_network(station):
    log = make_log(angle_loss=False)
    hour = (log.index.hour + 24 * log.index.day).to_numpy()
    log["filter"] = np.random.default_rng(0).uniform(0.85, 1.15, hour.max() + 1)[hour].round(3)
    log["i_mpp"] *= log["filter"]
    means = log.pop("reference").resample("h").mean().shift(freq="1350s")
    options = {"signals": "i_mpp,filter", "keep": "best", "hidden": [4], "screen": False}
    training = train(station, log, means, **options)
    assert training.kept.name.startswith("line")
    assert any("averaged over periods too long" in note for note in training.notes)


def test_a_peltier_cell_gets_no_physical_model_and_is_shown_a_scale_factor(station):
    log = pd.concat(cell_log(minutes=30, step=20, day=day) for day in range(6))
    training = train(station, log, signals="v_cell,t_cold", keep="best", hidden=[2])
    names = [result.name for result in training.results]
    assert "scale factor" in names
    assert not any("physics" in name for name in names)
    assert training.year_error.rmse > training.kept.scores.rmse


def test_a_peltier_cell_gets_none_even_where_it_follows_the_light_closely(station):
    log = make_log(days=8).rename(columns={"i_mpp": "v_cell"})
    training = train(station, log, signals="v_cell", keep="best", hidden=[2])
    assert not any("physics" in result.name for result in training.results)


def test_an_angle_that_the_user_names_is_not_dropped(station):
    log = make_log(days=8, angle_loss=False)
    training = train(station, log, signals="i_mpp,aoi", keep="best", hidden=[2])
    assert training.kept.inputs == ["i_mpp", "aoi"]
