"""Building the MuJoCo model of a cell and a scene.

Users' names never enter the model: objects and bins are numbered.
"""

from typing import Any

import mujoco
import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.convex import convex_pieces
from grasptree.config.exact_pieces import fixture_pieces
from grasptree.config.fixtures import Fixture
from grasptree.config.robot import Frame
from grasptree.config.scene import Scene, SceneObject
from grasptree.config.solid import Solid
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.cup_hand import LIP_STIFFNESS
from grasptree.devices.sim.file_arm import add_arm
from grasptree.devices.sim.hands import SimulatedHand
from grasptree.devices.sim.links import UNSEEN

_GEOM = mujoco.mjtGeom

PAD_TWIST_RADIUS = 0.002
"""A pad touches in a patch, so it resists a twist as if its friction acted at this radius."""
_ROLLING_RESISTANCE = 0.0003
"""Metres. Without it a ball would roll for ever."""
_CONTACT_TIME = 0.008
"""The time constant of contacts, in seconds; MuJoCo needs at least two steps."""
_HULL_VERTICES = 200
_FLATTEST, _DEEPEST_DENT = 0.35, 0.018
"""A gripper's pad dents an object by at most this share of its thickness, and these metres."""

_FIXTURE_COLOUR = (0.55, 0.57, 0.6, 1)
_TABLE_COLOUR, _BIN_COLOUR = (0.85, 0.82, 0.76, 1), (0.45, 0.55, 0.68, 1)


def build_model(cell: CellConfig, scene: Scene, hand: SimulatedHand) -> mujoco.MjModel:
    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    spec.option.timestep = CONTROL_PERIOD
    spec.option.disableflags = int(mujoco.mjtDisableBit.mjDSBL_EULERDAMP)  # See `_damp_implicitly`.
    # Coulomb friction. With MuJoCo's defaults an object creeps out of a grip that would hold it.
    spec.option.cone = mujoco.mjtCone.mjCONE_ELLIPTIC
    spec.option.impratio = 10
    spec.option.noslip_iterations = 3
    # An object at rest sleeps, and costs nothing, until something touches it.
    flags = mujoco.mjtEnableBit
    spec.option.enableflags = int(flags.mjENBL_PRIMALNOSLIP) | int(flags.mjENBL_SLEEP)
    spec.default.geom.solref = [_CONTACT_TIME, 1]

    spec.worldbody.add_geom(
        name="table", type=_GEOM.mjGEOM_PLANE, size=[0, 0, 1], rgba=_TABLE_COLOUR
    )
    for wall in cell.walls:
        placed = {"pos": wall.centre, "quat": Frame.of(wall.pose).quaternion, "rgba": _BIN_COLOUR}
        spec.worldbody.add_geom(type=_GEOM.mjGEOM_BOX, size=wall.size / 2, **placed)
    for index, fixture in enumerate(cell.fixtures.values()):
        at = Frame.of(fixture.pose_in_world)
        placed = {"pos": at.position, "quat": at.quaternion, "rgba": _FIXTURE_COLOUR}
        for shape in _solids(spec, spec.worldbody, f"fixture{index}", fixture, 0.0, **placed):
            spec.worldbody.add_geom(**shape, **placed)
    flange = add_arm(spec, cell.arm)
    hand_geoms = {geom: geom in hand.pads for geom in hand.add_to(spec, flange)}
    for index, item in enumerate(scene.objects):
        _add_object(spec, f"object{index}", item, hand_geoms)

    model = spec.compile()
    _damp_implicitly(model)
    set_stiffnesses(model, cell, scene)
    return model


def _damp_implicitly(model: mujoco.MjModel) -> None:
    """Integrate the joints' damping implicitly, which is to add a step of it to their inertia.

    MuJoCo's integrators do the same, but after solving the contacts. The fingers then accelerate
    otherwise than the solver thought, and a held object creeps whenever the arm speeds up.
    """
    damping = model.dof_damping.copy()
    damping[model.jnt_dofadr[model.actuator_trnid[:, 0]]] -= model.actuator_biasprm[:, 2]
    model.dof_armature += CONTROL_PERIOD * damping
    mujoco.mj_setConst(model, mujoco.MjData(model))


