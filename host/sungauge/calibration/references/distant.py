"""Calibrating on a satellite's series or another station's: one gain, from the brighter days."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...errors import SungaugeError
from ...notes import Kind, Note, count
from ...solar.sky import sun_cosines
from ...timeseries.series import Floats
from ..dataset import Dataset, Reference, Samples, Sources, keep_rows
from ..inputs.windows import from_the_log
from ..recipe import Recipe
from ..result import Distant
from ..stages.choose import Choice
from ..stages.read import usable_rows
from ..stages.split import draw_test_days
from .light import LightSignal, dark_level
from .one_gain import Gains, fit_one_gain
from .totals import (
    Matched,
    check_clock,
    check_days,
    check_night,
    check_ratio,
    match,
    uncertainty_percent,
)

# Sorted and scaled to one sum, a proportional signal differs from the reference by less than this
# share. A daily total hides the clouds' contrast, which takes up about half of it.
_MOST_BEND = 0.35
_NAMES = {"satellite": "a satellite", "weather model": "a weather model"}


def calibrate(sources: Sources, reference: Reference, recipe: Recipe) -> tuple[Dataset, Choice]:
    """The bright days' rows, with the reference as their target, and the model that they give."""
    station, notes = sources.station, sources.notes
    notes.say(Note(f"{reference.distant} So only its daily totals were used.", Kind.FINDING))
    if recipe.shapes_a_network or recipe.window or recipe.inputs or sources.cloud:
        notes.warn(
            "A distant reference can calibrate only one scale factor, so the options for "
            "networks and further inputs were not used. If it stood beside the sensor, pass "
            "--reference-place beside."
        )
    others = from_the_log(sources.deployed.names) if sources.deployed else []
    dropped: dict[str, int] = {}
    seconds, columns = usable_rows(sources, others, dropped)
    matched = match(seconds, reference, station, notes)
    check_days(matched, reference)
    cos_zenith = sun_cosines(seconds, station.geometry)["cos_zenith"]
    darks = {name: dark_level(columns[name], cos_zenith) for name in sources.signals}
    steps = {name: matched.means(values) for name, values in columns.items()}
    check_night(seconds, [columns[name] - dark for name, dark in darks.items()], station)
    signal = _find_light({name: steps[name] - darks[name] for name in darks}, matched, sources)
    dark, light = darks[signal], steps[signal] - darks[signal]
    check_clock(seconds, columns[signal] - dark, matched, notes)

    ratio = matched.ratio(light)
    check_ratio(ratio, reference)
    bright = np.isin(matched.days, ratio.days)
    faults = {
        "night": cos_zenith <= 0,
        "a low sun, no reference or a part day": matched.step_of_row < 0,
        "not one of the brighter days": ~bright[matched.step_of_row],
    }
    keep_rows(faults, dropped)
    samples = Samples.at(matched.seconds, steps, matched.reference, station).take(bright)
    test_days = draw_test_days(samples.days, recipe.seed)

    percent = uncertainty_percent(ratio, matched, reference, station)
    sentence = (
        f"{signal} was scaled to the totals of {_NAMES.get(reference.source, 'the reference')} on "
        f"the {len(ratio.days)} brightest of {count(len(np.unique(matched.days)), 'day')}. Totals "
        f"are uncertain by about ±{percent:.0f}%. The scores show agreement with that reference, "
        "not accuracy, because it sees different clouds."
    )
    notes.warn(sentence)
    summary = Distant(percent, len(ratio.days), reference.source, sentence, reference.credit)
    sound = np.ones(len(samples.target), dtype=bool)
    held_out = np.isin(samples.days, test_days)
    dataset = Dataset(sources, samples, held_out, sound, dropped, distant=summary)
    sensor = LightSignal.of(signal, dark, columns[signal][cos_zenith > 0], light[bright].max())

    def gain(estimate: Floats, hidden: Sequence[int] = ()) -> float:
        steps = np.full(len(bright), np.nan)
        steps[bright] = estimate
        totals = matched.totals(steps).drop(list(hidden))
        return float((totals["reference"] / totals["light"]).median())

    gains = Gains(gain, partial(gain, hidden=test_days.astype(np.int64).tolist()), percent)
    return dataset, fit_one_gain(dataset, sensor, gains, recipe)


def _find_light(lights: dict[str, Floats], matched: Matched, sources: Sources) -> str:
    """The signal that is most nearly proportional to the reference.

    The two see other clouds, so it is their spreads that are compared, and not their rows.
    """
    theirs, bends = np.sort(matched.reference), {}
    for name, light in lights.items():
        if light.sum() > 0 and theirs.sum() > 0:
            bend = np.abs(np.sort(light) / light.sum() - theirs / theirs.sum()).sum()
            if bend < _MOST_BEND:
                bends[name] = 1 - np.corrcoef(light, matched.reference)[0, 1]
    if not bends:
        raise SungaugeError(
            f"{sources.log.path}: {' and '.join(lights)} did not follow the reference in "
            "proportion; name a current with --signals"
        )
    return min(bends, key=bends.__getitem__)
