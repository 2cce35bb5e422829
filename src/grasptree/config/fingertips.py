"""The tactile fingertips that are modelled (Machado and McGinnity, section 3.2).

Counts of taxels, rates and resolutions are the makers'. Neither publishes newtons per count, so
the ranges, the noise and the places of the taxels on a round tip are ours.
"""

import functools
from dataclasses import dataclass

import numpy as np

_MIDDLE_OF_PAD = np.array([0.85, 0, 0.527])
_COUNTS = 4095


@dataclass(frozen=True, eq=False)
class FingertipModel:
    normals: np.ndarray
    """Each taxel's outward normal in the fingertip's frame, in the shape of a reading."""
    period: float
    """Seconds between frames."""
    range: float
    """Newtons on one taxel at which it saturates."""
    noise: float
    drift: float
    """Newtons by which a taxel's zero wanders in a minute."""
    spread: float
    """Radians over which the skin spreads a point load."""
    contact_threshold: float
    """Newtons: zeta of equation 5."""
    contact_count: int
    """Taxels that must pass it: psi of equation 6."""

    @property
    def resolution(self) -> float:
        return self.range / _COUNTS

    @functools.cached_property
    def least_share(self) -> float:
        """A press whose taxels' shares add up to less is beside the pad, and fades out."""
        return float(self._shares(_MIDDLE_OF_PAD).sum()) / 2

    def loads(self, direction: np.ndarray, normal_force: float) -> np.ndarray:
        """What each taxel bears of a smooth surface that presses where the normal is this."""
        shares = self._shares(direction)
        return normal_force * shares / max(shares.sum(), self.least_share)

    def _shares(self, direction: np.ndarray) -> np.ndarray:
        return np.exp((self.normals @ direction - 1) / self.spread**2)


def _directions(across: np.ndarray, along: np.ndarray) -> np.ndarray:
    across, along = np.radians(across), np.radians(along)
    flat = np.cos(across)
    return np.stack([flat * np.cos(along), np.sin(across), flat * np.sin(along)], axis=-1)


def _staggered(*rows: tuple[float, int]) -> np.ndarray:
    """Rows across the pad, each given by its angle towards the end and its number of taxels."""
    places = [(30 * (i - (count - 1) / 2), along) for along, count in rows for i in range(count)]
    return _directions(*np.array(places).T)


WTS_FT = FingertipModel(
    normals=_directions(
        *np.meshgrid(np.linspace(-54, 54, 4), np.linspace(-20, 85, 8), indexing="ij")
    ),
    period=1 / 400,
    range=6.0,
    noise=0.003,
    drift=0.0,
    spread=0.3,
    contact_threshold=0.012,
    contact_count=3,
)
BIOTAC_SP = FingertipModel(
    normals=_staggered((-26, 4), (0, 5), (26, 4), (52, 5), (78, 4), (104, 2)),
    period=54 / 4400,
    range=4.0,
    noise=0.0008,
    drift=0.002,
    spread=0.42,  # Its fluid carries a press further than rubber does.
    contact_threshold=0.003,
    contact_count=5,
)
FINGERTIP_MODELS = {"wts-ft": WTS_FT, "biotac-sp": BIOTAC_SP}
