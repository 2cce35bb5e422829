"""Cutting a patch that two objects share, because their faces are flush.

Where a small box stands flush with the front of a large one, the two fronts are one L-shaped
patch. The top of the large box meets that patch at an edge, and its plane runs on through the
patch, exactly between the objects.
"""

import numpy as np

from grasptree.geometry import cross_matrix, unit
from grasptree.skills.perception.patches import SAMPLES, Patches

_EDGE_ANGLE = np.radians(60)
_FEWEST_VOXELS = 40
_SLAB = 0.012
"""Metres beyond a cut in which the patch's width is measured."""


def cut_flush_faces(patches: Patches) -> Patches:
    """Cut each shared patch once, where it is narrowest."""
    borders = patches.borders
    edges = np.flatnonzero(borders.angle > _EDGE_ANGLE)
    faces = np.concatenate([borders.first[edges], borders.second[edges]])
    knives = np.concatenate([borders.second[edges], borders.first[edges]])
    beyond = np.bitwise_count(patches.ahead[knives, faces]) / SAMPLES
    possible = np.bitwise_count(patches.ahead[faces, knives]) <= SAMPLES // 16
    possible &= np.minimum(beyond, 1 - beyond) * patches.sizes[faces] >= _FEWEST_VOXELS
    possible &= (beyond > 0.1) & (patches.sizes[knives] >= _FEWEST_VOXELS)
    middles = np.tile(borders.middle[edges], (2, 1))

    labels, origins = patches.labels.copy(), patches.origins.tolist()
    for face in np.unique(faces[possible]):
        voxels = np.flatnonzero(labels == face)
        points, cuts = patches.surface.points[voxels], []
        for index in np.flatnonzero(possible & (faces == face)):
            normal, offsets = patches.normals[knives[index]], points - middles[index]
            heights = (points - patches.centres[knives[index]]) @ normal
            cut_off = heights > patches.tolerances[face]
            along = offsets[cut_off & (heights < _SLAB)] @ unit(
                cross_matrix(normal) @ patches.normals[face]
            )
            # If the face goes on right past the edge, it only overhangs the other patch.
            is_notched = not len(along) or np.abs(along).min() > _SLAB / 2
            if is_notched and min(cut_off.sum(), (~cut_off).sum()) >= _FEWEST_VOXELS:
                # Things lie on one another more often than side by side, so level cuts count half.
                cuts.append((len(along) * (1 - abs(normal[2]) / 2), index, cut_off))
        if cuts:
            labels[voxels[min(cuts)[2]]] = len(origins)
            origins.append(origins[face])
    if len(origins) == len(patches):
        return patches
    return Patches.of(patches.surface, labels, np.array(origins))
