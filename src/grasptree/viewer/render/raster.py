"""Filling triangles and dots into an image with a depth buffer. It needs no OpenGL.

A vertex is x and y in pixels, and its nearness: the inverse of its depth, which is linear in them.
"""

import numpy as np

from grasptree.jit import compiled


@compiled
def fill(
    vertices: np.ndarray,
    colours: np.ndarray,
    faces: np.ndarray,
    image: np.ndarray,
    nearness: np.ndarray,
) -> None:
    """Each vertex has a colour, and they are blended across a face."""
    height, width = nearness.shape
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ax, ay, bx, by = vertices[a, 0], vertices[a, 1], vertices[b, 0], vertices[b, 1]
        cx, cy = vertices[c, 0], vertices[c, 1]
        area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        if not abs(area) > 1e-9 or min(vertices[a, 2], vertices[b, 2], vertices[c, 2]) <= 0:
            continue
        left, right = int(max(min(ax, bx, cx), 0)), int(min(max(ax, bx, cx) + 1, width))
        for y in range(int(max(min(ay, by, cy), 0)), int(min(max(ay, by, cy) + 1, height))):
            for x in range(left, right):
                of_a = ((bx - x) * (cy - y) - (by - y) * (cx - x)) / area
                of_b = ((cx - x) * (ay - y) - (cy - y) * (ax - x)) / area
                of_c = 1 - of_a - of_b
                near = of_a * vertices[a, 2] + of_b * vertices[b, 2] + of_c * vertices[c, 2]
                if min(of_a, of_b, of_c) >= -1e-6 and near > nearness[y, x]:
                    nearness[y, x] = near
                    for k in range(3):
                        blend = of_a * colours[a, k] + of_b * colours[b, k] + of_c * colours[c, k]
                        image[y, x, k] = min(blend, 1.0) * 255


@compiled
def dot(
    vertices: np.ndarray, colour: np.ndarray, radius: float, image: np.ndarray, nearness: np.ndarray
) -> None:
    """A dot that lies on a surface, or a little behind it, shows."""
    height, width = nearness.shape
    for index in range(len(vertices)):
        u, v, near = vertices[index, 0], vertices[index, 1], vertices[index, 2]
        if not (near > 0 and -radius < u < width + radius and -radius < v < height + radius):
            continue
        for y in range(int(max(v - radius, 0)), int(min(v + radius + 1, height))):
            for x in range(int(max(u - radius, 0)), int(min(u + radius + 1, width))):
                if (x - u) ** 2 + (y - v) ** 2 <= radius**2 and 1.003 * near > nearness[y, x]:
                    for k in range(3):
                        image[y, x, k] = colour[k] * 255
