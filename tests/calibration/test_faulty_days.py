"""Screening when many days are bad, when a gain steps, and when a sensor is merely coarse."""

import numpy as np
import pandas as pd
import pytest

import sungauge
from sungauge.calibration.screening.instrument import stuck
from sungauge.calibration.screening.residuals import shade_and_outliers
from sungauge.errors import SungaugeError

from tests.support.calibrating import day_of, gain, panel, sky, train


def fortnight(column="i_mpp", days=(), factor=1.0):
    light = sky(days=14, minutes=10, clear=(1, 4, 7, 9, 12))
    log = panel(light).assign(reference=light)
    log.loc[np.isin(day_of(log), days), column] *= factor
    return log


def warning(training, words):
    [found] = [text for text in training.warnings if words in text]
    return found


@pytest.mark.parametrize(
    ("column", "days", "factor", "blamed"),
    [
        ("reference", range(9), 0.1, "The reference read about 10%"),
        ("reference", [0, 1, 3, 4, 6, 9, 10, 12], 0.5, "The reference read about 50%"),
        ("i_mpp", range(5, 14), 0.1, "The signal i_mpp read about 10%"),
        ("i_mpp", [0, 1, 3, 4, 6, 9, 10, 12], 0.5, "The signal i_mpp read about 50%"),
    ],
)
def test_the_wrong_instrument_is_named_when_most_days_are_bad(
    station, column, days, factor, blamed
):
    training = train(station, fortnight(column, days, factor))
    assert gain(training) == pytest.approx(1, abs=0.005)
    assert f"on {len(days)} days" in warning(training, blamed)
    assert training.kept.scores.rmse < 7


@pytest.mark.parametrize("factor", [0.75, 1.15])
def test_after_a_step_the_gain_that_holds_now_is_used(station, factor):
    training = train(station, fortnight("i_mpp", range(8, 14), factor))
    assert gain(training) == pytest.approx(1 / factor, abs=0.005)
    assert f"{factor - 1:+.0%} between 2025-04-14 and 2025-04-15" in warning(
        training, "shows a step change"
    )
    assert not any("Look for shade" in text for text in training.warnings)


@pytest.mark.parametrize(("days", "flag"), [(range(8, 14), "until"), (range(12, 14), "since")])
def test_the_warning_of_a_step_gives_the_flag_for_its_other_side(station, days, flag):
    log = fortnight("i_mpp", days, 0.8)
    day = "2025-04-14" if flag == "until" else "2025-04-19"
    assert f"--{flag} {day}." in warning(train(station, log), "step change")


def test_a_step_in_the_reference_is_not_followed(station):
    training = train(station, fortnight("reference", range(6, 14), 0.75))
    assert gain(training) == pytest.approx(1, abs=0.005)
    assert "The reference's gain shows a step change of -25%" in warning(
        training, "shows a step change"
    )


def test_slow_soiling_is_no_step(station):
    log = fortnight()
    training = train(station, log.assign(i_mpp=log.i_mpp * (1 - 0.02 * day_of(log))))
    assert not any("step" in text for text in training.warnings)
    assert len(training.fit_days) + len(training.test_days) == 14


def test_too_few_sound_days_are_refused_with_the_cause(station):
    with pytest.raises(SungaugeError, match=r"too few usable days \(2(?s:.*)read about 10%"):
        train(station, fortnight("reference", [0, 1, *range(3, 13)], 0.1))


def snowed_in(days):
    """The sensor reads nothing on those days, and the reference has a few W/m²."""
    log = fortnight("reference", days, 0.02)
    return log.assign(i_mpp=log.i_mpp.mask(np.isin(day_of(log), days), 0))


def test_dim_days_with_a_dead_signal_are_left_out(station):
    training = train(station, snowed_in(range(4, 9)))
    assert "5 days (2025-04-11 to 2025-04-15)" in warning(training, "did not respond")
    assert not any("2025-04-11" <= day <= "2025-04-15" for day in training.fit_days)
    assert training.year_error.daily_total_percent < 15


