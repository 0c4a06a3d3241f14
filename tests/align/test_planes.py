"""A reference whose plane nobody gave is confirmed, refused or warned of."""

import pandas as pd
import pytest

import sungauge

from tests.support.calibrating import panel, sky, train


def doubts(training):
    return [warning for warning in training.warnings if "panel's plane" in warning]


def test_a_level_reference_does_not_pass_in_silence_beside_a_slight_tilt(tmp_path):
    station = sungauge.init(tmp_path, 40, 0, tilt=15).folder
    assert len(doubts(train(station, panel(sky(tilt=15)), sky(tilt=0)))) == 1


def test_a_shared_plane_is_confirmed_in_sunshine(station):
    assert doubts(train(station, panel(sky()), sky())) == []


def test_under_cloud_the_assumed_plane_is_named_with_what_is_at_stake(station):
    overcast = 0.3 * sky(tilt=0)
    [doubt] = doubts(train(station, panel(overcast), overcast))
    assert "assumed to lie in the panel's plane, tilted 30°" in doubt
    assert "% over a year of clear skies" in doubt
    assert doubts(train(station, panel(overcast), overcast, reference_tilt=30)) == []


@pytest.mark.parametrize("start", ["2012-12-12", "2013-06-10"])
def test_the_reference_in_golden_is_confirmed_in_two_weeks(data, tmp_path, start):
    station = sungauge.init(tmp_path, 39.74, -105.18, elevation=1798, tilt=40).folder
    log = pd.read_csv(data / "golden" / "golden.csv", index_col="time")
    log = log.set_axis(pd.to_datetime(log.index, utc=True))[start:]
    assert doubts(train(station, log[: log.index[0] + pd.Timedelta(days=14)])) == []


def test_days_with_another_gain_are_no_sign_of_another_plane(data, tmp_path):
    station = sungauge.init(tmp_path, 39.74, -105.18, elevation=1798, tilt=40).folder
    log = pd.read_csv(data / "golden" / "golden.csv", index_col="time")
    log = log.set_axis(pd.to_datetime(log.index, utc=True))["2012-09-28 07:00":"2012-10-12 07:00"]
    log.loc[:"2012-09-30 07:00", "i_mpp"] *= 0.8
    assert doubts(train(station, log)) == []
