"""The settings of calibrating cameras."""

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
    """Each view gives three equations, for ten unknowns."""
    least_noise: float = 0.0002
    """Metres of error that a view is taken to have, however well the views agree."""
    most_residual: float = 0.003
    """Metres, RMS. A fit with a larger residual is refused."""
    most_uncertainty: tuple[float, float] = (0.002, 0.0035)
    """Metres and radians. A fit with a larger standard deviation is refused."""