def test_a_coarse_sensor_is_not_dead_on_a_dull_day(station):
    log = fortnight()
    log.loc[np.isin(day_of(log), [5, 6])] *= 0.02
    training = train(station, log.assign(i_mpp=0.003 * (log.i_mpp / 0.003).round()))
    assert len(training.fit_days) == 11
    assert not any("did not respond" in text for text in training.warnings)


def test_dead_days_do_not_count_as_usable_ones(station):
    with pytest.raises(SungaugeError, match=r"too few usable days \(2(?s:.*)did not respond"):
        train(station, snowed_in(range(2, 14)))


def test_a_few_days_of_melting_snow_are_no_calibration(station):
    log = snowed_in(range(10))
    log["i_mpp"] *= np.random.default_rng(2).uniform(0, 1, len(log)) ** 3
    with pytest.raises(SungaugeError, match=r"too few usable days \(4"):
        train(station, log, reference_tilt=30)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_fold_with_no_signal_at_all_can_be_fitted(station):
    training = train(station, snowed_in(range(2, 14)), screen=False, keep="best", reference_tilt=30)
    assert any("physics" in result.name for result in training.results)
    assert all(np.isfinite(result.scores.rmse) for result in training.results)


def test_errors_on_the_test_days_change_nothing_on_the_others(station):
    log = fortnight("reference", range(5), 0.1)
    plain = train(station, log)
    log.loc[log.index.strftime("%Y-%m-%d").isin(plain.test_days), "reference"] *= 0.87
    spoilt = train(station, log)
    assert (spoilt.test_days, spoilt.fit_days) == (plain.test_days, plain.fit_days)
    assert spoilt.test_rows.line.head(50).tolist() == plain.test_rows.line.head(50).tolist()


def test_a_coarse_sensor_is_not_stuck_but_can_be():
    """It is read between its samples, which hides its steps of 80 W/m² among other values."""
    seconds = np.arange(600) * 60.0
    light = 900 * np.sin(np.pi * np.arange(600) / 600)
    coarse = np.interp(seconds + np.linspace(5, 55, 600), seconds, 80 * np.round(light / 80))
    joined, trusted = np.ones(599, dtype=bool), np.ones(600, dtype=bool)
    assert not stuck(seconds, coarse, light, joined, trusted).any()
    coarse[40:140] = coarse[40]
    assert stuck(seconds, coarse, light, joined, trusted)[40:140].all()


def test_a_cloud_edge_that_reaches_one_instrument_first_is_no_outlier():
    target = np.where(np.arange(200) % 40 < 20, 900.0, 200.0)
    estimate = np.r_[target[0], target[:-1]]
    estimate[50] = 300
    rows = np.ones(200, dtype=bool)
    found = shade_and_outliers(np.arange(200.0), estimate, target, 0 * target, rows[1:], rows)
    assert np.flatnonzero(found[1]).tolist() == [50]


def field(data, folder, name, signal, until, **site):
    log = pd.read_csv(data / "field" / f"{name}.csv.gz", index_col="time")
    log = log.set_axis(pd.to_datetime(log.index, utc=True))[:until]
    return train(sungauge.init(folder, **site).folder, log, signals=[signal])


def test_the_dim_reference_in_aarhus_is_left_out(data, tmp_path):
    site = {"lat": 56.173, "lon": 10.206, "tilt": 10, "azimuth": 270}
    training = field(data, tmp_path, "aarhus", "i_mpp", "2025-08-14", **site)
    assert "(2025-08-01 to 2025-08-06)" in warning(training, "The reference read")
    assert min(training.fit_days) >= "2025-08-12"
    assert training.kept.scores.rmse < 25


def test_the_step_in_warsaw_is_found(data, tmp_path):
    training = field(data, tmp_path, "warsaw-jul", "veml2", "2025-07-31", lat=52.23, lon=21.01)
    assert "between 2025-06-30 and" in warning(training, "shows a step change of -2")
    assert min(training.fit_days) >= "2025-07-05"
