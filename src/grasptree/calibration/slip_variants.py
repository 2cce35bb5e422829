"""Variants of a recording that teach the slip detector what its few trials do not show.

Without them, it takes an unfamiliar grip for a slip however calm it is, or for rest however it
vibrates.
"""

from collections.abc import Iterator

import numpy as np

from grasptree.skills.touch.recording import Recording

_DURATION, _VIBRATING = 0.8, 0.4
"""Seconds that a made-up hold lasts, and for which it vibrates at its end."""
_AVERAGED = 16
"""Rows whose mean is held still."""
_FASTEST_SWAY = 2.0
"""Hertz."""
_MOST_RATIO = 0.6
"""Of shear to normal force."""


def made_up_holds(recording: Recording, random: np.random.Generator) -> Iterator[Recording]:
    """One moment at rest, held still under another load and noise, and then under a swaying load.

    Half the time, two fingertips feel the same, as in a symmetric pinch. The first hold ends in a
    vibration across the pads, which is a slip whatever else they feel.
    """
    times, forces = recording.times, recording.forces
    rests = np.flatnonzero(np.convolve(recording.slipping, np.ones(_AVERAGED), "valid") == 0)
    if forces is None or recording.normals is None or len(times) <= _AVERAGED or not len(rests):
        return
    times = times[times < times[0] + _DURATION]
    for sways in False, True:
        rows = random.choice(rests) + np.arange(_AVERAGED)
        tips = np.arange(forces.shape[1])
        tips = tips[[0, 0]] if len(tips) > 1 and random.random() < 0.5 else tips
        felt, pressed = forces[rows][:, tips], recording.taxels[rows][:, tips]
        force, image = felt.mean(axis=0), pressed.mean(axis=0)
        normal = image**2 @ recording.normals.reshape(-1, 3)
        normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-12
        shear = force - np.vecdot(force, normal)[:, None] * normal
        sway = sways * 0.4 * np.sin(2 * np.pi * random.uniform(0.3, _FASTEST_SWAY) * times)
        ratio = np.linalg.norm(shear) / (np.linalg.norm(force - shear) + 1e-9)
        loads = random.uniform(0, _MOST_RATIO) / (ratio + 0.02) * (1 + sway[:, None, None])
        if len(set(tips)) > 1:  # The fingertips need not share the load evenly.
            loads = loads * random.choice([0, 1, 1], (len(tips), 1))
        loudness = random.choice([0, 1, 2.5, 4])
        force_noise, image_noise = (
            random.normal(0, loudness * _noise_of(each), (len(times), *each.shape[1:]))
            for each in (felt, pressed)
        )
        slipping = (times > times[-1] - _VIBRATING) & (not sways)
        across = np.cross(normal, random.normal(size=3))
        across /= np.linalg.norm(across, axis=1, keepdims=True) + 1e-12
        ripple = random.normal(0, random.uniform(10, 20) * _noise_of(felt), force_noise.shape[:2])
        force_noise += (slipping[:, None] * ripple)[..., None] * across
        yield Recording(
            recording.object,
            times,
            np.maximum(image + image_noise, 0),
            slipping,
            force + (loads - 1) * shear + force_noise,
            recording.normals,
        )


def _noise_of(readings: np.ndarray) -> float:
    """The standard deviation of the noisier channels. Readings are clipped at zero in others."""
    return float(np.quantile(readings.std(axis=0), 0.75))
