"""Collision shapes as triangles, for drawing."""

import numpy as np

from grasptree.formats.robots.bodies import Shape, Visual


def visual_of(shape: Shape) -> Visual:
    """A shape as triangles, in the frame that its pose is given in."""
    if shape.faces is not None:
        return Visual(shape.size, shape.faces).moved(shape.pose)

    from trimesh import convex, creation

    if shape.kind == "mesh":
        mesh = convex.convex_hull(shape.size)
    elif shape.kind == "box":
        mesh = creation.box(2 * shape.size)
    elif shape.kind == "cylinder":
        mesh = creation.cylinder(shape.size[0], 2 * shape.size[1], sections=24)
    elif shape.kind == "capsule":
        mesh = creation.capsule(2 * shape.size[1], shape.size[0], count=[12, 12])
    else:
        mesh = creation.icosphere(2).apply_scale(np.broadcast_to(shape.size, 3))
    return Visual(np.array(mesh.vertices), np.array(mesh.faces)).moved(shape.pose)