def _add_object(
    spec: mujoco.MjSpec, name: str, item: SceneObject, hand_geoms: dict[str, bool]
) -> None:
    """`hand_geoms` says of each geom of the hand whether it is a pad."""
    in_world, quaternion = item.pose_in_world, np.zeros(4)
    mujoco.mju_mat2Quat(quaternion, in_world[:3, :3].flatten())
    body = spec.worldbody.add_body(name=name, pos=in_world[:3, 3], quat=quaternion)
    body.add_freejoint()
    slide = max(item.friction, 1e-4)
    twist, colour = slide * PAD_TWIST_RADIUS, [*item.colour, 1]
    for index, shape in enumerate(_solids(spec, body, name, item, item.mass, rgba=colour)):
        body.add_geom(
            name=f"{name}_{index}",
            priority=1,  # Its own friction holds against whatever it touches.
            condim=3 if item.shape == "box" else 6,
            friction=[slide, _ROLLING_RESISTANCE, _ROLLING_RESISTANCE],
            rgba=colour,
            **shape,
        )
        for geom, is_pad in hand_geoms.items():
            spec.add_pair(
                geomname1=geom,
                geomname2=f"{name}_{index}",
                condim=4 if is_pad else 3,
                friction=[slide, slide, twist, 0, 0],
                solreffriction=[-1, -0.9 / CONTROL_PERIOD],  # In its cone it sticks, however soft.
            )


def _solids(
    spec: mujoco.MjSpec, body: Any, name: str, item: Solid, mass: float, **looks: Any
) -> list[dict[str, Any]]:
    """The geoms as which it collides. A mesh also gets the one that cameras see, with `looks`."""
    if item.triangles is None:
        kind, size = getattr(_GEOM, f"mjGEOM_{item.shape.upper()}"), [*item.size, 0, 0][:3]
        return [{"type": kind, "size": np.divide(size, 2), "mass": mass}]

    def mesh(name: str, vertices: np.ndarray, **more: Any) -> dict[str, Any]:
        spec.add_mesh(name=name, uservert=vertices.ravel(), **more)
        return {"type": _GEOM.mjGEOM_MESH, "meshname": name}

    shell, faces = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL, item.triangles.faces.ravel()
    seen = mesh(name, item.triangles.vertices, userface=faces, inertia=shell)
    body.add_geom(mass=0, contype=0, conaffinity=0, **looks, **seen)
    pieces = (fixture_pieces if isinstance(item, Fixture) else convex_pieces)(item.triangles)
    density = mass / sum(piece.volume for piece in pieces)
    return [
        mesh(f"{name}_{index}", piece.vertices, maxhullvert=_HULL_VERTICES)
        | {"mass": density * piece.volume, "group": UNSEEN}
        for index, piece in enumerate(pieces)
    ]


def set_stiffnesses(
    model: mujoco.MjModel, cell: CellConfig, scene: Scene, pads: float = np.inf
) -> None:
    """Make each contact between the hand and an object a spring of the scene's N/m.

    The N/m of the `pads` are in series with it.

    MuJoCo's contacts are springs per unit of mass. At rest one pushes with `k r / ((1 - d) A)`,
    for a penetration r, an impedance d and the two bodies' summed inverse masses A. Here k is
    the largest that is stable, and d gives the stiffness; where d would then be small, k yields.
    Damping is in proportion to k, since critical damping would make a heavy object feel stiffer.
    """
    items = {model.body(f"object{index}").id: item for index, item in enumerate(scene.objects)}
    is_strong = cell.hand.gripper is not None
    for pair in range(model.npair):
        bodies = model.geom_bodyid[[model.pair_geom1[pair], model.pair_geom2[pair]]]
        own = LIP_STIFFNESS if cell.hand.is_cup else items[bodies.max()].stiffness
        wanted = own / (1 + own / pads) * model.body_invweight0[bodies, 0].sum()
        softness = np.clip(_CONTACT_TIME**-2 / wanted, 1e-4, 0.1 if is_strong else 0.5)
        spring = min(wanted * softness, _CONTACT_TIME**-2)
        model.pair_solref[pair] = -spring, -spring * 2 * _CONTACT_TIME
        model.pair_solimp[pair, :2] = 1 - softness
        if is_strong:
            _bottom_out(model, pair, items[bodies.max()])


def _bottom_out(model: mujoco.MjModel, pair: int, item: SceneObject) -> None:
    """Make a spring harden as the object goes flat, or strong jaws would pass through it.

    The impedance rises with the tenth power of the depth, so for 70% of the way it hardly does.
    """
    extents = item.size if item.triangles is None else np.ptp(item.triangles.vertices, axis=0)
    depth = min(_FLATTEST * min(extents), _DEEPEST_DENT)
    impedance = model.pair_solimp[pair, 0]
    model.pair_solimp[pair] = impedance, 0.9999, depth, 0.9999, 10
    model.pair_solref[pair] /= impedance**2  # MuJoCo scales it by the impedance over its largest.
