"""Surface texture: random waves that are fixed to a body, the same for the same seed."""

import numpy as np

WAVES = 8
_GRAIN = 0.00003, 0.001
"""Wavelengths in metres of the grain, which makes a pad vibrate as it passes."""
_GRAIN_SLOPE = 0.1, 0.25
"""Root mean square, from the smoothest surface to the roughest."""
_RELIEF = 0.001, 0.012
"""Wavelengths of the relief, which is coarse enough to show in the tactile image."""
_RELIEF_CONTRAST = 0.08, 0.25


def texture(random: np.random.Generator) -> np.ndarray:
    """The grain and the relief. Each wave has a wave vector, a phase and an amplitude."""
    layers = []
    for wavelengths, strengths in ((_GRAIN, _GRAIN_SLOPE), (_RELIEF, _RELIEF_CONTRAST)):
        directions = random.normal(size=(WAVES, 3))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        lengths = np.geomspace(*wavelengths, WAVES) * random.uniform(0.8, 1.25, WAVES)
        phases = random.uniform(0, 2 * np.pi, WAVES)
        amplitudes = np.full(WAVES, random.uniform(*strengths) * np.sqrt(2 / WAVES))
        vectors = 2 * np.pi * directions / lengths[:, None]
        layers.append(np.column_stack([vectors, phases, amplitudes]))
    return np.array(layers)
