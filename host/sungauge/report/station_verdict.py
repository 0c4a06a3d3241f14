"""The plain words that lead a station's page."""

import pandas as pd

from ..learn.drift import describe_drift, has_drifted
from ..learn.features import sun_inputs
from ..station import Station
from .agreement import describe_scores, grade
from .checking import Check
from .history import CALIBRATED, CLEAR_SKY, UNCALIBRATED, UNKNOWN, History, stated
from .page import Tone, Verdict, count

_ENOUGH_WHOLE_DAYS = 0.8
_DARK_W_M2 = 5
_HIGH_SUN_COS = 0.2
_TONES: tuple[Tone, ...] = ("good", "fair", "poor")
_AGREEMENT = {"good": "agree well with", "fair": "agree roughly with", "poor": "disagree with"}
_EARLIER = {
    UNCALIBRATED: "are uncalibrated",
    CLEAR_SKY: "were calibrated against the clear-sky model only",
    UNKNOWN: "come from a model that is not on file",
}


def _calibration(history: History, latest: pd.Series) -> tuple[Tone, str, str]:
    """The tone, the headline and a sentence on what the latest readings rest on."""
    name, model = latest["model"], history.models.get(latest["model"])
    if latest["basis"] == UNCALIBRATED:
        advice = "Run sungauge train, then deploy. With no pyranometer, use --reference clearsky."
        return "fair", "Uncalibrated", f"The readings rest on the sensor's data sheet. {advice}"
    if latest["basis"] == UNKNOWN:
        sentence = "Their model is not in the station's models folder; name one with --model."
        return "fair", "Calibration unknown", sentence
    if latest["basis"] == CLEAR_SKY:
        doubt = stated(model, "clear_sky", "uncertainty_percent")
        sentence = f"Model {name} was never compared with a pyranometer."
        sentence += f" Its totals are uncertain by about {doubt:.0f}%." if doubt else ""
        return "fair", "Calibrated against the clear-sky model only", sentence
    rmse = stated(model, "results", "kept", "scores", "rmse")
    sentence = f"Model {name} was trained against a reference"
    sentence += f", with an RMSE of {rmse:.1f} W/m² on days it had not seen." if rmse else "."
    return "good", "Calibrated", sentence


def _without_daylight(history: History, station: Station) -> tuple[Tone, str, str] | None:
    known = history.rows["irradiance"].dropna()
    if history.health.rows.empty:
        return "fair", "No records yet", "Run sungauge pull to fetch the node's records."
    if known.empty:
        return "poor", "No usable readings", "Every record lacks a value or a trusted time."
    if known.max() >= _DARK_W_M2:
        return None
    if sun_inputs(known.index, station.geometry)["cos_zenith"].max() < _HIGH_SUN_COS:
        return "fair", "No daylight yet", "The records are all from the night. Log a whole day."
    advice = "Check that the panel is uncovered and wired, and the station's position."
    return "poor", "Dark readings while the sun was up", advice


def _mixture(history: History, latest: pd.Series) -> list[str]:
    bases = history.rows.loc[history.rows["irradiance"].notna(), "basis"].value_counts()
    remedy = f"; --model {latest['model']} recomputes them" if latest["basis"] == CALIBRATED else ""
    return [
        f"{bases[basis]:,} of {count(bases.sum(), 'reading')} {words}{remedy}."
        for basis, words in _EARLIER.items()
        if basis != latest["basis"] and bases.get(basis)
    ]


def judge(
    history: History,
    station: Station,
    daily: pd.DataFrame,
    drift: pd.DataFrame,
    check: Check | None,
) -> Verdict:
    troubles = history.cautions + history.health.cautions()
    if dark := _without_daylight(history, station):
        return Verdict(dark[0], dark[1], [dark[2]], troubles)

    latest = history.rows.dropna(subset="irradiance").iloc[-1]
    tone, state, sentence = _calibration(history, latest)
    findings, news = [sentence], []
    # The first and last days are cut short by the log's own ends, which is no fault.
    inner = daily["mj_m2"].iloc[1:-1]
    if gappy := inner.notna().mean() < _ENOUGH_WHOLE_DAYS:
        troubles.append(f"{inner.isna().sum():,} of {count(len(daily), 'day')} have long gaps.")
    if check:
        label, scores, reference = check.latest
        graded = grade(scores, reference.mean())
        tone = max(tone, graded, key=_TONES.index)
        news.append(f"the readings {_AGREEMENT[graded]} the reference")
        findings.append(
            f"Against the reference ({label.lower()}, {count(len(reference), 'row')}): "
            + describe_scores(scores, reference.mean()).replace("A ", "a ", 1)
        )
        troubles += check.cautions
    if has_drifted(drift):
        news.append("the sensor has drifted or is soiled")
        troubles.insert(0, describe_drift(drift))
    else:
        findings.append(describe_drift(drift))
    if gappy:
        news.append("the log has long gaps")
    if not news:
        fine = "logging well" if tone == "good" else "treat the readings as rough"
        news.append("see the points below" if troubles else fine)
    if troubles:
        tone = max(tone, "fair", key=_TONES.index)
    headline = f"{state}: {', and '.join(news)}"
    return Verdict(tone, headline, findings, troubles + _mixture(history, latest))
