"""The settings of cameras: calibrating them, and cleaning their images."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HandEyeSettings:
    """Calibrating a camera that the arm carries, from its views of the table."""

    turn: float = 1.2
    """Radians from home within which each joint stays. More would strain the camera's cable."""
    distances: tuple[float, float] = (0.35, 0.8)
    """Metres from the camera to the table. A wide range tells the scale of depth from a shift."""
    most_tilt: float = 0.75
    """Radians from straight down. Tilting is what shows a shift, but grazing depth is poor."""
    clearance: float = 0.12
    """Metres from the lens to the table, bins and fixtures: its housing, and the guess's error."""
    gate: float = 0.15
    """Metres from the workspace's floor, by the guess, within which the table is looked for."""
    most_tilt_error: float = 0.35
    """Radians from level, by the guess, beyond which a plane is not the table."""
    flatness: float = 0.005
    """Metres from a plane within which a point supports it."""
    least_share: float = 0.1
    """The share of an image that must be table."""
    least_views: int = 6
    """The fewest usable views. Each gives three equations, for ten unknowns."""
    least_noise: float = 0.0002
    """Metres of error that a view is taken to have, however well the views agree."""
    most_residual: float = 0.003
    """Metres, RMS. A fit with a larger residual is refused."""
    most_uncertainty: tuple[float, float] = (0.002, 0.0035)
    """Metres and radians. A fit with a larger standard deviation is refused."""


@dataclass(frozen=True)
class DepthSettings:
    """Filtering the depth of a noisy camera. One that is quiet enough is used as it is."""

    tolerable: float = 0.0017
    """Metres of noise over the table. Five times this is taken for an object."""
    frames: int = 8
    """The most frames that one look averages, with the arm at rest."""
    latency: float = 0.06
    """Seconds by which an image may be older than its stamp: a RealSense's, with some to spare."""
    steepest: float = 3.0
    """The slope of a surface to the image beyond which a pixel is taken to fly at an edge."""
    spread: float = 7.0
    """Standard deviations by which a pixel may vary between frames. More is something moving."""
    mask: float = 3.0
    """Standard deviations of noise by which the mask of the robot grows, after filtering."""
    proof: float = 5.0
    """Standard deviations of noise by which a cluster must rise from its floor to be an object."""
    most_seen_through: float = 0.8
    """The share of a cluster that a camera may see through. With more, it is another's mistake."""


@dataclass(frozen=True)
class AlignmentSettings:
    """Correcting the cameras' calibration from the table, the bins, the fixtures and the arm."""

    looks: tuple[int, int] = (5, 30)
    """The looks that it learns from: with fixed cameras alone, and with a carried one. 0 is off."""
    camera_error: tuple[float, float, float] = (0.008, 0.015, 0.01)
    """A camera's expected error: metres, radians, and the fraction by which depth is off."""
    solid_error: tuple[float, float] = (0.008, 0.025)
    """Metres and radians by which a bin or a fixture is expected to be off its stated place."""
    arm_error: float = 0.002
    """Metres by which the arm is expected to be thicker or thinner than its model."""
    noise: float = 0.005
    """Metres of error in one point. It is more than a pixel's, as neighbours share theirs."""
    first_reaches: tuple[float, ...] = (0.08, 0.06, 0.04, 0.04, 0.03, 0.02, 0.012, 0.008, 0.008)
    """For each step of the first look's fit, the metres within which a point is matched."""
    later_reaches: tuple[float, ...] = (0.015, 0.008)
    """The same, for later looks."""
    negligible: float = 0.001
    """Metres by which points must move for a correction to be made."""
    most: tuple[float, float, float] = (0.05, 0.09, 0.03)
    """The same three as `camera_error`. With a camera that is farther off, a look fails."""
