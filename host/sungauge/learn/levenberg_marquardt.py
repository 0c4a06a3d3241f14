"""Levenberg-Marquardt for a small tanh network with one linear output."""

from itertools import pairwise

import numpy as np

from ..model.definition import Floats

# The Jacobian is built this many rows at a time, so memory does not grow with the data.
_BLOCK_ROWS = 2048
_MAX_DAMPING = 1e10
# It stops once this many steps together gain less than that share of the cost.
_PATIENCE, _TOLERANCE = 10, 1e-3


class Network:
    """Parameters are one vector: a matrix for each layer, whose last column is the bias."""

    def __init__(self, inputs: int, hidden: tuple[int, ...]) -> None:
        self._shapes = [(after, before + 1) for before, after in pairwise((inputs, *hidden, 1))]
        self.size = sum(rows * columns for rows, columns in self._shapes)

    def unpack(self, parameters: Floats) -> list[Floats]:
        ends = np.cumsum([rows * columns for rows, columns in self._shapes])
        parts = np.split(parameters, ends[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self._shapes, strict=True)]

    def initial(self, rng: np.random.Generator) -> Floats:
        return np.concatenate(
            [rng.normal(0, columns**-0.5, rows * columns) for rows, columns in self._shapes]
        )

    def _forward(self, layers: list[Floats], x: Floats) -> tuple[list[Floats], Floats]:
        """What goes into each layer, and the output."""
        inputs = [x]
        for layer in layers[:-1]:
            inputs.append(np.tanh(inputs[-1] @ layer[:, :-1].T + layer[:, -1]))
        return inputs, inputs[-1] @ layers[-1][0, :-1] + layers[-1][0, -1]

    def output(self, parameters: Floats, x: Floats) -> Floats:
        return self._forward(self.unpack(parameters), x)[1]

    def jacobian(self, parameters: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Each row's derivative by each parameter, and each row's output."""
        layers = self.unpack(parameters)
        inputs, output = self._forward(layers, x)
        ones = slope = np.ones((len(x), 1))
        parts = []
        for layer, given in zip(reversed(layers), reversed(inputs), strict=True):
            extended = np.hstack([given, ones])
            parts.append(np.einsum("ri,rj->rij", slope, extended).reshape(len(x), -1))
            slope = slope @ layer[:, :-1] * (1 - given**2)
        return np.hstack(parts[::-1]), output


def fit(
    network: Network, x: Floats, y: Floats, rng: np.random.Generator, decay: float, steps: int
) -> tuple[Floats, float]:
    """Minimise Σ error² + decay · Σ parameter² from a random start. Gives parameters and cost."""

    def cost(parameters: Floats) -> float:
        errors = network.output(parameters, x) - y
        return float(errors @ errors + decay * parameters @ parameters)

    identity = np.eye(network.size)
    parameters = network.initial(rng)
    costs = [cost(parameters)]
    damping = 1.0
    for _ in range(steps):
        curvature, gradient = decay * identity, decay * parameters
        for start in range(0, len(x), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            jacobian, output = network.jacobian(parameters, x[rows])
            curvature += jacobian.T @ jacobian
            gradient += jacobian.T @ (output - y[rows])
        while True:
            trial = parameters - np.linalg.solve(curvature + damping * identity, gradient)
            if (trial_cost := cost(trial)) < costs[-1]:
                break
            damping *= 3
            if damping > _MAX_DAMPING:
                return parameters, costs[-1]
        parameters, damping = trial, damping / 3
        costs.append(trial_cost)
        if len(costs) > _PATIENCE and costs[-1] > (1 - _TOLERANCE) * costs[-1 - _PATIENCE]:
            break
    return parameters, costs[-1]
