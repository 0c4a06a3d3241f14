"""`train --since` and `--until`."""

from datetime import date, datetime

import pytest

import sungauge
from sungauge.errors import SungaugeError

from tests.support.calibrating import day_of, gain, panel, sky, train


def moved_on_day_ten(clear=()):
    light = sky(days=20, minutes=10, clear=clear)
    log = panel(light)
    log.loc[day_of(log) >= 10, "i_mpp"] *= 0.92
    return log, light


@pytest.mark.parametrize(
    ("period", "first", "last", "expected"),
    [
        ({"since": "2025-04-17"}, "2025-04-17", "2025-04-26", 1 / 0.92),
        ({"until": date(2025, 4, 16)}, "2025-04-07", "2025-04-16", 1),
        ({"since": datetime(2025, 4, 9, 15), "until": "2025-04-15"}, "2025-04-09", "2025-04-15", 1),
    ],
)
def test_only_those_days_are_used(station, period, first, last, expected):
    training = train(station, *moved_on_day_ten(), **period)
    days = sorted(training.fit_days + training.test_days)
    assert (days[0], days[-1]) == (first, last)
    assert gain(training) == pytest.approx(expected, abs=0.005)
    assert training.dropped["outside --since and --until"] == 144 * (20 - len(days))


@pytest.mark.parametrize("route", ["clearsky", "distant"])
def test_it_holds_without_a_pyranometer(station, route):
    log, light = moved_on_day_ten(clear=tuple(range(20)))
    options = {"reference": "clearsky"}
    if route == "distant":
        options = {"reference": light, "reference_place": "distant", "reference_tilt": 30}
    totals = []
    for period in ({"until": "2025-04-16"}, {"since": "2025-04-17"}):
        train(station, log, **options, **period)
        totals.append(sungauge.predict(station / "m.json", station=station).irradiance.sum())
    assert totals[1] / totals[0] == pytest.approx(1 / 0.92, abs=0.02)


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ({"since": "17/04/2025"}, "--since is '17/04/2025'; give a date"),
        ({"until": ""}, "--until is ''; give a date"),
        ({"since": "2025-04-20", "until": "2025-04-10"}, "later than --until"),
        ({"since": "2026-01-01"}, "none of its rows, which run from 2025-04-07 to 2025-04-26"),
        ({"since": "2025-04-25"}, "too few days(?s:.*)outside --since"),
    ],
)
def test_a_useless_period_is_refused(station, period, words):
    with pytest.raises(SungaugeError, match=words):
        train(station, *moved_on_day_ten(), **period)
    assert not (station / "m.json").exists()
