# ur5e-2f85.yaml with a wrist force sensor, and a square hole of 30.5 mm between four blocks.
#   grasptree run insert --cell peg-in-hole.yaml --scene ../scenes/peg.yaml --set into=hole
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
wrist_force: {driver: sim}
cameras:
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
workspace: {min: [0.25, -0.35, -0.05], max: [0.75, 0.35, 0.35]}
fixtures:
  back: {shape: box, size: [0.03, 0.0905, 0.02], position: [0.41975, -0.25]}
  front: {shape: box, size: [0.03, 0.0905, 0.02], position: [0.48025, -0.25]}
  left: {shape: box, size: [0.0305, 0.03, 0.02], position: [0.45, -0.21975]}
  right: {shape: box, size: [0.0305, 0.03, 0.02], position: [0.45, -0.28025]}
frames:
  hole: {position: [0.4516, -0.2488, 0.02]}  # As if it had been taught 2 mm off.
safety: {after_fault: hold}
