# The UR5e and 2F-85 on a pedestal, with a post between the table and the bin.
version: 1
packages: [../../../shared/data/robots]
arm:
  driver: sim
  model: ../../../shared/data/robots/ur_description/urdf/ur.urdf.xacro
  xacro: {ur_type: ur5e, name: ur}
  base: {position: [0, 0, 0.2]}
hand:
  driver: sim
  model: ../../../shared/data/robots/robotiq_description/urdf/robotiq_2f_85_gripper.urdf.xacro
  mount: {position: [0, 0, 0.011]}  # The coupling.
  max_force: 100
  max_speed: 0.15
cameras:
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
workspace: {min: [0.25, -0.35, -0.05], max: [0.75, 0.35, 0.35]}
bins:
  out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}
fixtures:
  pedestal: {shape: cylinder, size: [0.2, 0.2], position: [0, 0]}
  post: {shape: cylinder, size: [0.06, 0.5], position: [0.4, 0.35, 0.25]}
safety: {after_fault: hold}
