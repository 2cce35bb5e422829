"""The colour of points in images, and its name."""

from collections.abc import Mapping, Sequence

import numpy as np

from grasptree.config.settings.perception import ColourSettings
from grasptree.depth import pixels_showing
from grasptree.values import DepthImage

_FEWEST_POINTS = 10
_WELL_LIT = 0.9
"""The quantile of brightness that is taken for the object's own. The rest is shade or glare."""
_BRIGHTEST = 1.7
"""Times the median brightness. A pixel of the same hue that is brighter is of something else."""
_DARK = 0.12
"""Added to a colour's brightness, so that the noise of a black object does not become a hue."""
_PATCH = np.indices((3, 3)).reshape(2, -1).T - 1
"""The rows and columns round a pixel whose median is its colour, as one dark pixel is noisy."""
_HUE_AXES = np.array([[1, -0.5, -0.5], [0, 0.75**0.5, -(0.75**0.5)]])


def colours_at(images: Sequence[DepthImage], points: np.ndarray) -> np.ndarray:
    """The RGB, from 0 to 255, of points in the world: shape (n, 3), and NaN where none is seen.

    A point takes its colour from the image whose depth it agrees with best. That keeps a
    neighbour's colour off a point that lies just behind the neighbour's edge.
    """
    colours, least = np.full((len(points), 3), np.nan), np.full(len(points), np.inf)
    for image in images:
        pixels, misses = pixels_showing(image, points)
        if (better := misses < least).any() and (colour := image.colour) is not None:
            patches = pixels[better] + (_PATCH @ [image.intrinsics.width, 1])[:, None]
            around = colour.reshape(-1, 3).take(patches, axis=0, mode="clip")
            colours[better], least[better] = (
                np.sort(around, axis=0)[len(_PATCH) // 2],
                misses[better],
            )
    return colours


def main_colour(colours: np.ndarray) -> list[float] | None:
    """The usual hue of `colours_at`, at its brightness where well lit: RGB from 0 to 1."""
    colours = colours[np.isfinite(colours[:, 0])] / 255
    if len(colours) < _FEWEST_POINTS:
        return None
    brightness = colours.max(axis=1) + 1e-6
    shares = colours / brightness[:, None]
    # The medoid is a colour that is really there, which the median of each channel need not be.
    apart = np.abs(shares[:, None] - shares[:: len(shares) // 24 + 1]).sum(axis=2)
    from_medoid = apart[:, apart.sum(axis=0).argmin()]
    alike = from_medoid.argsort(kind="stable")[: len(shares) // 2]
    lit = np.sort(brightness[from_medoid <= 2 * from_medoid[alike[-1]] + 0.05])
    lit = lit[lit <= _BRIGHTEST * lit[len(lit) // 2]]
    return (shares[alike].mean(axis=0) * lit[int(_WELL_LIT * len(lit))]).round(3).tolist()


def name_of(
    colour: Sequence[float],
    palette: Mapping[str, Sequence[float]],
    settings: ColourSettings = ColourSettings(),
) -> str | None:
    """The name of the palette's nearest colour, or None if that is too far."""
    distances = contrast(colour, list(palette.values()), settings)
    return list(palette)[distances.argmin()] if distances.min() <= settings.farthest else None


def contrast(
    colour: Sequence[float],
    others: Sequence[Sequence[float]],
    settings: ColourSettings = ColourSettings(),
) -> np.ndarray:
    """How unlike each of the others a colour is: mostly in hue and saturation, less in light."""
    rgb = np.array([colour, *others])
    brightness = rgb.max(axis=1, keepdims=True)
    places = np.hstack([rgb @ _HUE_AXES.T / (brightness + _DARK), settings.brightness * brightness])
    return np.linalg.norm(places[1:] - places[0], axis=1)
