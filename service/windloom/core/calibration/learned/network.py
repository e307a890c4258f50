"""A small quantile regression network, trained on the pinball loss by Adam with decoupled weight decay.

The target lies in [0, 1] and is censored there: a quantile beyond a bound is as good as one on it for
a target on that bound (Cannon 2011). The arrays are `weights_i` (input, output) and `bias_i` for each layer.
"""

from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from windloom.core.arrays import Floats
from windloom.core.calibration.learned.arrays import Arrays

NETWORK_SCORES = np.linspace(-2.4, 2.4, 13)  # the normal scores of the levels that it predicts

# Chosen on held-out months of 2012 at the GEFCom2014 farms. Errors persist for hours, so a year
# holds few independent cases, and strong regularisation matters more than size.
_HIDDEN = (48, 48)
_EPOCHS = 20
_STEPS = (200, 900)  # the least and the most
_BATCH = 256
_LEARNING_RATE = 6e-3
_WEIGHT_DECAY = 1.5
_INPUT_NOISE = 0.25

_LEVELS = ndtr(NETWORK_SCORES).astype(np.float32)
_LEVEL_WEIGHTS = np.exp(-(NETWORK_SCORES**2) / 4).astype(np.float32)

_Layers = list[tuple[Floats, Floats]]


def fit_network(table: Floats, target: Floats, *, seed: int = 0) -> Arrays:
    """table float32 (row, predictor), standardised; target float32 (row,) in [0, 1]."""
    rng = np.random.default_rng(seed)
    shapes = list(pairwise((table.shape[1], *_HIDDEN, len(NETWORK_SCORES))))
    size = sum((inputs + 1) * outputs for inputs, outputs in shapes)
    # The layers are views of flat vectors, so that one Adam step is a few array operations.
    parameters, gradient, decay, mean, square = np.zeros((5, size), np.float32)
    layers, gradients = _as_layers(parameters, shapes), _as_layers(gradient, shapes)
    for (weights, _), (decays, _) in zip(layers, _as_layers(decay, shapes), strict=True):
        weights[:] = rng.standard_normal(weights.shape) / np.sqrt(len(weights))
        decays[:] = _WEIGHT_DECAY
    layers[-1][0][:] *= 0.1
    layers[-1][1][:] = target.mean() + 0.5 * target.std() * NETWORK_SCORES

    steps = int(np.clip(_EPOCHS * len(target) // _BATCH, *_STEPS))
    noise = _INPUT_NOISE * rng.standard_normal((17 * _BATCH, table.shape[1]), np.float32)
    for step in range(1, steps + 1):
        rows, offset = rng.integers(len(target), size=_BATCH), rng.integers(16 * _BATCH)
        _backpropagate(layers, table[rows] + noise[offset : offset + _BATCH], target[rows, None], gradients)
        mean += 0.1 * (gradient - mean)
        square += 0.01 * (gradient * gradient - square)
        rate = _LEARNING_RATE * min(step / 30, 1) * (1 - (step - 1) / steps)
        parameters -= rate * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-6) + decay * parameters)
        # Weights of dead units decay toward subnormal numbers, which are slow to compute with.
        if step % 50 == 0:
            for vector in (parameters, mean):
                vector[np.abs(vector) < 1e-12] = 0
    return {
        f"{name}_{number}": values.copy()
        for number, layer in enumerate(layers)
        for name, values in zip(("weights", "bias"), layer, strict=True)
    }


def network_quantiles(network: Arrays, table: Floats) -> Floats:
    """Ascending quantiles at `NETWORK_SCORES`, (row, score). They may run beyond 0 and 1."""
    layers = [
        (network[f"weights_{number}"], network[f"bias_{number}"]) for number in range(len(network) // 2)
    ]
    return np.sort(_activations(layers, table)[-1], axis=1)


def _as_layers(vector: Floats, shapes: list[tuple[int, int]]) -> _Layers:
    ends = np.cumsum([(inputs + 1) * outputs for inputs, outputs in shapes])
    blocks = (
        each.reshape(-1, shape[1]) for each, shape in zip(np.split(vector, ends[:-1]), shapes, strict=True)
    )
    return [(block[:-1], block[-1]) for block in blocks]


def _activations(layers: _Layers, table: Floats) -> list[Floats]:
    values = [table]
    for weights, bias in layers[:-1]:
        values.append(np.maximum(values[-1] @ weights + bias, 0))
    return [*values, values[-1] @ layers[-1][0] + layers[-1][1]]


def _backpropagate(layers: _Layers, table: Floats, target: Floats, gradients: _Layers) -> None:
    """Writes the gradient of Σ w(τ) (τ - [y < q]) (y - q) into `gradients`."""
    *inputs, quantiles = _activations(layers, table)
    censored = ((quantiles < 0) & (target <= 0)) | ((quantiles > 1) & (target >= 1))
    slope = ((quantiles > target) - _LEVELS) * _LEVEL_WEIGHTS * ~censored
    for number in reversed(range(len(layers))):
        np.matmul(inputs[number].T, slope, out=gradients[number][0])
        slope.sum(axis=0, out=gradients[number][1])
        if number:
            slope = (slope @ layers[number][0].T) * (inputs[number] > 0)
