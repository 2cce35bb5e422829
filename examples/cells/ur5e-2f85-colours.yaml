# The UR5e with a Robotiq 2F-85, and bins that are named after colours.
version: 1
packages: [../../../shared/data/robots]
arm:
  driver: sim
  model: ../../../shared/data/robots/ur_description/urdf/ur.urdf.xacro
  xacro: {ur_type: ur5e, name: ur}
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
  red: {position: [-0.23, 0.54]}
  green: {position: [0.05, 0.54]}
  blue: {position: [0.33, 0.54]}
safety: {after_fault: hold}
