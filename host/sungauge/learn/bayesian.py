"""Bayesian regularisation: Levenberg-Marquardt that sets its own weight decay.

After each step the decay becomes the one that makes the data most probable (MacKay 1992, in the
Gauss-Newton form of Foresee and Hagan 1997), so no rows need be set aside to choose it.
"""

from dataclasses import dataclass

import numpy as np

from ..model.definition import Floats
from .levenberg_marquardt import Network

_BLOCK_ROWS = 2048
_MAX_DAMPING = 1e10
_FIRST_DECAY, _DECAY_RANGE = 1e-2, (1e-9, 1e6)
# Until the fit has taken shape, the evidence reads all of the signal as noise.
_FREE_STEPS = 5
# It stops once this many steps together change the squared error by less than that share.
_PATIENCE, _TOLERANCE = 10, 1e-3


@dataclass(frozen=True)
class Fit:
    parameters: Floats
    decay: float
    effective_parameters: float
    """How many of the parameters the data determine."""
    squared_error: float


def fit(
    network: Network,
    x: Floats,
    y: Floats,
    rng: np.random.Generator,
    steps: int = 200,
    gain: Floats | None = None,
    start: Floats | None = None,
) -> Fit:
    """Fit `gain` · output to `y`, from `start` or at random. `gain` is a factor for each row."""
    gains = np.ones(len(y)) if gain is None else gain

    def squared_error(parameters: Floats) -> float:
        errors = gains * network.output(parameters, x) - y
        return float(errors @ errors)

    parameters = network.initial(rng) if start is None else start
    history = [squared_error(parameters)]
    decay, damping, effective = _FIRST_DECAY, 1.0, float(network.size)
    for step in range(steps):
        curvature, gradient = np.zeros((network.size, network.size)), np.zeros(network.size)
        for first in range(0, len(x), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            jacobian, output = network.jacobian(parameters, x[rows])
            jacobian *= gains[rows, None]
            curvature += jacobian.T @ jacobian
            gradient += jacobian.T @ (gains[rows] * output - y[rows])
        values, vectors = np.linalg.eigh(curvature)
        values = np.maximum(values, 0)
        size = float(parameters @ parameters)
        effective = float(np.sum(values / (values + decay)))
        if step >= _FREE_STEPS:
            noise = history[-1] / max(len(y) - effective, 1)
            decay = float(np.clip(noise * effective / max(size, 1e-12), *_DECAY_RANGE))

        along = vectors.T @ (gradient + decay * parameters)
        while damping <= _MAX_DAMPING:
            trial = parameters - vectors @ (along / (values + decay + damping))
            error = squared_error(trial)
            if error + decay * trial @ trial < history[-1] + decay * size:
                break
            damping *= 3
        else:
            break
        parameters, damping = trial, damping / 3
        history.append(error)
        if step >= _PATIENCE and abs(history[-1 - _PATIENCE] - error) < _TOLERANCE * error:
            break
    return Fit(parameters, decay, effective, history[-1])
