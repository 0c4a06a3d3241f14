"""Two weeks of a made-up panel, scored on its year. It is built from other models of pvlib's."""

import json

import numpy as np
import pandas as pd
import pvlib
import pytest

import sungauge
from sungauge.calibration.physics.terms import expectations
from sungauge.nn.network import rms

from tests.support.commands import command
from tests.support.made_up.logs import save

pytestmark = pytest.mark.xdist_group("physics")


@pytest.fixture(scope="module")
def year():
    """At 40° N, tilted 30°. `v_mpp` follows the light by day, and the seasons over the year."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2025-01-01", "2026-01-01", freq="20min", tz="UTC", name="time")
    sun = pvlib.solarposition.ephemeris(times, 40, 0)
    clear = pvlib.location.Location(40, 0, altitude=0).get_clearsky(times, solar_position=sun)
    noise = pd.Series(rng.normal(size=len(times)), times)
    sunny = (0.6 + 3 * noise.rolling(12, min_periods=1).mean()).clip(0, 1)
    dni, dhi = clear.dni * sunny, clear.dhi * sunny + 0.25 * clear.ghi * (1 - sunny)
    ghi = dhi + dni * np.cos(np.radians(sun.zenith)).clip(lower=0)
    plane = pvlib.irradiance.get_total_irradiance(30, 180, sun.zenith, sun.azimuth, dni, ghi, dhi)
    glass = pvlib.iam.ashrae(pvlib.irradiance.aoi(30, 180, sun.zenith, sun.azimuth), b=0.07)
    t_air = 15 - 12 * np.cos(2 * np.pi * (times.day_of_year - 20) / 365) + 3 * noise
    t_cell = pvlib.temperature.faiman(plane.poa_global, t_air)
    seen = (plane.poa_direct * glass + 0.95 * plane.poa_diffuse) * (1 + 0.0005 * (t_cell - 25))
    columns = {
        "reference": plane.poa_global + rng.normal(0, 2, len(times)),
        "i_sc": seen * 2e-4,
        "t_air": t_air,
        "v_mpp": 6 + t_air / 3 + glass.fillna(0),
    }
    return pd.DataFrame(columns)[sun.zenith < 90].round(5)


@pytest.fixture(scope="module")
def trained(year, tmp_path_factory):
    folder = sungauge.init(tmp_path_factory.mktemp("physics"), 40.0, 0.0, tilt=30).folder
    save(year["2025-12-01":"2025-12-14"], folder / "log.csv")
    done = command(
        *["train", "--signals", "i_sc,t_air,v_mpp", "--out", "m.json", "--json"], cwd=folder
    )
    assert done.returncode == 0, done.stderr
    estimate = sungauge.predict(folder / "m.json", save(year, folder / "year.csv")).irradiance
    return folder, json.loads(done.stdout), estimate


def test_two_weeks_in_december_hold_for_the_year(year, trained):
    _, _, estimate = trained
    seen = year["2025-12-01":"2025-12-14"]
    scaled = year.i_sc * (seen.i_sc @ seen.reference) / (seen.i_sc @ seen.i_sc)
    assert rms(estimate - year.reference) < 0.5 * rms(scaled - year.reference)


def test_a_signal_that_could_teach_one_season_only_is_dropped(trained):
    kept = next(result for result in trained[1]["results"] if result["kept"])
    assert kept["name"].endswith("+ physics")
    assert kept["inputs"] == ["i_sc", "t_air", "cos_aoi", "cos_zenith"]


def test_the_year_s_error_is_stated_everywhere_and_holds(year, trained):
    folder, printed, estimate = trained
    stated, true = printed["year_error"], rms(estimate - year.reference)
    # The made-up year has none of the dirt and haze that the stated figure allows for.
    assert true < stated["rmse"] < 4 * true
    totals = year.assign(estimate=estimate).resample("D").sum()
    daily = 100 * (totals.estimate / totals.reference - 1).abs().quantile(0.95)
    assert daily < stated["daily_total_percent"] < daily + 3
    assert json.loads((folder / "m.json").read_text())["training"]["year_error"] == stated
    assert f"RMSE of up to {stated['rmse']:.0f} W/m²" in (folder / "m.html").read_text("utf-8")
    assert any(month in stated["advice"] for month in ("May", "June", "July", "August"))


def test_days_from_every_season_lower_the_year_s_error(year, trained, station):
    log = save(year[year.index.day_of_year % 15 == 0], station / "log.csv")
    training = sungauge.train(log, station=station, signals="i_sc,t_air", out=station / "m.json")
    assert training.year_error.rmse < 0.7 * trained[1]["year_error"]["rmse"]
    assert "would not lower this error much" in training.year_error.advice


@pytest.mark.parametrize("signal", ["lux", "photodiode", "v_cell"])
def test_only_a_panel_s_current_is_given_a_silicon_panel_s_priors(signal):
    assert not np.any(expectations(signal))
    assert np.any(expectations("i_sc"))


def test_with_no_thermometer_spring_and_autumn_give_one_gain(year, station):
    """They have the same suns, but the autumn is warmer, and a warm panel reads high."""
    path, totals = save(year, station / "year.csv"), []
    for since, until in (("2025-03-14", "2025-03-27"), ("2025-09-16", "2025-09-29")):
        options = {"signals": "i_sc", "since": since, "until": until, "reference_tilt": 30}
        training = sungauge.train(path, station=station, out=station / "m.json", **options)
        assert training.kept.name.endswith("+ physics")
        totals.append(sungauge.predict(station / "m.json", path).irradiance.sum())
    assert totals[0] / totals[1] == pytest.approx(1, abs=0.006)
