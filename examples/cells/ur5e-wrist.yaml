# The UR5e with a Robotiq 2F-85, and one camera, on its wrist.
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
  wrist: {driver: sim, parent: flange, position: [0, -0.07, 0.03], rpy: [0, 0, 0], housing: [0.09, 0.025, 0.025]}
workspace: {min: [0.25, -0.35, -0.05], max: [0.75, 0.35, 0.35]}
bins:
  out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}
safety: {after_fault: hold}
