# The UR5e and 2F-85 at a shelf with 0.25 m between its boards, seen from in front.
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
  left: {driver: sim, position: [0.1, 0.38, 0.62], look_at: [0.65, 0.05, 0.2]}
  right: {driver: sim, position: [0.1, -0.38, 0.62], look_at: [0.65, -0.05, 0.2]}
workspace: {min: [0.25, -0.35, -0.05], max: [0.5, 0.35, 0.35]}
bins:
  out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}
fixtures:
  board: {shape: box, size: [0.25, 0.7, 0.02], position: [0.68, 0, 0.19], surface: true}
  top: {shape: box, size: [0.25, 0.7, 0.02], position: [0.68, 0, 0.46]}
  left side: {shape: box, size: [0.25, 0.02, 0.47], position: [0.68, 0.36]}
  right side: {shape: box, size: [0.25, 0.02, 0.47], position: [0.68, -0.36]}
  back: {shape: box, size: [0.02, 0.74, 0.47], position: [0.815, 0]}
safety: {after_fault: hold}
