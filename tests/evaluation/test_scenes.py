"""Generated scenes, and the conditions that make sensors worse."""

import itertools

import mujoco
import numpy as np
import pytest
import trimesh

from grasptree import open_cell
from grasptree.config.cell import load_cell
from grasptree.config.conditions import under_conditions
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.scenes.by_name import generated_scene
from grasptree.devices.sim.scenes.ground import TABLE
from grasptree.devices.sim.scenes.household import household_thing
from grasptree.formats.meshes import Mesh
from tests.helpers import command, refusal


def least_gap(physics):
    """Between two objects, by MuJoCo's own measure."""
    model = physics.model
    geoms = np.flatnonzero(physics.is_object & (model.geom_contype > 0))
    return min(
        mujoco.mj_geomDistance(model, physics.data, a, b, 1, None)
        for a, b in itertools.combinations(geoms, 2)
        if model.geom_bodyid[a] != model.geom_bodyid[b]
    )


@pytest.mark.parametrize(
    ("name", "count", "gap"),
    [
        *((f"spaced:{seed}", 5, (0.038, 0.13)) for seed in range(2)),
        *((f"stacked:{seed}", 5, (-0.002, 0.001)) for seed in range(2)),
        *((f"packed:{seed}", 5, (0.003, 0.014)) for seed in range(2)),
        ("parts:0", 5, (0.038, 0.13)),
        ("pile:0", 6, (-0.003, 0.001)),
    ],
)
def test_a_scene_is_at_rest_within_the_area_and_as_crowded_as_its_kind(name, count, gap):
    scene = generated_scene(name, None)
    physics = Physics(load_cell("sim"), scene)
    assert len({item.name for item in scene.objects}) == count
    for index, item in enumerate(scene.objects):
        position = physics.data.body(f"object{index}").xpos
        assert position == pytest.approx(item.pose_in_world[:3, 3], abs=0.003)
        assert (position[:2] == position[:2].clip(*TABLE.corners)).all()
    assert gap[0] < least_gap(physics) < gap[1]


def test_a_seed_gives_the_same_scene_and_another_a_different_one():
    first, other, again = (generated_scene(n, None) for n in ("packed:1", "packed:2", "PACKED:1"))
    assert first.model_dump() == again.model_dump() != other.model_dump()


def test_household_meshes_are_closed_and_face_outwards():
    random = np.random.default_rng(0)
    meshes = {name: m for name, m in map(household_thing, [random] * 60) if isinstance(m, Mesh)}
    assert set(meshes) == {"mug", "cup", "fruit", "banana"}
    for mesh in meshes.values():
        parts = trimesh.Trimesh(mesh.vertices, mesh.faces).split(only_watertight=False)
        assert all(part.is_volume for part in parts)


def test_the_users_meshes_lie_as_they_fall_wherever_their_origin_is(write):
    bar = trimesh.creation.box([0.02, 0.03, 0.12])
    bar.apply_transform(trimesh.transformations.euler_matrix(0.6, 0, 0)).apply_translation(
        [1, 1, 1]
    )
    folder = write("parts/Bar.STL", bar.export(file_type="stl")).parent
    for item in generated_scene("meshes:0", folder).objects:
        assert item.name.startswith("Bar")
        assert item.pose_in_world[2, 3] < 0.016
    write("parts/Bar.STL", bar.apply_scale(1000).export(file_type="stl"))
    assert "must be in metres" in refusal(generated_scene, "meshes:0", folder)


def test_a_file_that_is_called_as_a_kind_is_a_file(write):
    assert "a run takes one scene, such as pile:0" in refusal(generated_scene, "pile", None)
    assert generated_scene(str(write("pile", "")), None) is None


def test_noise_is_multiplied_in_every_kind_of_sensor():
    def deviations(noise):
        with assemble(under_conditions(load_cell("sim"), noise, 0), Scene(objects=[])) as cell:
            forces = []
            for _ in range(20):
                cell.advance()
                forces.append(cell.force["thumb"].read().force)
            first, second = (cell.cameras["far"].read().depth for _ in range(2))
            tip, proximity = cell.config.fingertips["thumb"], cell.config.proximity
        depth = np.std((first - second)[first * second > 0])
        return np.array([depth, np.std(forces), tip.tactile.fingertip.noise, proximity.noise])

    assert deviations(3) / deviations(1) == pytest.approx([3] * 4, rel=0.1)


