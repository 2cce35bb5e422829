"""The Ferrari-Canny measure of a grasp (Ji et al., section 3.3)."""

import numpy as np
from numpy.typing import ArrayLike

from grasptree.from_open3d import points_of
from grasptree.geometry import cross_matrix, frame_with_z

_STARTS = 40


def ferrari_canny(
    points: ArrayLike,
    normals: ArrayLike,
    friction: float,
    *,
    radius: float,
    twist_radius: float = 0.0,
    edges: int = 8,
) -> float:
    """The Ferrari-Canny (epsilon) quality of a grasp: equation 9 of Ji et al.

    It is the size of the largest wrench that can be resisted in every direction, by normal forces
    that sum to one.

    Args:
        points: Contact points relative to the centre of mass, shape (n, 3), in metres.
        normals: Contact normals pointing into the object, shape (n, 3), in the same frame.
        friction: The coefficient of friction.
        radius: The length in metres by which torques are divided, to compare with forces.
        twist_radius: For soft fingers, the length in metres that, times `friction`, gives the
            torque resisted about a contact's normal per unit of force. 0 gives point contacts.
        edges: The number of edges of each linearised friction cone.

    Returns:
        The quality, which is positive exactly when the grasp has force closure.
    """
    points, normals = points_of(points), points_of(normals)
    return depth_of_origin(contact_wrenches(points, normals, friction, radius, twist_radius, edges))


def contact_wrenches(
    points: ArrayLike,
    normals: ArrayLike,
    friction: float,
    radius: float,
    twist_radius: float,
    edges: int,
) -> np.ndarray:
    """A row for each edge of each contact's friction cone, and for each way that it can twist."""
    turn = np.linspace(0, 2 * np.pi, edges, endpoint=False)
    cone = np.column_stack([friction * np.cos(turn), friction * np.sin(turn), np.ones(edges)])
    wrenches = []
    for point, normal in zip(np.asarray(points), np.asarray(normals), strict=True):
        frame, lever = frame_with_z(normal), cross_matrix(point)
        forces = cone @ frame.T
        wrenches.append(np.hstack([forces, forces @ lever.T / radius]))
        push = frame[:, 2]
        for twist in (-twist_radius, twist_radius) if twist_radius else ():
            torque = lever @ push + friction * twist * push
            wrenches.append(np.hstack([push, torque / radius])[None])
    return np.concatenate(wrenches)


def depth_of_origin(wrenches: np.ndarray) -> float:
    """How far the origin is inside the convex hull; negative outside, and zero if it is flat."""
    from scipy.spatial import ConvexHull, QhullError

    if np.linalg.matrix_rank(wrenches - wrenches[0], tol=1e-9) < wrenches.shape[1]:
        return 0.0
    try:
        hull = ConvexHull(wrenches)
    except QhullError:  # Many wrenches are coplanar, so let Qhull joggle them.
        hull = ConvexHull(wrenches, qhull_options="QJ")
    return float(-hull.equations[:, -1].max())


def estimated_depth(wrenches: np.ndarray) -> float:
    """Nearly always `depth_of_origin`, or zero if that is negative, in a tenth of the time.

    The hull's nearest facet is the farthest corner of its polar, which is sought from many starts.
    """
    from grasptree.skills.grasping.compiled import farthest_corner

    random = np.random.default_rng(0)
    # Many wrenches are coplanar. Perturbing them gives each corner exactly six edges.
    bounds = 1 + 1e-3 * random.random(len(wrenches))
    edges = random.normal(size=(_STARTS, 6, 6))
    return float(farthest_corner(wrenches, bounds, edges, np.zeros((_STARTS, 6))) ** -0.5)
