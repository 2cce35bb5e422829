"""The Ferrari-Canny measure of a grasp (Ji et al., section 3.3)."""

import numpy as np
from numpy.typing import ArrayLike

from grasptree._geometry import frame_with_z


def ferrari_canny(
    points: ArrayLike,
    normals: ArrayLike,
    friction: float,
    *,
    radius: float,
    twist_radius: float = 0.0,
    edges: int = 8,
) -> float:
    """The largest wrench that is resisted in every direction by normal forces that sum to one.

    This is equation 9. It is positive exactly when the grasp has force closure.

    `points` are the contacts, from the centre of mass, and `normals` point into the object.
    Torques are divided by `radius` to compare with forces. A `twist_radius` makes the fingers
    soft: each also resists a twist of that times its friction. A cone has `edges` sides.
    """
    turn = np.linspace(0, 2 * np.pi, edges, endpoint=False)
    cone = np.column_stack([friction * np.cos(turn), friction * np.sin(turn), np.ones(edges)])
    wrenches = []
    for point, normal in zip(np.asarray(points), np.asarray(normals), strict=True):
        frame = frame_with_z(normal)
        forces = cone @ frame.T
        wrenches.append(np.hstack([forces, np.cross(point, forces) / radius]))
        push = frame[:, 2]
        for twist in (-twist_radius, twist_radius) if twist_radius else ():
            torque = np.cross(point, push) + friction * twist * push
            wrenches.append(np.hstack([push, torque / radius])[None])
    return depth_of_origin(np.concatenate(wrenches))


def depth_of_origin(wrenches: np.ndarray) -> float:
    """How far the origin is inside the convex hull; negative outside, and zero if it is flat."""
    from scipy.spatial import ConvexHull, QhullError

    if np.linalg.matrix_rank(wrenches - wrenches[0], tol=1e-9) < wrenches.shape[1]:
        return 0.0
    try:
        hull = ConvexHull(wrenches)
    except QhullError:  # Many wrenches lie on one facet. Qhull parts them by a hair.
        hull = ConvexHull(wrenches, qhull_options="QJ")
    return float(-hull.equations[:, -1].max())