def test_a_camera_with_an_error_sees_from_elsewhere_than_it_believes():
    def table_height(error, seed):
        config = under_conditions(load_cell("sim"), 0, error)
        with assemble(config, Scene(objects=[]), seed) as cell:
            image = cell.cameras["far"].read()
        assert (image.camera_in_world == config.cameras["far"].camera_in_world).all()
        points = (image.intrinsics.rays * image.depth.reshape(-1, 1))[image.depth.ravel() > 0]
        return np.median(points @ image.camera_in_world[2, :3] + image.camera_in_world[2, 3])

    heights = [table_height(0.02, seed) for seed in range(3)]
    assert table_height(0, 0) == pytest.approx(0, abs=0.0002)
    assert 0.005 < np.ptp(heights) <= 2 * np.abs(heights).max() < 0.0402


def test_worse_sensors_change_nothing_else_of_a_cell():
    plain = load_cell("sim")
    assert under_conditions(plain, 2, 0.005).model_fields_set == plain.model_fields_set


def test_open_cell_takes_a_generated_scene_as_the_command_does():
    with open_cell("sim", scene="spaced:3") as cell:
        assert cell.simulation.physics.scene == generated_scene("spaced:3", None)


@pytest.mark.parametrize("seed", range(5))
def test_small_scenes_suit_a_desktop_arm(seed):
    objects = generated_scene(f"small:{seed}", None).objects
    assert len(objects) == 3
    for item in objects:
        assert 0.15 <= np.linalg.norm(item.position[:2]) <= 0.3
        assert (max(item.size) <= 0.04, item.mass <= 0.05) == (True, True)


STATION = """
    version: 1
    arm: {driver: sim}
    hand: {driver: sim, model: parallel}
    bins:
      Tote: {position: [0.5, 0, 0.05], size: [0.3, 0.4, 0.15], yaw: 0.4}
      cup: {position: [0.1, 0.6], size: [0.08, 0.08, 0.05]}
    fixtures:
      board: {shape: box, size: [0.3, 0.5, 0.02], position: [0, -0.6, 0.2], surface: true}
      above: {shape: box, size: [0.3, 0.5, 0.02], position: [0, -0.6, 0.34]}
"""


@pytest.mark.parametrize("name", ["parts@Tote:0", "Pile@Tote:1", "parts@board:2"])
def test_a_scene_rests_inside_the_bin_or_on_the_surface_that_it_names(write, name):
    with open_cell(write("cell.yaml", STATION), scene=name) as cell:
        physics = cell.simulation.physics
        area = cell.config.layout.area(name.split("@")[1].split(":")[0])
        assert len(physics.scene.objects) >= 5
        for index, item in enumerate(physics.scene.objects):
            position = physics.data.body(f"object{index}").xpos
            assert position == pytest.approx(item.pose_in_world[:3, 3], abs=0.003)
            assert area.covers(position)
            assert area.floor < position[2] < area.top


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("parts@tote:0", "parts@tote:0: the cell has no such bin or surface. Did you mean 'Tote'?"),
        ("parts@cup:0", "do not fit in 'cup', whose floor is 0.08 x 0.08 m"),
        ("parts:1", "parts:1: '"),  # On the table, where the tote's walls are in the way.
    ],
)
@pytest.mark.parametrize("verb", [["run", "t.yaml", "--scene"], ["evaluate", "t.yaml"]])
def test_a_scene_that_does_not_suit_the_cell_is_refused_by_its_name(write, verb, name, said):
    write("t.yaml", "version: 1\nroot: Success")
    ended = command(*verb, name, "--cell", write("cell.yaml", STATION))
    assert (ended.exit_code, said in ended.stderr) == (2, True), ended.stderr
